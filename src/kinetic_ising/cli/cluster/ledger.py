"""A run's record of the jobs that it has submitted. It submits, judges and cancels them.

Snakemake starts a process for each question, so the record is a folder:

    settings.json
    a1b2…/          one submission: its script, and then the exit code that the job writes
    12.job          a job that is not yet known to have ended
    12.running      this round's answer for that job. Asking takes it away
    12.doubted      how long its present status may last, and since when it has
    12.success      its verdict, or else 12.failed, which holds the cause
    a1b2….sending   the scheduler may have accepted a job whose id is not yet known
    away            the scheduler does not answer. Each other warning leaves such a mark too
    news            what the user is to be told
    closed          the run has ended
"""

import json
import os
import re
import shlex
import shutil
import sys
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from ...study.files import SCRATCH, counted, write_text
from .schedulers import (
    ANSWER_SECONDS,
    HOUR,
    MINUTE,
    SCHEDULERS,
    JobState,
    NoAnswerError,
    Other,
    QueuedJob,
    Status,
    one_line,
)

VARIABLE = "KINETIC_ISING_LEDGER"  # `run` names its folder there
OF_RUNS = Path(".jobs")  # in the results folder, with a ledger for each run
OF_SNAKEMAKE = SCRATCH / "jobs"  # for Snakemake without `run`, with a ledger for each scheduler

ENDED = "the run has ended"
NEVER_RAN = "cannot run it|has not started it"  # matches the cause of such a failure

_ENDS = (JobState.SUCCESS, JobState.FAILED)
_LONGEST_PAUSE = 30  # seconds between tries at a scheduler that is away
_ACCOUNTS_LAG = 20  # seconds. Grid Engine writes its accounts every 15
_VANISHED = "it left the queue unfinished. It was deleted, or passed its limit of time or memory"
_KILLED_BY = re.compile(r"PBS: job killed: .*|TERM_[A-Z_]+: .*")  # in a job's output
_CRASHED_WITH = re.compile(r"^\w*Error: .+|^.*(: not found|No such file or directory)$", re.M)
_SCRIPT = """\
{header}
[ -d {folder} ] && [ ! -e {folder}/../closed ] || exit 1  # the run no longer wants this job
(
{body}
)
code=$?
echo $code > {folder}/exit$SLURM_ARRAY_TASK_ID
exit $code
"""


class RefusedError(Exception):
    """The scheduler did not accept a job. It holds the scheduler's own words."""


@dataclass(frozen=True)
class Settings:
    """What a ledger must know of its scheduler and its run."""

    scheduler: str  # a key of SCHEDULERS, or "other"
    latency: float = 60  # the seconds that a node's file may take to appear here
    cancel_program: str | None = None
    status_command: str | None = None  # of an "other" scheduler
    home: str = ""  # the folder that the ledger was created in


class Ledger:
    """One run's record of its jobs, in a folder that several processes share."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.absolute()
        self.settings = Settings(**json.loads((folder / "settings.json").read_bytes()))
        name = self.settings.scheduler
        self.scheduler = SCHEDULERS.get(name) or Other(self.settings.status_command)
        self.cancel_program = self.settings.cancel_program or self.scheduler.cancel_program

    @classmethod
    def create(cls, folder: Path, settings: Settings) -> "Ledger":
        settings = replace(settings, home=str(folder.resolve()))
        write_text(folder / "settings.json", json.dumps(asdict(settings)))
        return cls(folder)

    @property
    def is_a_copy(self) -> bool:
        """Whether it came with a copy of the results. Its jobs are then those of the original."""
        home = Path(self.settings.home)
        return home.exists() and not home.samefile(self.folder)

    def _file(self, job: str, kind: str) -> Path:
        return self.folder / f"{job.replace('/', '_')}.{kind}"

    def jobs(self) -> list[QueuedJob]:
        """Those that are not known to have ended."""
        found = []
        for file in sorted(self.folder.glob("*.job")):
            with suppress(FileNotFoundError):  # it has just had its verdict
                found.append(QueuedJob(**json.loads(file.read_bytes())))
        return found

    # Submitting

    def submit(
        self,
        command: list[str],
        name: str,
        script: str,
        is_wanted: Callable[[], bool],
        output: Path | None = None,
        tasks: Sequence[str] = ("",),
    ) -> re.Match[str]:
        """Submit a script of this `name`, and wait for a scheduler that is away or full.

        Returns the job's id as the scheduler gave it. An array of jobs has several `tasks`.
        """
        for _ in self.tries():
            folder = self.folder / os.urandom(6).hex()
            sending = folder.with_suffix(".sending")
            sending.touch()  # before the check, so that `close` either stops us or waits for us
            try:
                if self.is_closed or not is_wanted():
                    break
                accepted = self._send(command, folder / name, script)
                jobs = self._record(accepted, command, folder / name, output, tasks)
                if self.is_closed or not is_wanted():
                    self.cancel(jobs)
                return accepted
            except NoAnswerError as error:
                self.note_away(error)
                shutil.rmtree(folder)  # if it was accepted after all, it will do nothing
            except RefusedError as error:
                shutil.rmtree(folder)
                sending.unlink()
                if not (re.search(self.scheduler.full, str(error)) and self._takes_up_room()):
                    raise
                if self._is_first_time("full"):
                    self.tell(f"The run waits for room in the queue: {one_line(str(error))}")
            finally:
                sending.unlink(missing_ok=True)
        raise RefusedError(ENDED)

    def _takes_up_room(self) -> bool:
        """Whether a job of ours is on its way, queued or just ended. Or else no room may come."""
        ends = (file.stat().st_mtime for end in _ENDS for file in self.folder.glob(f"*.{end}"))
        return self.is_sending or bool(self.jobs()) or time.time() < max(ends, default=0) + MINUTE

    def tries(self) -> Iterator[None]:
        """Ever more seldom, until the run ends."""
        pause = 2
        while not self.is_closed:
            yield
            time.sleep(pause)
            pause = min(2 * pause, _LONGEST_PAUSE)

    def _send(self, command: list[str], path: Path, script: str) -> re.Match[str]:
        header = re.match(r"(\s*#.*\n)*", script)  # schedulers read options there
        assert header
        folder = shlex.quote(str(path.parent))
        body = script[header.end() :].strip() or ":"
        write_text(path, _SCRIPT.format(header=header[0] or "#!/bin/sh", folder=folder, body=body))
        path.chmod(0o755)

        slow = NoAnswerError(f"{command[0]} has not returned yet")
        reminder = threading.Timer(ANSWER_SECONDS, self.note_away, [slow])
        reminder.start()
        try:
            said = self.scheduler.submit(command, path)
        finally:
            reminder.cancel()
        accepted = re.search(self.scheduler.job_id, said.text, re.M)
        if accepted and not said.failed:
            self.note_back()
            return accepted
        self.scheduler.raise_if_away(said)
        raise RefusedError(said.text.strip())

    def _record(
        self,
        accepted: re.Match[str],
        command: list[str],
        script: Path,
        output: Path | None,
        tasks: Sequence[str],
    ) -> list[QueuedJob]:
        name = script.name
        if self.scheduler.name_option in command[:-1]:
            name = command[command.index(self.scheduler.name_option) + 1]
        jobs = []
        for task in tasks:
            job_id = accepted["id"].strip() + (f"_{task}" if task else "")
            job = QueuedJob(
                id=job_id,
                name=name,
                cluster=accepted.groupdict().get("cluster") or "",
                submitted=time.time(),
                exit_file=f"{script.parent.name}/exit{task}",
                output=re.sub(self.scheduler.id_in_output, job_id, str(output)) if output else None,
            )
            for kind in _ENDS:  # a scheduler may use an id again
                self._file(job.id, kind).unlink(missing_ok=True)
            write_text(self._file(job.id, "job"), json.dumps(asdict(job)))
            jobs.append(job)
        return jobs

    # Judging

    def state(self, job: str) -> JobState:
        """How a job is doing. Only a job without an answer starts a round, which answers all."""
        if not any(self._file(job, kind).exists() for kind in (JobState.RUNNING, *_ENDS)):
            if not self._file(job, "job").exists():
                write_text(self._file(job, "job"), json.dumps(asdict(QueuedJob(job))))
            for each in self.judge_all():
                self._file(each.id, JobState.RUNNING).touch()
        self._file(job, JobState.RUNNING).unlink(missing_ok=True)
        return next((end for end in _ENDS if self._file(job, end).exists()), JobState.RUNNING)

    def verdicts(self) -> dict[str, JobState]:
        return {file.stem: end for end in _ENDS for file in self.folder.glob(f"*.{end}")}

    def cause(self, job: str) -> str | None:
        """Why a job failed."""
        with suppress(OSError):
            return self._file(job, JobState.FAILED).read_text("utf-8")
        return None

    def judge_all(self) -> list[QueuedJob]:
        """One round: ask the scheduler once, and tell of failures. Returns the jobs that go on."""
        jobs = self.jobs()
        statuses = self._statuses(jobs)
        if self.is_closed:  # a job that we have cancelled meanwhile has not failed
            return []
        answered = [job for job in jobs if job.id in statuses]
        ended = [job for job in answered if self._is_final(job, statuses[job.id])]
        # A job with a verdict is no longer looked after, so it must be out of the queue.
        given_up = [job for job in ended if statuses[job.id].may_be_queued]
        if given_up and not self.cancel(given_up):
            ended = [job for job in ended if job not in given_up]

        failures = defaultdict(list)  # the jobs of each cause
        for job in answered:
            if job not in ended:
                self._warn_if_waiting(job, statuses[job.id])
            elif cause := self._end(job, statuses[job.id]):
                failures[cause].append(job.id)
        for cause, ids in failures.items():
            self.tell(f"{counted(len(ids), 'job')} ({', '.join(ids)}) failed: {cause}")
        return [job for job in jobs if job not in ended]

    def _warn_if_waiting(self, job: QueuedJob, status: Status) -> None:
        """Once for each cause, when it has lasted a minute."""
        if status.state is JobState.WAITING and status.patience:
            has_lasted = self._seconds_in_doubt(job, status) >= MINUTE
            if has_lasted and self._is_first_time(status.cause):
                self.tell(f"Job {job.id} is waiting. It fails if {status.cause}")

    def _statuses(self, jobs: list[QueuedJob]) -> dict[str, Status]:
        """A job's own word of success counts first. In an outage, no more is known."""
        found = {}
        unfinished = [job for job in jobs if self._exit_code(job) != "0"]
        if unfinished and not self.is_closed:
            try:
                found = self._ask_about(unfinished)
                self.note_back()
            except NoAnswerError as error:
                self.note_away(error)
        return found | {
            job.id: Status(JobState.SUCCESS) for job in jobs if self._exit_code(job) == "0"
        }

    def _ask_about(self, jobs: list[QueuedJob]) -> dict[str, Status]:
        known = self.scheduler.queued(jobs)
        gone = [job for job in jobs if job.id not in known and self._exit_code(job) != "0"]
        if gone:
            with suppress(NoAnswerError):
                known = self.scheduler.accounts(gone) | known
        any_runs = any(status.state is JobState.RUNNING for status in known.values())
        found = {}
        for job in jobs:
            status = known.get(job.id)
            if status is None:
                found[job.id] = self._status_of_forgotten(job)
            elif status.state is JobState.WAITING and any_runs:  # perhaps only for our own jobs
                found[job.id] = Status(JobState.WAITING)
            else:
                found[job.id] = replace(status, cause=self._in_words(status))
        return found

    def _in_words(self, status: Status) -> str:
        title = self.scheduler.title
        if status.state is JobState.STUCK:
            return f"{title} cannot run it: {status.cause}"
        if status.state is JobState.WAITING:
            hours = counted(round(status.patience / HOUR), "hour")
            return f"{title} has not started it within {hours}: {status.cause}".removesuffix(": ")
        return f"{title} says {status.cause}"

    def _status_of_forgotten(self, job: QueuedJob) -> Status:
        if not job.exit_file:  # we did not submit it, so let Snakemake look for its files
            return Status(JobState.SUCCESS)
        if code := self._exit_code(job):
            return Status(JobState.FAILED, f"it ended with the exit code {code}")
        if _KILLED_BY.search(_output_of(job)):
            return Status(JobState.FAILED, "it was killed")
        # Its exit code may still be on its way, or its account. All such jobs wait side by side.
        return Status(
            JobState.FAILED, _VANISHED, patience=max(self.settings.latency, _ACCOUNTS_LAG)
        )

    def _is_final(self, job: QueuedJob, status: Status) -> bool:
        """Whether a job has ended, and has seemed so for as long as its status asks."""
        if not status.patience:
            self._file(job.id, "doubted").unlink(missing_ok=True)
            return status.state not in (JobState.WAITING, JobState.RUNNING)
        return self._seconds_in_doubt(job, status) >= status.patience

    def _seconds_in_doubt(self, job: QueuedJob, status: Status) -> float:
        """The count begins anew with another kind of doubt, as when a waiting job vanishes."""
        file = self._file(job.id, "doubted")
        with suppress(FileNotFoundError, ValueError):
            patience, since = map(float, file.read_text().split())
            if patience == status.patience:
                return time.time() - since
        write_text(file, f"{status.patience} {time.time()}")
        return 0

    def _exit_code(self, job: QueuedJob) -> str | None:
        if job.exit_file:
            file = self.folder / job.exit_file
            with suppress(OSError):
                if file in file.parent.iterdir():  # a listing makes NFS look again
                    return file.read_text().strip()
        return None

    def _end(self, job: QueuedJob, status: Status) -> str:
        """Store a job's verdict. Returns the cause of a failure."""
        cause = ""
        if status.state is not JobState.SUCCESS:
            cause = status.cause
            output = _output_of(job)
            if found := _KILLED_BY.search(output) or _CRASHED_WITH.search(output):
                cause += f" ({found[0]})"
        write_text(self._file(job.id, JobState.FAILED if cause else JobState.SUCCESS), cause)
        for kind in ("job", "doubted", JobState.RUNNING):
            self._file(job.id, kind).unlink(missing_ok=True)
        return cause

    # Cancelling

    @property
    def is_closed(self) -> bool:
        return (self.folder / "closed").exists() or not (self.folder / "settings.json").exists()

    @property
    def is_sending(self) -> bool:
        return any(self.folder.glob("*.sending"))

    def close(self) -> None:
        """Let nothing more be submitted."""
        with suppress(OSError):  # a full disk must not keep us from cancelling
            (self.folder / "closed").touch()

    def unfinished(self) -> list[QueuedJob]:
        return [job for job in self.jobs() if not self._exit_code(job)]

    def still_queued(self) -> list[QueuedJob]:
        """Ask the scheduler. A job of another name is someone else's, which has got an old id."""
        jobs = self.unfinished()
        found = self.scheduler.queued(jobs) if jobs else {}
        live = {job: s for job, s in found.items() if s.state not in _ENDS}
        return [job for job in jobs if job.id in live and job.name.startswith(live[job.id].name)]

    def cancel(self, jobs: Sequence[QueuedJob]) -> bool:
        """Returns whether the scheduler has heard it."""
        with suppress(NoAnswerError):
            self.scheduler.cancel(self.cancel_program, jobs)
            return True
        return False

    def discard(self) -> None:
        """Forget all jobs. One that starts nevertheless finds its folder gone, and does nothing."""
        with suppress(OSError):  # first, so that the ledger stays closed while its files go
            (self.folder / "settings.json").unlink()
        shutil.rmtree(self.folder, ignore_errors=True)
        with suppress(OSError):
            self.folder.parent.rmdir()

    # Telling the user

    def tell(self, text: str) -> None:
        """Under `run`, which may be drawing a bar, leave it to that."""
        if os.environ.get(VARIABLE) == str(self.folder):
            with suppress(OSError), (self.folder / "news").open("a", encoding="utf-8") as news:
                news.write(f"{text}\n")
        else:
            print(text, file=sys.stderr)

    def news(self) -> list[str]:
        """All whole lines so far."""
        with suppress(OSError):
            return (self.folder / "news").read_text("utf-8", "replace").split("\n")[:-1]
        return []

    def _is_first_time(self, event: str) -> bool:
        """Events that differ only in their numbers are the same."""
        with suppress(FileExistsError):
            (self.folder / re.sub(r"[\W\d]+", "_", event)[:100]).touch(exist_ok=False)
            return True
        return False

    def note_away(self, error: NoAnswerError) -> None:
        if self._is_first_time("away"):
            self.tell(f"{self.scheduler.title} does not answer, so the run waits for it: {error}")

    def note_back(self) -> None:
        with suppress(FileNotFoundError):
            (self.folder / "away").unlink()
            self.tell(f"{self.scheduler.title} answers again.")


def _output_of(job: QueuedJob) -> str:
    with suppress(OSError):
        return Path(job.output).read_text("utf-8", "replace") if job.output else ""
    return ""
