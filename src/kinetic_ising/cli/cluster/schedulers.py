"""How to speak to each scheduler: what to ask of it, and what its answers mean."""

import getpass
import math
import os
import re
import shlex
import subprocess
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from tempfile import TemporaryFile

ANSWER_SECONDS = 45  # Snakemake's plugin for Slurm gives up after 60
MINUTE, HOUR, _DAY = 60, 3600, 86_400  # seconds
_WEEK = 7 * _DAY


class NoAnswerError(Exception):
    """The scheduler could not be asked. It holds the scheduler's own words."""


@dataclass(frozen=True)
class Answer:
    """What one of a scheduler's programs said."""

    text: str  # all that a program printed, its errors last
    failed: bool


class JobState(StrEnum):
    """Where a job stands, in the same words for every scheduler."""

    WAITING = "waiting"
    STUCK = "stuck"  # it is queued, and will never run
    RUNNING = "running"
    SUCCESS = "success"
    FAILED = "failed"


@dataclass(frozen=True)
class Status:
    """A job's state, with its cause."""

    state: JobState
    cause: str = ""
    patience: float = 0  # if not 0, the job fails once this status has lasted so many seconds
    name: str = ""  # of the job, where the scheduler tells it

    @property
    def may_be_queued(self) -> bool:
        """Whether it is we who give the job up, and not the scheduler that says it has ended."""
        return self.state is JobState.STUCK or self.patience > 0


@dataclass(frozen=True)
class QueuedJob:
    """A job that has been given to a scheduler."""

    id: str
    name: str = ""
    cluster: str = ""  # where one Slurm serves several
    submitted: float = 0
    exit_file: str | None = None  # in the ledger. The job writes its exit code there
    output: str | None = None  # the file that gets what the job prints


class Scheduler:
    """Each question covers all jobs at once. Its answer leaves out those that are not known."""

    title = "The scheduler"
    submit_program = ""
    cancel_program = ""
    name_option = ""
    job_id = r"\A(?P<id>.+)"  # finds it in what the submit program prints
    away = "(?!)"  # matches what any program prints if the scheduler cannot be reached
    full = "(?!)"  # matches a refusal for the number of jobs that the user has queued
    id_in_output = "(?!)"  # matches what stands for the id in the name of a job's output
    # What the profile's settings of these names are if it has none, as in copies of older ones.
    request = ""
    if_threads = ""

    def options(self, asked: list[str], output: Path) -> list[str]:
        """The submit program's options: ours, and then those that the profile has `asked` for."""
        return asked

    def submit(self, command: list[str], script: Path) -> Answer:
        # It gets all the time that it needs, since a user's command may wait for the job itself.
        return ask([*command, str(script)], seconds=None)

    def queued(self, jobs: Sequence[QueuedJob]) -> dict[str, Status]:
        """What the scheduler says of the jobs that it still lists."""
        raise NotImplementedError

    def accounts(self, jobs: Sequence[QueuedJob]) -> dict[str, Status]:
        """What became of jobs that it no longer lists, if it keeps a record."""
        return {}

    def cancel(self, program: str, jobs: Sequence[QueuedJob]) -> None:
        self.raise_if_away(ask([program, *_ids(jobs)]))

    def raise_if_away(self, said: Answer) -> None:
        if re.search(self.away, said.text):
            raise NoAnswerError(one_line(said.text))

    def _query(self, command: list[str], unknown: str = "(?!)") -> str:
        """A query's answer. It may fail only because some jobs are `unknown`."""
        said = ask(command)
        if said.failed:
            self.raise_if_away(said)
            if not re.search(unknown, said.text):
                raise NoAnswerError(one_line(said.text))
        return said.text


class Slurm(Scheduler):
    """Slurm, through sbatch, squeue and sacct."""

    title, submit_program, cancel_program, name_option = "Slurm", "sbatch", "scancel", "--job-name"
    job_id = r"^(?P<id>\d+)(;(?P<cluster>\S+))?$"
    away = (
        "Unable to contact slurm controller|Socket timed out|Zero Bytes were transmitted"
        "|in standby mode|temporarily unavailable|Communication connection failure"
    )
    full = "SubmitJob"
    id_in_output = r"(%j|%A_%a)(?=\.log$)"
    _FAILED = "BOOT_FAIL|CANCELLED|DEADLINE|FAILED|NODE_FAIL|OUT_OF_MEMORY|PREEMPTED|TIMEOUT"
    # Slurm accepts a job that is beyond a limit, and lets it wait. These reasons are final.
    _NEVER = (
        "PartitionTimeLimit|PartitionConfig|BadConstraints|MaxMemPerLimit|AccountNotAllowed"
        r"|QOSNotAllowed|QOSMin\w+|(QOS|Assoc)Max\w+Per(Job|Node)\w*"
    )
    # Any reason but these may pass, as when the user's other jobs end, or may not.
    _IN_TURN = "None|Priority|Resources|BeginTime|Dependency|JobHeldUser"

    def queued(self, jobs: Sequence[QueuedJob]) -> dict[str, Status]:
        names = ",".join({job.name for job in jobs})  # all jobs of a run have one name
        query = ["squeue", "--all", "--array", "--states=all", "--noheader", f"--name={names}"]
        said = self._query([*query, "--format=%i|%T|%r|%P|%l", *self._clusters(jobs)])
        return self._statuses(said) | self._pending(said, jobs)

    def accounts(self, jobs: Sequence[QueuedJob]) -> dict[str, Status]:
        query = ["sacct", "--allocations", "--parsable2", "--noheader", "--format=JobID,State"]
        said = ask([*query, f"--jobs={','.join(_ids(jobs))}", *self._clusters(jobs)]).text
        ended = self._statuses(said).items()  # the accounts may lag, or never see a job end
        return {job: status for job, status in ended if status.state is not JobState.RUNNING}

    def cancel(self, program: str, jobs: Sequence[QueuedJob]) -> None:
        answers = []
        for cluster in {job.cluster for job in jobs}:
            there = [job for job in jobs if job.cluster == cluster]
            answers.append(ask([program, *self._clusters(there), *_ids(there)]))
        for said in answers:
            self.raise_if_away(said)

    def _clusters(self, jobs: Sequence[QueuedJob]) -> list[str]:
        clusters = {job.cluster for job in jobs}
        if len(clusters) > 1:
            return ["--clusters=all"]
        return [f"--clusters={cluster}" for cluster in clusters if cluster]

    def _statuses(self, said: str) -> dict[str, Status]:
        found = {}
        for job, state in re.findall(r"^([\d_]+)\|(\w+)", said, re.M):
            if state == "COMPLETED":
                found[job] = Status(JobState.SUCCESS)
            elif re.fullmatch(self._FAILED, state):
                found[job] = Status(JobState.FAILED, state)
            else:
                found[job] = Status(JobState.RUNNING)
        return found

    def _pending(self, said: str, jobs: Sequence[QueuedJob]) -> dict[str, Status]:
        limits = self._time_limits(jobs) if re.search(r"TimeLimit\|[^|]*,", said) else {}
        new = {job.id for job in jobs if time.time() < job.submitted + MINUTE}
        found = {}
        waiting = re.findall(r"^([\d_]+)\|PENDING\|(.*)\|(.*)\|(.*)", said, re.M)
        for job, reason, partitions, wanted in waiting:
            names = partitions.split(",")  # the reason may hold for only one of them
            is_final = len(names) == 1 and bool(re.fullmatch(self._NEVER, reason))
            is_in_turn = bool(re.fullmatch(self._IN_TURN, reason))
            if reason == "PartitionConfig":  # Slurm's first word for any limit
                is_in_turn = job in new
            elif reason == "PartitionTimeLimit" and not is_final and set(names) <= set(limits):
                is_in_turn = any(_seconds(wanted) <= limits[name] for name in names)
                is_final = not is_in_turn

            if is_in_turn:
                found[job] = Status(JobState.WAITING)
            elif is_final:
                found[job] = Status(JobState.STUCK, reason)
            else:
                found[job] = Status(JobState.WAITING, f"{reason} in {' or '.join(names)}", _WEEK)
        return found

    def _time_limits(self, jobs: Sequence[QueuedJob]) -> dict[str, float]:
        """The seconds that each partition allows. `run` lets this through to Slurm only once."""
        said = ask(["sinfo", "-o", "%R|%l", "--all", *self._clusters(jobs)])
        limits: dict[str, float] = {}
        for name, limit in re.findall(r"^(.*)\|(.*)", said.text, re.M):
            limits[name] = max(_seconds(limit), limits.get(name, 0))  # clusters may share a name
        return limits


class GridEngine(Scheduler):
    """Grid Engine, through qsub, qstat and qacct."""

    title, submit_program, cancel_program, name_option = "Grid Engine", "qsub", "qdel", "-N"
    job_id = r"^(?P<id>\d+)$"
    away = "commlib error|unable to (contact|send message to) qmaster|failed receiving gdi request"
    full = "jobs are allowed per"
    request = "-l h_rss=<mb_per_thread>M,h_rt=<seconds>"
    if_threads = "-pe smp <threads>"
    UNSUITABLE = "no suitable queues"
    _FREE_MEMORY = ("mem_free", "virtual_free", "swap_free")  # loads, even while all hosts are down
    _FIXED = r"arch|num_proc|m_(core|socket|thread|topology)|\w+_total"  # yet reported as loads

    def options(self, asked: list[str], output: Path) -> list[str]:
        return ["-terse", "-V", "-cwd", "-S", "/bin/sh", "-j", "y", "-o", str(output), *asked]

    def submit(self, command: list[str], script: Path) -> Answer:
        """-w e refuses what no queue can meet, but also any request for a load such as mem_free."""
        if "-w" in command:  # the user has chosen
            return super().submit(command, script)
        said = super().submit([*command, "-w", "e"], script)
        if self.UNSUITABLE in said.text and self._suits_idle_hosts(command[1:], script):
            return super().submit(command, script)
        return said

    def _suits_idle_hosts(self, options: list[str], script: Path) -> bool:
        """Try a request without its loads, and with all memory free. This submits nothing."""
        words = [*self._default_options(), *options]
        for name in self._FREE_MEMORY:  # their short names are mf, vf and sf
            words = [re.sub(rf"\b{name[0]}f=", f"{name}=", word) for word in words]
        loads = self._loads(re.findall(r"(\w+)=", " ".join(words)))
        if not loads:
            return False
        for load in loads:
            if load in self._FREE_MEMORY:
                pattern, when_idle = rf"\b{load}=", load.replace("_free", "_total=")
            else:
                pattern, when_idle = rf"\b{load}=[^,]*", ""
            words = [re.sub(pattern, when_idle, word) for word in words]
        said = ask(["qsub", "-clear", *words, "-w", "v", str(script)])
        self.raise_if_away(said)
        return self.UNSUITABLE not in said.text

    def _loads(self, resources: list[str]) -> set[str]:
        """Those whose value changes as the hosts report it, and of which no stock is kept."""
        said = ask(["qhost", "-F", ",".join(resources)])
        self.raise_if_away(said)
        reported = {*re.findall(r"\b[gh]l:(\w+)=", said.text), *self._FREE_MEMORY}
        stocked = set(re.findall(r"\b[gh]c:(\w+)=", said.text))
        fixed = {name for name in resources if re.fullmatch(self._FIXED, name)}
        return (reported & set(resources)) - stocked - fixed

    def _default_options(self) -> list[str]:
        """Those that the site or the user adds to every job."""
        cell = Path(os.environ.get("SGE_ROOT", ""), os.environ.get("SGE_CELL", "default"))
        home = Path(os.environ.get("HOME", ""))
        words = []
        for file in (cell / "common" / "sge_request", home / ".sge_request", Path(".sge_request")):
            with suppress(OSError, ValueError):
                words += shlex.split(file.read_text("utf-8", "replace"), comments=True)
                words.append("-hard")  # a -soft lasts only to the end of its file
        return words

    def queued(self, jobs: Sequence[QueuedJob]) -> dict[str, Status]:
        said = self._query(["qstat", "-j", ",".join(_ids(jobs))], unknown="do not exist")
        found = {}
        for job, text in _sections(r"^job_number:\s*(\d+)", said):
            error = _field(r"^error reason\s*\d*:\s*(?:[\d/]+ [\d:]+ \[[\d:]+\]: )?(.*)", text)
            name = _field(r"^job_name:\s*(.*)", text)
            if error:
                found[job] = Status(JobState.STUCK, error, name=name)
            elif re.search(r"^usage\s+\d+:", text, re.M):
                found[job] = Status(JobState.RUNNING, name=name)
            else:
                lack = _field(r"(cannot run .* because it offers only .*)", text)
                reason = lack or _field(r"^scheduling info:\s*(.*)", text)  # the first of many
                found[job] = Status(JobState.WAITING, reason, _WEEK, name)
        return found

    def accounts(self, jobs: Sequence[QueuedJob]) -> dict[str, Status]:
        since = time.localtime(min(job.submitted or time.time() for job in jobs) - _DAY)
        mine = ["-o", getpass.getuser(), "-b", time.strftime("%Y%m%d%H%M", since), "-j"]
        said = ask(["qacct", *(["-j", jobs[0].id] if len(jobs) == 1 else mine)]).text
        found = {}
        for job, text in _sections(r"^jobnumber\s+(\d+)", said):
            failure = one_line(_field(r"^failed\s+(.*)", text))
            code = one_line(_field(r"^exit_status\s+(.*)", text))
            failure = failure.replace("assumedly after job", "deleted, or killed by a signal")
            if failure == code == "0":
                found[job] = Status(JobState.SUCCESS)
            else:
                found[job] = Status(JobState.FAILED, f"failed {failure}; exit status {code}")
        return found


class PBS(Scheduler):
    """OpenPBS, PBS Professional and Torque."""

    title, submit_program, cancel_program, name_option = "PBS", "qsub", "qdel", "-N"
    job_id = r"^(?P<id>\d+\S*)$"
    away = "(?i)cannot connect to|connection refused|communication failure|end of file"
    full = "Maximum number of jobs already in|would exceed .* limit"
    request = "-l select=1:ncpus=<threads>:mem=<mb>mb -l walltime=<hh:mm:ss>"
    _UNKNOWN = "(?i)unknown job|has finished"

    def options(self, asked: list[str], output: Path) -> list[str]:
        return ["-V", "-S", "/bin/sh", "-m", "n", "-j", "oe", "-o", str(output), *asked]

    def queued(self, jobs: Sequence[QueuedJob]) -> dict[str, Status]:
        # Without -E, PBS connects once for each job. Torque's -E takes the first -f for its value.
        said = self._query(["qstat", "-E", "-f", "-f", *_ids(jobs)], f"{self._UNKNOWN}|usage:")
        if re.search("(?im)^usage:", said):  # a version without -E
            said = self._query(["qstat", "-f", *_ids(jobs)], self._UNKNOWN)
        return self._statuses(said, jobs)

    def accounts(self, jobs: Sequence[QueuedJob]) -> dict[str, Status]:
        said = ask(["qstat", "-f", *_ids(jobs)]).text  # this follows a job to another server
        if "has finished" in said:
            said += ask(["qstat", "-x", "-f", *_ids(jobs)]).text
        return self._statuses(said, jobs)

    def _statuses(self, said: str, jobs: Sequence[QueuedJob]) -> dict[str, Status]:
        by_number = {job.id.partition(".")[0]: job.id for job in jobs}  # servers' names vary
        found = {}
        for number, text in _sections(r"^Job Id: (\d+)", said.replace("\n\t", "")):
            state, name = _field(r"job_state = (\w)", text), _field(r"Job_Name = (.*)", text)
            code, comment = _field(r"[Ee]xit_status = (.*)", text), _field(r"comment = (.*)", text)
            has_ended_elsewhere = state == "M" and _field(r"substate = (\d+)", text) == "92"
            if state in ("Q", "H") and re.search("Can Never Run|too many failed attempts", comment):
                status = Status(JobState.STUCK, comment, name=name)
            elif state in ("Q", "H", "W"):
                status = Status(JobState.WAITING, comment, _WEEK, name)
            elif state not in ("F", "C", "X") and not has_ended_elsewhere:
                status = Status(JobState.RUNNING, name=name)
            elif code == "0":
                status = Status(JobState.SUCCESS)
            else:
                # The rest of a comment tells when and where the job ran.
                ending = re.sub(r"^Job run at .* and ", "", comment)
                status = Status(
                    JobState.FAILED, f"exit status {code or 'none'}; {ending}".strip("; ")
                )
            found[by_number.get(number, number)] = status
        return found


class LSF(Scheduler):
    """LSF, through bsub and bjobs."""

    title, submit_program, cancel_program, name_option = "LSF", "bsub", "bkill", "-J"
    job_id = r"Job <(?P<id>\d+)> is submitted"
    away = "LSF is down|Cannot connect to LSF|not responding|Failed in an LSF library call"
    request = '-n <threads> -R "span[hosts=1] rusage[mem=<mb>MB]" -M <mb>MB -W <minutes>'

    def options(self, asked: list[str], output: Path) -> list[str]:
        return ["-o", str(output), *asked]

    def queued(self, jobs: Sequence[QueuedJob]) -> dict[str, Status]:
        columns = "jobid stat job_name exit_reason pend_reason delimiter='|'"
        said = self._query(["bjobs", "-noheader", "-o", columns, *_ids(jobs)], "is not found")
        found = {}
        for job, state, name, ended, waits in re.findall(
            r"^(\d+)" + r"\|([^|\n]*)" * 4, said, re.M
        ):
            if state == "DONE":
                found[job] = Status(JobState.SUCCESS)
            elif state in ("EXIT", "ZOMBI"):
                found[job] = Status(JobState.FAILED, f"{state} {ended}".strip(" -"))
            elif state in ("PEND", "PSUSP"):
                patience = HOUR if "no suitable hosts" in waits else _WEEK  # even that may pass
                found[job] = Status(JobState.WAITING, waits.strip(" ;-"), patience, name)
            else:
                found[job] = Status(JobState.RUNNING, name=name)
        return found


class Other(Scheduler):
    """One that the user has given commands for. Its status command takes one job at a time."""

    def __init__(self, status_command: str | None) -> None:
        self._status_command = status_command
        self._cancelled: set[QueuedJob] = set()

    def queued(self, jobs: Sequence[QueuedJob]) -> dict[str, Status]:
        return {job.id: Status(JobState.RUNNING) for job in jobs if self._is_queued(job)}

    def _is_queued(self, job: QueuedJob) -> bool:
        if not self._status_command:
            return job not in self._cancelled
        said = self._query(["sh", "-c", f"{self._status_command} {shlex.quote(job.id)}"])
        return JobState.RUNNING in said.split()

    def cancel(self, program: str, jobs: Sequence[QueuedJob]) -> None:
        super().cancel(program, jobs)
        self._cancelled |= set(jobs)


SCHEDULERS = {"slurm": Slurm(), "sge": GridEngine(), "pbs": PBS(), "lsf": LSF()}


def ask(command: list[str], seconds: float | None = ANSWER_SECONDS) -> Answer:
    """Run a scheduler's program, where Ctrl-C does not reach it."""
    filters = ("SQUEUE_", "SCANCEL_", "SACCT_", "SINFO_")  # a user's habits could hide our jobs
    environment = {name: text for name, text in os.environ.items() if not name.startswith(filters)}
    # Pipes would make us wait for any process that it leaves running.
    with TemporaryFile() as out, TemporaryFile() as err:
        try:
            code = subprocess.call(
                command,
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=err,
                env=environment,
                timeout=seconds,
                start_new_session=True,
            )
        except subprocess.TimeoutExpired:
            raise NoAnswerError(f"{command[0]} took more than {seconds} seconds") from None
        except OSError as error:
            return Answer(f"{command[0]}: {error.strerror}", failed=True)
        out.seek(0)
        err.seek(0)
        return Answer((out.read() + err.read()).decode(errors="replace"), failed=code != 0)


def one_line(text: str) -> str:
    """Text with each run of spaces and line breaks as one space."""
    return " ".join(text.split())


def _ids(jobs: Sequence[QueuedJob]) -> list[str]:
    return [job.id for job in jobs]


def _seconds(duration: str) -> float:
    """Slurm writes [days-][hours:]minutes:seconds, or a word such as "infinite"."""
    parts = re.split("[-:]", duration.strip())[::-1]
    if not all(part.isdigit() for part in parts):
        return math.inf
    return sum(int(part) * unit for part, unit in zip(parts, (1, MINUTE, HOUR, _DAY), strict=False))


def _sections(heading: str, text: str) -> Iterator[tuple[str, str]]:
    """The id in each heading, with the text up to the next."""
    _, *parts = re.split(heading, text, flags=re.M)
    return zip(parts[::2], parts[1::2], strict=True)


def _field(pattern: str, text: str) -> str:
    found = re.search(pattern, text, re.M)
    return found[1].strip() if found else ""
