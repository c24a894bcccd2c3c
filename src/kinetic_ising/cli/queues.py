"""Submit a job to PBS, Grid Engine or LSF, and ask how it is doing. The profiles call this.

    python3 -m kinetic_ising.cli.queues NAME submit THREADS MEGABYTES MINUTES [OPTIONS] SCRIPT
    python3 -m kinetic_ising.cli.queues NAME status JOB

A job that the scheduler has forgotten counts as a success, and Snakemake then looks for its files.
"""

import math
import re
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

RUNNING, SUCCESS, FAILED = "running", "success", "failed"
_OUTPUT = Path(".snakemake", "queue_logs")
_PAUSES = (2, 10, 30)  # seconds between questions to a scheduler that gives no answer


class NoAnswerError(Exception):
    """The scheduler could not be asked. It holds the scheduler's own words."""


@dataclass(frozen=True)
class Request:
    threads: int
    megabytes: int
    minutes: int


@dataclass(frozen=True)
class Queue:
    title: str
    submit_program: str
    options: Callable[[Request], list[str]]
    job_id: str  # the pattern that finds it in what the submit program prints
    status: Callable[[str], str]


def _ask(*command: str) -> str:
    """All that a command prints. Schedulers tell of an unknown job with all kinds of exit code."""
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    return done.stdout


def _last(pattern: str, text: str) -> str | None:
    found = re.findall(pattern, text, re.MULTILINE)
    return found[-1] if found else None


def _failed(job: str, words: str) -> str:
    print(f"The scheduler says of job {job}: {words}", file=sys.stderr)
    return FAILED


def _pbs_options(request: Request) -> list[str]:
    place = f"select=1:ncpus={request.threads}:mem={request.megabytes}mb"
    time_limit = f"walltime={request.minutes // 60:02}:{request.minutes % 60:02}:00"
    return ["-V", "-j", "oe", "-o", f"{_OUTPUT.absolute()}/", "-l", place, "-l", time_limit]


def _pbs_status(job: str) -> str:
    said = _ask("qstat", "-f", job)
    if "has finished" in said:
        said = _ask("qstat", "-x", "-f", job)
    if "unknown job" in said.lower():
        return SUCCESS
    state = _last(r"job_state = (\w)", said)
    if state is None:
        raise NoAnswerError(said)
    if state not in "FCX":
        return RUNNING
    code = _last(r"[Ee]xit_status = (-?\d+)", said)
    if code == "0":
        return SUCCESS
    comment = _last(r"comment = (.*)", said) or "no comment"
    return _failed(job, f"exit status {code or 'none'}; {comment}")


def _grid_engine_options(request: Request) -> list[str]:
    each_slot = math.ceil(request.megabytes / request.threads)
    options = ["-terse", "-V", "-cwd", "-S", "/bin/sh", "-j", "y", "-o", str(_OUTPUT.absolute())]
    if request.threads > 1:
        options += ["-pe", "smp", str(request.threads)]
    return [*options, "-l", f"h_rss={each_slot}M,h_rt={60 * request.minutes}"]


def _grid_engine_status(job: str) -> str:
    said = _ask("qstat", "-j", job)
    if "job_number" in said:
        reason = _last(r"^error reason\s*\d*:\s*(.*)", said)
        if reason is None:
            return RUNNING
        _ask("qdel", job)  # in the state Eqw it would wait for ever
        return _failed(job, reason)
    if "do not exist" not in said:
        raise NoAnswerError(said)
    account = _ask("qacct", "-j", job)
    failure, code = _last(r"^failed\s+(.*\S)", account), _last(r"^exit_status\s+(\d+)", account)
    if failure in (None, "0") and code in (None, "0"):
        return SUCCESS
    return _failed(job, f"failed {failure}; exit status {code}")


def _lsf_options(request: Request) -> list[str]:
    memory = f"{request.megabytes}MB"  # without a unit, the site's would count
    return [
        *("-n", str(request.threads), "-R", f"span[hosts=1] rusage[mem={memory}/job]"),
        *("-M", memory, "-W", str(request.minutes), "-o", f"{_OUTPUT.absolute()}/%J.log"),
    ]


def _lsf_status(job: str) -> str:
    said = _ask("bjobs", "-noheader", "-o", "stat exit_reason", job)
    if "is not found" in said:
        return SUCCESS
    state = _last(r"^(PEND|PROV|RUN|WAIT|[PUS]SUSP|UNKWN|DONE|EXIT|ZOMBI)\b", said)
    if state is None:
        raise NoAnswerError(said)
    if state in ("EXIT", "ZOMBI"):
        return _failed(job, said.strip())
    return SUCCESS if state == "DONE" else RUNNING


QUEUES = {
    "pbs": Queue("PBS", "qsub", _pbs_options, r"^(\d+\S*)$", _pbs_status),
    "sge": Queue("Grid Engine", "qsub", _grid_engine_options, r"^(\d+)$", _grid_engine_status),
    "lsf": Queue("LSF", "bsub", _lsf_options, r"Job <(\d+)> is submitted", _lsf_status),
}


def submit(queue: Queue, arguments: list[str]) -> int:
    """Print the job's id, or else the scheduler's words. Returns the exit code."""
    threads, megabytes, minutes, *users_options_and_script = arguments
    _OUTPUT.mkdir(parents=True, exist_ok=True)
    options = queue.options(Request(int(threads), int(megabytes), int(minutes)))
    said = _ask(queue.submit_program, *options, *users_options_and_script)
    job = _last(queue.job_id, said)
    print(job or said)
    return 0 if job else 1


def status(queue: Queue, job: str) -> str:
    for pause in _PAUSES:
        try:
            return queue.status(job)
        except NoAnswerError:
            time.sleep(pause)
    return queue.status(job)


if __name__ == "__main__":
    _, name, action, *rest = sys.argv
    if action == "submit":
        sys.exit(submit(QUEUES[name], rest))
    try:
        print(status(QUEUES[name], *rest))
    except (NoAnswerError, OSError) as error:
        sys.exit(f"{QUEUES[name].title} gave no answer: {error}")
