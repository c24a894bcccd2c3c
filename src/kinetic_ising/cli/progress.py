"""Turn Snakemake's log events into a progress bar and a word on failures, or a dry run's cost."""

import logging
import re
import sys
import threading
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

from snakemake_interface_logger_plugins.common import LogEvent
from tqdm import tqdm

from ..algorithms import Cost
from ..algorithms.support.arguments import nearest
from ..study.plan.execution import DONE, FAILED, INTERRUPTED, WARNING, read_log
from ..study.plan.jobs import ONLY_JOB, Plan
from ..study.snakefile import START_SECONDS, megabytes_expected, rule_of
from .cluster.ledger import NEVER_RAN
from .cluster.schedulers import one_line
from .terminal import say

_KILLED = "it was killed, and its log does not say why"
_REFUSED = "the scheduler refused it."
_NOT_STARTED = re.compile(f"{_REFUSED}|{NEVER_RAN}")
_REFUSAL = re.compile(
    r"SLURM sbatch failed\. The error message was '(.*)'\.\s+sbatch call:"
    r"|Error submitting jobscript[^\n]*\n(.*)For further error details",
    re.DOTALL,
)
_LINES = 4  # of progress, where there is no terminal
_MOST_WARNINGS = 10
_UNKNOWN_SECONDS = 1.0  # of a job that is not in the plan
_NO_RULE = re.compile(r"No rule to produce (.*) \(if you use")
# Our last word says these better.
_SUPERSEDED = re.compile(
    r"RuleException:\s+CalledProcessError|Exiting because a job|WorkflowError:\s+At least one job"
    r"|Removing output files of failed|Job failed, going on|Trying to restart|MinJobAge"
)


@dataclass(frozen=True)
class _Running:
    seconds: float  # that it is expected to take
    log: str | None


@dataclass(frozen=True)
class _Failure:
    cause: str
    log: str | None


class Progress:
    """`seconds[rule][name]` is the cost of each planned job, and `targets` are their files."""

    def __init__(self, seconds: Mapping[str, Mapping[str, float]], targets: list[str]) -> None:
        self._unstarted = defaultdict(dict, {rule: dict(jobs) for rule, jobs in seconds.items()})
        self._targets = targets
        # Why a job failed, by the scheduler's id for it. The ledger has told the user so.
        self.schedulers_cause: Callable[[str], str | None] = lambda job: None
        self._waiting: Counter[str] = Counter()  # how many jobs of each rule are still to start
        self._running: dict[int, _Running] = {}  # by Snakemake's id
        self._failures: dict[int, _Failure] = {}
        self._causes_told: set[str] = set()
        self._passed_on: set[str] = set()
        self._old_logs: dict[int, int | None] = {}  # when each was written, as its job began
        self._total_jobs = 0
        self._finished_jobs = 0
        self._finished_seconds = 0.0
        self._lines_printed = 0
        self._warnings = 0
        self._bar: tqdm | None = None
        self._closed = threading.Event()

    def handle(self, record: logging.LogRecord) -> None:
        """Take in one of Snakemake's log records. Each kind of event has attributes of its own."""
        about = vars(record)
        event = about.get("event")
        if event == LogEvent.RUN_INFO and not self._total_jobs:
            self._begin(Counter({rule: n for rule, n in about["stats"].items() if rule != "total"}))
        elif event == LogEvent.JOB_INFO:
            rule, name = about["rule_name"], about["wildcards"].get("name")
            self._start(about["jobid"], rule, name, _first(about["log"]))
        elif event == LogEvent.JOB_FINISHED and about["job_id"] in self._running:
            self._failures.pop(about["job_id"], None)  # a retry has succeeded
            self._finish(self._running.pop(about["job_id"]))
        elif event == LogEvent.JOB_ERROR:
            in_queue = about.get("aux", {}).get("external_jobid")
            explained = self.schedulers_cause(in_queue) if in_queue else None
            self._fail(about["jobid"], _first(about["log"]), about.get("rule_msg") or "", explained)
        else:
            self._pass_on(record.getMessage(), record.levelno)

    def _pass_on(self, text: str, level: int) -> None:
        """Print those of Snakemake's own messages that matter."""
        missing = _NO_RULE.search(text)
        is_serious = level >= logging.WARNING and text.strip() and not _SUPERSEDED.match(text)
        if missing:
            hint = nearest(missing[1], self._targets)
            say(f"Error: this study makes no file {missing[1]!r}. {hint}".strip())
        elif (is_serious or text.startswith("Nothing to be done")) and text not in self._passed_on:
            self._passed_on.add(text)
            say(text.strip())

    def _begin(self, counts: Counter[str]) -> None:
        self._waiting = counts
        self._total_jobs = counts.total()
        if not sys.stderr.isatty():
            say(f"Running {self._total_jobs:,} jobs.")
            return
        shape = "{percentage:3.0f}%|{bar}| {desc}, {elapsed} gone, {remaining} left"
        self._bar = tqdm(desc=self._count(), total=1, bar_format=shape, smoothing=0)
        threading.Thread(target=self._tick, args=[self._bar], daemon=True).start()

    def _tick(self, bar: tqdm) -> None:
        while not self._closed.wait(1):
            bar.refresh()

    def _count(self) -> str:
        return f"{self._finished_jobs:,} of {self._total_jobs:,} jobs"

    def _share_done(self) -> float:
        """The share by cost. Snakemake only counts the jobs to come, so each has the mean cost."""
        left = sum(job.seconds for job in self._running.values())
        for rule, count in self._waiting.items():
            left += max(count, 0) * fmean(self._unstarted[rule].values() or [_UNKNOWN_SECONDS])
        return self._finished_seconds / (self._finished_seconds + left)

    def _start(self, job: int, rule: str, name: str, log: str | None) -> None:
        self._old_logs[job] = _time_of(log)
        if job not in self._running:  # or else it is tried again
            self._waiting[rule] -= 1
            self._running[job] = _Running(self._unstarted[rule].pop(name, _UNKNOWN_SECONDS), log)

    def _fail(self, job: int, log: str | None, executors_words: str, explained: str | None) -> None:
        lines = _lines_of(log)
        if _time_of(log) == self._old_logs.get(job):  # it never began, so the log is an earlier one
            lines = []
        cause = _cause(lines, executors_words, explained)
        # A retry may be refused for its size alone, which must not hide why the job failed.
        earlier = self._failures.get(job) if _NOT_STARTED.search(cause) else None
        if earlier and _NOT_STARTED.search(earlier.cause):
            return
        before = f"{earlier.cause}. With more memory and time, " if earlier else ""
        self._failures[job] = _Failure(before + cause, log)

        is_new = cause not in self._causes_told and cause not in (explained or "")
        if is_new and len(self._causes_told) < _MOST_WARNINGS:
            self._causes_told.add(cause)
            say(f"A job failed: {cause}")

    def _finish(self, job: _Running) -> None:
        self._finished_jobs += 1
        self._finished_seconds += job.seconds
        for line in _lines_of(job.log):
            if line.startswith(WARNING):
                self._warnings += 1
                if self._warnings <= _MOST_WARNINGS:
                    say(line)

        share = self._share_done()
        if self._bar:
            self._bar.n = max(self._bar.n, share)
            self._bar.set_description_str(self._count())
        elif int(share * _LINES) > self._lines_printed:
            self._lines_printed = int(share * _LINES)
            say(f"{share:.0%} done: {self._count()}.")

    def close(self) -> None:
        self._closed.set()
        if self._bar:
            self._bar.close()
        if self._warnings > _MOST_WARNINGS:
            say(f"The jobs' logs hold {self._warnings - _MOST_WARNINGS:,} more warnings.")
        if not self._failures:
            return

        say("\nThe run did not finish. Finished work is kept, and the same command resumes it.")
        by_cause = defaultdict(list)
        for failure in self._failures.values():
            by_cause[failure.cause].append(failure.log or "none")
        for cause, logs in list(by_cause.items())[:_MOST_WARNINGS]:
            others = f" and {len(logs) - 1} more" if len(logs) > 1 else ""
            say(f"  Cause: {cause}\n  Log:   {logs[0]}{others}")


def _first(logs: list[str]) -> str | None:
    return logs[0] if logs else None


def _cause(log_lines: list[str], executors_words: str, explained: str | None) -> str:
    """Why a job failed: from the last line of its log, or else as the scheduler has `explained`."""
    refusal = _REFUSAL.match(executors_words)
    if refusal:
        return one_line(f"{_REFUSED} {refusal[1] or refusal[2] or ''}")
    last = log_lines[-1] if log_lines else ""
    if last.startswith(FAILED) and not (last == INTERRUPTED and explained):
        return last.removeprefix(FAILED)
    if explained:
        return explained
    if last == DONE:
        return "its files did not appear in time"
    words, _, _ = one_line(executors_words).partition("For further error details")
    return words.strip() or _KILLED


def _time_of(log: str | None) -> int | None:
    with suppress(OSError):
        return Path(log).stat().st_mtime_ns if log else None
    return None


def _lines_of(log: str | None) -> list[str]:
    try:
        return read_log(Path(log)) if log else []
    except OSError:
        return []


# The last word of a dry run: what the work still to do is expected to cost.

_TIME_UNITS = {"years": 3.156e7, "days": 86_400, "hours": 3600, "minutes": 60, "seconds": 1}
_SIZE_UNITS = {"TB": 1e12, "GB": 1e9, "MB": 1e6, "kB": 1e3}


class CostEstimate:
    """Adds up the planned costs of the jobs that Snakemake says it would run."""

    def __init__(self, plan: Plan) -> None:
        self._costs = {
            (rule_of(plan, stage, name), name): job.cost
            for stage, jobs in plan.jobs.items()
            for name, job in jobs.items()
        }
        self._to_do: dict[tuple[str, str], Cost] = {}
        experiments = plan.study.config.experiments.values()
        self._has_target = any(each.monte_carlo and each.monte_carlo.stderr for each in experiments)

    def handle(self, record: logging.LogRecord) -> None:
        about = vars(record)
        if about.get("event") == LogEvent.JOB_INFO:
            job = about["rule_name"], about["wildcards"].get("name", ONLY_JOB)
            if job in self._costs:
                self._to_do[job] = self._costs[job]

    def in_words(self) -> str:
        if not self._to_do:
            return "Estimate: there is no work to do."
        total = Cost.in_turn(self._to_do.values())
        seconds = total.seconds + START_SECONDS * len(self._to_do)
        time = f"{_rounded(seconds, _TIME_UNITS)} of core time"
        if self._has_target:
            time = f"up to {time} (less if stderr is reached before its cap)"
        memory = _rounded(1e6 * megabytes_expected(total), _SIZE_UNITS)
        return (
            f"Estimate for the work still to do: {time}, {memory} of memory for the largest job, "
            f"and {_rounded(total.stored, _SIZE_UNITS)} of disk space."
        )


def _rounded(amount: float, units: dict[str, float]) -> str:
    """An amount to two digits, in the largest unit of which it has at least two."""
    fitting = [name for name, size in units.items() if amount >= 2 * size]
    name = fitting[0] if fitting else list(units)[-1]
    return f"{float(f'{amount / units[name]:.2g}'):,g} {name}"
