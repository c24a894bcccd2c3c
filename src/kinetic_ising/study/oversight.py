"""Watch over a results folder: one run at a time, what failed, and what is left over."""

import errno
import fcntl
import os
import shutil
import warnings
from collections import defaultdict
from pathlib import Path

from .files import UNFINISHED
from .jobs.runner import DONE, FAILED

_KILLED = "it was killed, perhaps by the scheduler for want of memory or time"


def claim_folder(results: Path) -> None:
    """Hold the folder until this process ends, however it ends, and clear half-written files."""
    results.mkdir(parents=True, exist_ok=True)
    lock = os.open(results / ".lock", os.O_RDWR | os.O_CREAT, 0o666)
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        os.close(lock)
        if error.errno in (errno.EAGAIN, errno.EACCES):
            raise ValueError(
                f"another run is already using {results.resolve()}. "
                "Wait for it, or set another folder with the key results."
            ) from None
        warnings.warn(f"{results} cannot be locked, so start no second run on it", stacklevel=1)
        return
    for stage in ("networks", "simulations", "predictions", "scores", "tables/*", "figures", "."):
        for file in results.glob(f"{stage}/.*{UNFINISHED}"):
            file.unlink(missing_ok=True)


def describe_failures(results: Path, since: float) -> str:
    """The cause and the log of each job that began after `since` and did not finish."""
    logs = defaultdict(list)
    for log in sorted(results.glob("logs/*/*.log")):
        if log.stat().st_mtime >= since:
            last = log.read_text("utf-8", "replace").rstrip().rpartition("\n")[2]
            if last != DONE:
                logs[last.removeprefix(FAILED) if last.startswith(FAILED) else _KILLED].append(log)
    lines = ["", "The run did not finish. Finished work is kept, and the same command resumes it."]
    for cause, files in list(logs.items())[:10]:
        others = f" and {len(files) - 1} more" if len(files) > 1 else ""
        lines += [f"  Cause: {cause}", f"  Log:   {files[0]}{others}"]
    return "\n".join(lines)


def disk_is_full(folder: Path) -> bool:
    return folder.is_dir() and shutil.disk_usage(folder).free < 1e6


def leftovers(results: Path, wanted: list[str]) -> list[Path]:
    """Figures and tables of an earlier config. They are the user's to delete."""
    found = [*results.glob("figures/*.p[dn][fg]"), *results.glob("tables/*/*.parquet")]
    return sorted(set(found) - set(map(Path, wanted)))
