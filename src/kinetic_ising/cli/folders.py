"""The folders that a run needs: its results, which it holds alone, and a cache."""

import errno
import fcntl
import os
import shutil
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path

from ..study.figures.settings import FORMATS
from ..study.files import CACHES, FIGURES, PREVIEWS, TABLES, UNFINISHED, figure_file, table_file
from ..study.plan.jobs import Plan
from .cluster.watch import cancel_earlier

LOCK = ".lock"
_OURS = (*CACHES.values(), TABLES, FIGURES, PREVIEWS)


def claim(results: Path, scheduler: str | None = None) -> None:
    """Lock the folder, and clear what a killed run has left: jobs, and half-written files."""
    if lock(results):
        cancel_earlier(results, scheduler)
        for place in (".", *(f"{folder}/**" for folder in _OURS)):
            for file in results.glob(f"{place}/.{'[0-9a-f]' * 12}{UNFINISHED}"):
                file.unlink(missing_ok=True)


def lock(results: Path) -> bool:
    """Hold the folder until this process ends, however it ends. Returns whether it can."""
    try:
        results.mkdir(parents=True, exist_ok=True)
        handle = os.open(results / LOCK, os.O_RDWR | os.O_CREAT, 0o666)
    except OSError as error:
        raise ValueError(
            f"cannot write to {results}: {error.strerror}. Set another folder with the key results."
        ) from None
    try:
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        os.close(handle)
        if error.errno in (errno.EAGAIN, errno.EACCES):
            raise ValueError(
                f"another run is already using {results.resolve()}. "
                "Wait for it, or set another folder with the key results."
            ) from None
        warnings.warn(f"{results} cannot be locked, so start no second run on it", stacklevel=1)
        return False
    return True


def writable_cache() -> Path:
    """A folder for the caches of Snakemake and Matplotlib, also if there is no writable home."""
    # Path.home() would raise for a user with no home. This leaves a ~.
    usual = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    spare = Path(tempfile.gettempdir(), f"kinetic-ising-{os.getuid()}")
    for cache in filter(Path.is_absolute, (Path(usual), spare)):
        with suppress(OSError):
            cache.mkdir(mode=0o700, parents=True, exist_ok=True)
            if cache == spare and cache.stat().st_uid != os.getuid():
                break
            tempfile.TemporaryFile(dir=cache).close()
            if cache == spare:
                os.environ |= {"XDG_CACHE_HOME": str(cache), "MPLCONFIGDIR": str(cache)}
            return cache
    raise ValueError(
        f"cannot write to {usual} or {spare}. Set XDG_CACHE_HOME to a folder of yours."
    )


def disk_is_full(folder: Path) -> bool:
    """Whether less than a megabyte is free where a folder lies."""
    return folder.is_dir() and shutil.disk_usage(folder).free < 1e6


def leftovers(plan: Plan, results: Path) -> list[str]:
    """Figures and tables that the config no longer names. They are the user's to delete."""
    wanted = {*plan.study.config.formats, "csv"}
    old = set()
    for suffix in (*FORMATS, "csv"):
        for file in results.glob(figure_file("*", suffix)):
            if file.stem not in plan.figures or suffix not in wanted:
                old.add(file)
    for file in results.glob(table_file("*", "*")):
        experiment = plan.experiments.get(file.parent.name)
        if experiment is None:
            old.add(file.parent)
        elif file.stem not in experiment.tables:
            old.add(file)
    return sorted(os.path.relpath(path) for path in old)
