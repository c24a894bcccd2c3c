"""Turn Snakemake's log events into one progress bar, and a last word on what failed."""

import logging
import re
import sys
import threading
from collections import Counter, defaultdict
from collections.abc import Mapping
from pathlib import Path
from statistics import fmean
from typing import Any

from snakemake_interface_logger_plugins.common import LogEvent
from tqdm import tqdm

from ..algorithms.arguments import nearest
from ..study.jobs.runner import DONE, FAILED, WARNING

_KILLED = "it was killed: by a signal, or by the system or a scheduler for want of memory or time"
_LINES = 4  # of progress, where there is no terminal
_MOST_WARNINGS = 10
# Our last word says these better.
_SUPERSEDED = re.compile(
    r"RuleException:\s+CalledProcessError|Exiting because a job|WorkflowError:\s+At least one job"
    r"|Removing output files of failed|Job failed, going on|Trying to restart"
)


class Progress:
    """`seconds[rule][name]` is the cost of each planned job, and `targets` are their files."""

    def __init__(self, seconds: Mapping[str, Mapping[str, float]], targets: list[str]) -> None:
        self._unstarted = defaultdict(dict, {rule: dict(jobs) for rule, jobs in seconds.items()})
        self._targets = targets
        self._waiting: Counter[str] = Counter()
        self._started: dict[int, tuple[float, list[str]]] = {}  # cost and logs, until it finishes
        self._failed: dict[int, list[str]] = {}
        self._done, self._finished, self._total, self._lines, self._warnings = 0.0, 0, 0, 0, 0
        self._bar: Any = None
        self._closed = threading.Event()

    def handle(self, record: Any) -> None:
        event, text = getattr(record, "event", None), record.getMessage()
        if event == LogEvent.RUN_INFO and not self._total:
            self._begin(Counter({rule: n for rule, n in record.stats.items() if rule != "total"}))
        elif event == LogEvent.JOB_INFO and record.jobid not in self._started:
            self._waiting[record.rule_name] -= 1
            seconds = self._unstarted[record.rule_name].pop(record.wildcards.get("name"), 1.0)
            self._started[record.jobid] = seconds, record.log
        elif event == LogEvent.JOB_FINISHED and record.job_id in self._started:
            self._failed.pop(record.job_id, None)
            self._finish(*self._started.pop(record.job_id))
        elif event == LogEvent.JOB_ERROR:
            self._failed[record.jobid] = record.log
        elif missing := re.search(r"No rule to produce (.*) \(if you use", text):
            hint = nearest(missing[1], self._targets)
            self._say(f"Error: this study makes no file {missing[1]!r}. {hint}".strip())
        elif text.startswith("Nothing to be done") or (
            record.levelno >= logging.WARNING and text.strip() and not _SUPERSEDED.match(text)
        ):
            self._say(text.strip())

    def _begin(self, counts: Counter[str]) -> None:
        self._waiting, self._total = counts, counts.total()
        if not sys.stderr.isatty():
            self._say(f"Running {self._total:,} jobs.")
            return
        shape = "{percentage:3.0f}%|{bar}| {desc}, {elapsed} gone, {remaining} left"
        self._bar = tqdm(desc=f"0 of {self._total:,} jobs", total=1, bar_format=shape, smoothing=0)
        threading.Thread(target=self._tick, daemon=True).start()

    def _tick(self) -> None:
        while not self._closed.wait(1):
            self._bar.refresh()

    def share_done(self) -> float:
        """By cost. Snakemake only counts the jobs to come, so each is given its rule's mean."""
        left = sum(seconds for seconds, _ in self._started.values()) + sum(
            count * fmean(self._unstarted[rule].values() or [1.0])
            for rule, count in (+self._waiting).items()
        )
        return self._done / (self._done + left)

    def _finish(self, seconds: float, logs: list[str]) -> None:
        self._done, self._finished = self._done + seconds, self._finished + 1
        for line in (line for log in logs[:1] for line in _lines_of(log)):
            if line.startswith(WARNING):
                self._warnings += 1
                if self._warnings <= _MOST_WARNINGS:
                    self._say(line)
        share, count = self.share_done(), f"{self._finished:,} of {self._total:,} jobs"
        if self._bar:
            self._bar.n = max(self._bar.n, share)
            self._bar.set_description_str(count)
        elif int(share * _LINES) > self._lines:
            self._lines = int(share * _LINES)
            self._say(f"{share:.0%} done: {count}.")

    def _say(self, text: str) -> None:
        tqdm.write(text, file=sys.stderr)

    def close(self) -> None:
        self._closed.set()
        if self._bar:
            self._bar.close()
        if self._warnings > _MOST_WARNINGS:
            self._say(f"The jobs' logs hold {self._warnings - _MOST_WARNINGS:,} more warnings.")
        causes = defaultdict(list)
        for log in (log for logs in self._failed.values() for log in logs[:1] or ["none"]):
            last = [_KILLED, *_lines_of(log)][-1]
            known = last.removeprefix(FAILED) if last.startswith(FAILED) else _KILLED
            causes["its files did not appear in time" if last == DONE else known].append(log)
        if causes:
            self._say(
                "\nThe run did not finish. Finished work is kept, and the same command resumes it."
            )
        for cause, logs in list(causes.items())[:_MOST_WARNINGS]:
            others = f" and {len(logs) - 1} more" if len(logs) > 1 else ""
            self._say(f"  Cause: {cause}\n  Log:   {logs[0]}{others}")


def _lines_of(log: str) -> list[str]:
    try:
        return Path(log).read_text("utf-8", "replace").splitlines()
    except OSError:
        return []
