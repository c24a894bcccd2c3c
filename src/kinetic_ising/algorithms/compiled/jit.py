"""Compile functions with Numba.

Give each kernel one signature: then two jobs that compile at once write the same thing. Let
NumPy allocate large arrays: it asks for huge pages, which the system hands out far faster.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numba

from .cache import keep_in_cache

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile and cache `function`. It may call helpers from its own folder and from this one."""
    compiled = numba.njit(nogil=True, error_model="numpy")(function)
    keep_in_cache(compiled, function)

    @wraps(function)
    def call(*arguments: Any) -> Any:
        try:
            return compiled(*arguments)
        except SystemError as error:
            # Numba runs Python code to hand back an array, and buries a Ctrl-C that arrives then.
            cause: BaseException | None = error
            while isinstance(cause, SystemError):
                cause = cause.__cause__
            raise (cause or error) from None

    return cast(_Function, call)


def helper(function: _Function) -> _Function:
    """Compile `function` into the kernels that call it. It may not allocate an array."""
    options: Any = {"error_model": "numpy", "forceinline": True, "no_cpython_wrapper": True}
    options["_nrt"] = False  # counting references to its arguments could cost more than its work
    return cast(_Function, numba.njit(**options)(function))
