"""Watch over a run: one at a time in a folder, and a last word on how it ended."""

import atexit
import errno
import fcntl
import os
import shutil
import sys
import time
import warnings
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

from .files import UNFINISHED
from .jobs.runner import DONE, FAILED, save_plan
from .plan.work import REPORT_FILE, Plan

_KILLED = "it was killed: by a signal, or by the system or a scheduler for want of memory or time"


class Overseer:
    """Speaks at exit, so that Snakemake's own lines do not bury what it says."""

    def __init__(self, plan: Plan, workflow: Any) -> None:
        self._plan, self._workflow = plan, workflow
        self._started, self._failed = time.time(), False
        atexit.register(self._sum_up)

    def begin(self) -> None:
        settings = self._workflow.dag_settings
        try:
            _claim_folder(self._plan.results)
            save_plan(replace(self._plan, forced=bool(settings.forceall or settings.forcerun)))
        except (ValueError, OSError) as error:
            atexit.unregister(self._sum_up)
            sys.exit(f"Error: {error}")

    def fail(self) -> None:
        self._failed = True

    def _sum_up(self) -> None:
        plan, workflow = self._plan, self._workflow
        executed = workflow.is_main_process and workflow.scheduler and not workflow.dryrun
        report = plan.results.resolve() / REPORT_FILE
        if self._failed:
            print(_describe_failures(plan.results, self._started), file=sys.stderr)
        elif executed and report.exists() and plan.is_current("report", "all"):
            if old := _leftovers(plan):
                print(f"Left over from an earlier config: {', '.join(old)}", file=sys.stderr)
            print(f"Report: {report}")


def _claim_folder(results: Path) -> None:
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


def _describe_failures(results: Path, since: float) -> str:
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


def _leftovers(plan: Plan) -> list[str]:
    """Figures and tables that the config no longer names. They are the user's to delete."""
    figures = (f for f in plan.results.glob("figures/*.p[dn][fg]") if f.stem not in plan.figures)
    folders = {file.parent for file in plan.results.glob("tables/*/*.parquet")}
    return sorted(map(str, [*figures, *(f for f in folders if f.name not in plan.experiments)]))
