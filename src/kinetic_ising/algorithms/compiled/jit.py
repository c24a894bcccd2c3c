"""Compile each kernel once, into a cache that cannot go stale.

Numba's own cache watches only the file that defines a kernel, lives beside a package that may be
read-only, and can pair an index with another process's code when two processors share it. So the
cache folder is named after all the sources that a kernel can reach, and after the processor.
Give each kernel one signature: then two jobs that compile at once write the same thing.
"""

import hashlib
import inspect
import os
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding

_Function = TypeVar("_Function", bound=Callable[..., Any])
_settings: Any = numba.config


def processor_features() -> str:
    """The instruction sets that Numba compiles for, in LLVM's notation."""
    if _settings.CPU_FEATURES is not None:
        return str(_settings.CPU_FEATURES)
    return str(binding.get_host_cpu_features().flatten()) if _settings.ENABLE_AVX else ""


def _cache_roots() -> list[Path]:
    # Path.home() would raise for a user with no home, as in many containers. This leaves a ~.
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    chosen = [_settings.CACHE_DIR] if _settings.CACHE_DIR else []
    roots = [*chosen, *[home] * Path(home).is_absolute(), tempfile.gettempdir()]
    return [Path(root, f"kinetic-ising-{os.getuid()}") for root in roots]


@cache
def _cache_folder(package: Path) -> Path | None:
    """A folder of this user's own for the kernels of `package`, if any can be written."""
    target = (sys.version, numba.__version__, _settings.CPU_NAME or binding.get_host_cpu_name())
    digest = hashlib.sha256(repr((target, processor_features())).encode())
    for source in sorted([*package.glob("*.py"), *Path(__file__).parent.glob("*.py")]):
        digest.update(source.read_bytes())
    for root in _cache_roots():
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError:
            continue
        if root.stat().st_uid == os.getuid() and os.access(root, os.W_OK):
            return root / digest.hexdigest()[:16]
    return None


def kernel(function: _Function) -> _Function:
    """Compile and cache `function`. It may call helpers from its own folder and from this one."""
    folder = _cache_folder(Path(inspect.getfile(function)).parent)
    previous, _settings.CACHE_DIR = _settings.CACHE_DIR, str(folder)
    try:
        compile_ = numba.njit(cache=folder is not None, nogil=True, error_model="numpy")
        return cast(_Function, compile_(function))
    finally:
        _settings.CACHE_DIR = previous


def helper(function: _Function) -> _Function:
    """Compile `function` into the kernels that call it. It may not allocate an array."""
    options: Any = {"error_model": "numpy", "forceinline": True, "no_cpython_wrapper": True}
    options["_nrt"] = False  # counting references to its arguments could cost more than its work
    return cast(_Function, numba.njit(**options)(function))
