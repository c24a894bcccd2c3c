"""Compile functions with Numba, and keep them in a cache that cannot go stale.

Give each kernel one signature: then two jobs that compile at once write the same thing. Let NumPy
allocate large arrays: it asks for huge pages, which the system hands out far faster.

Numba's own cache watches only the file that defines a kernel, lives beside a package that may be
read-only, and can pair an index with another process's code when two processors share it. So the
cache folder is named after all the sources that a kernel can reach, and after the processor.
"""

import fcntl
import hashlib
import inspect
import os
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding
from numba.core.caching import FunctionCache
from numba.core.runtime.nrt import rtsys

_PATIENCE = 60  # seconds to wait for another process, which may have been stopped
_settings: Any = numba.config
_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile and cache `function`. It may call helpers from its own folder and from this one."""
    compiled = numba.njit(nogil=True, error_model="numpy")(function)
    _keep_in_cache(compiled, function)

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


def processor_features() -> str:
    """The instruction sets that Numba compiles for, in LLVM's notation."""
    if _settings.CPU_FEATURES is not None:
        return str(_settings.CPU_FEATURES)
    return str(binding.get_host_cpu_features().flatten()) if _settings.ENABLE_AVX else ""


def _keep_in_cache(dispatcher: Any, function: Callable[..., Any]) -> None:
    """Of several processes that need the kernel at once, one compiles it and the others load it."""
    if not (folder := _folder(Path(inspect.getfile(function)).parent)):
        return
    compile_ = dispatcher.compile

    def load_or_compile(signature: Any) -> Any:
        with _forgiving(folder):
            dispatcher._cache = _Cache(function, folder)
        with _alone(folder / f"{function.__module__}.{function.__name__}.lock"):
            return compile_(signature)

    dispatcher.compile = load_or_compile


class _Cache(FunctionCache):
    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        folder.mkdir(exist_ok=True)
        previous, _settings.CACHE_DIR, self.folder = _settings.CACHE_DIR, str(folder), folder
        try:
            super().__init__(function)
        finally:
            _settings.CACHE_DIR = previous

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with _forgiving(self.folder):
            # Numba would first import all that it can compile, which takes a third of a second.
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        with suppress(OSError):
            self.flush()  # so that the damaged file is replaced
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with _forgiving(self.folder):
            super().save_overload(sig, data)


@contextmanager
def _forgiving(folder: Path) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # a damaged pickle surfaces as nearly any kind
        phrase = getattr(error, "strerror", None) or "a file in it is damaged"
        message = f"cannot use the kernel cache in {folder.parent}: {phrase}. Compiling without it."
        warnings.warn(message, RuntimeWarning, stacklevel=1)


@contextmanager
def _alone(lock: Path) -> Iterator[None]:
    with ExitStack() as held:
        with suppress(OSError):  # without a lock, the work is merely done twice
            file, deadline = held.enter_context(lock.open("a")), time.monotonic() + _PATIENCE
            while time.monotonic() < deadline:
                with suppress(BlockingIOError):
                    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    break
                time.sleep(0.01)
        yield


def _roots() -> list[Path]:
    # Path.home() would raise for a user with no home, as in many containers. This leaves a ~.
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    roots = [_settings.CACHE_DIR] if _settings.CACHE_DIR else []
    if Path(home).is_absolute():
        roots.append(home)
    with suppress(OSError):
        roots.append(tempfile.gettempdir())
    return [Path(root, f"kinetic-ising-{os.getuid()}") for root in roots]


@cache
def _folder(package: Path) -> Path | None:
    """A folder of this user's own for the kernels of `package`, if any can be written."""
    target = (sys.version, numba.__version__, _settings.CPU_NAME or binding.get_host_cpu_name())
    digest = hashlib.sha256(repr((target, processor_features())).encode())
    for source in sorted([*package.glob("*.py"), *Path(__file__).parent.glob("*.py")]):
        digest.update(source.read_bytes())
    for root in _roots():
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError:
            continue
        if root.stat().st_uid == os.getuid() and os.access(root, os.W_OK):
            return root / digest.hexdigest()[:16]
    return None
