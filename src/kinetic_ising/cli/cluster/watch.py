"""`run` on a cluster: put a ledger between Snakemake and the scheduler, and leave no job behind.

Snakemake's executors forget their jobs while they ask about them, so they cannot be left to cancel.
"""

import io
import logging
import os
import select
import shlex
import shutil
import signal
import sys
import threading
import time
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, redirect_stdout, suppress
from pathlib import Path
from types import FrameType

from ...study.files import counted
from ..terminal import say
from .ledger import OF_RUNS, OF_SNAKEMAKE, VARIABLE, Ledger, Settings
from .schedulers import SCHEDULERS, NoAnswerError, QueuedJob, one_line

_COMMAND = "kinetic_ising.cli.queues"
_SLURM_ROUND_SECONDS = 40  # the plugin's default
_CANCEL_SECONDS = 60
_HASTY_SECONDS = 5  # after a second Ctrl-C, which must not keep a sound scheduler from cancelling
_ENDINGS = ("INT", "TERM", "HUP", "QUIT", "USR1", "USR2", "XCPU")
_WAKE = signal.SIGURG  # interrupts Snakemake. Nobody else sends it

# Scripts that stand in for the programs that Snakemake calls. Ctrl-C must not end one half way.
_START = """\
#!/bin/sh
PATH={path}
ledger={ledger}
python={python}
ask_ledger() {{ trap '' INT HUP TERM QUIT; exec "$python" -P -m {command} "$@"; }}
"""
# The profiles call python3, which must be the one that has this package. A job that has its
# answer for this round needs no Python.
_PYTHON = f"""\
[ "$2" = {_COMMAND} ] || exec "$python" "$@"
trap '' INT HUP TERM QUIT
[ "$4" = status ] && rm "$ledger/$5.running" 2>/dev/null && echo running && exit
shift 2
ask_ledger "$@"
"""
# The plugin for Slurm asks for the states of all jobs, and then for the reasons of ten steps of
# each one that has failed.
_SACCT = """\
case "$*" in
*JobIdRaw,State*) ask_ledger slurm states ;;
"-j "*".0 --format=Reason"*) exec cat "$ledger/${2%.0}.failed" ;;
"-j "*" --format=Reason"*) exit ;;
esac
exec sacct "$@"
"""
# It also asks these the same for each round or each job, and fails if they get no answer.
_ASKED_ONCE = {"scontrol": "show config", "sinfo": "-o", "sacctmgr": "-n -s list", "sshare": "-U"}
_ONCE = """\
case "$*" in "{words}"*) ask_ledger slurm once {program} "$@" ;; esac
exec {program} "$@"
"""


def scheduler_of(options: Namespace) -> str | None:
    """The scheduler whose jobs a ledger can keep. It must be on this machine."""
    if options.executor == "slurm":
        name = "slurm"
    elif options.executor == "cluster-generic":
        submit = options.cluster_generic_submit_cmd
        if not isinstance(submit, str) or not submit:
            raise ValueError(
                "the profile cluster-generic needs your scheduler's submit command, as in "
                "--cluster-generic-submit-cmd 'qsub -V -l ncpus={threads},mem={resources.mem_mb}mb'"
            )
        names = [name for name in SCHEDULERS if f"{_COMMAND} {name} " in one_line(submit)]
        if not names:
            return "other" if _given(options.cluster_generic_cancel_cmd) else None
        name = names[0]
    else:
        return None
    scheduler = SCHEDULERS[name]
    if not shutil.which(scheduler.submit_program):
        raise ValueError(
            f"there is no {scheduler.submit_program} on this machine, so it cannot submit to "
            f"{scheduler.title}. Run this on the cluster's login node, "
            f"or leave out --profile {name}."
        )
    return name


def open_ledger(scheduler: str, options: Namespace, results: Path) -> Ledger:
    """A new ledger for this run, with the settings in Snakemake's options."""
    settings = Settings(
        scheduler,
        latency=options.latency_wait,
        cancel_program=_given(options.cluster_generic_cancel_cmd),
        status_command=_given(options.cluster_generic_status_cmd),
    )
    return Ledger.create(results / OF_RUNS / os.urandom(6).hex(), settings)


def _given(option: object) -> str | None:
    """Snakemake has an object of its own for a plugin's option that is not set."""
    return option if isinstance(option, str) else None


def redirect(ledger: Ledger, options: Namespace, folder: Path) -> list[str]:
    """Lead the executor's commands to the ledger, through scripts in `folder`, on the PATH.

    On Slurm, that also takes rounds of our own. Returns further options for Snakemake.
    """
    if ledger.settings.scheduler == "slurm":
        scripts = {"sbatch": 'ask_ledger slurm sbatch "$@"\n', "sacct": _SACCT}
        for program in filter(shutil.which, _ASKED_ONCE):
            scripts[program] = _ONCE.format(program=program, words=_ASKED_ONCE[program])
        added = ["--slurm-status-command", "sacct"]
        start_rounds(ledger, options)
    else:
        scripts = {"python3": _PYTHON} if ledger.settings.scheduler in SCHEDULERS else {}
        added = ["--cluster-generic-cancel-cmd", "true"]
        if not scripts:
            words = [sys.executable, "-P", "-m", _COMMAND, "other", "submit"]
            submit = shlex.join([*words, options.cluster_generic_submit_cmd])
            added += ["--cluster-generic-submit-cmd", submit]

    path = os.environ.get("PATH", os.defpath)
    places = {"path": path, "python": sys.executable, "ledger": str(ledger.folder)}
    start = _START.format(command=_COMMAND, **{k: shlex.quote(v) for k, v in places.items()})
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    for name, text in scripts.items():
        (folder / name).write_text(start + text)
        (folder / name).chmod(0o700)
    if not all(os.access(folder / name, os.X_OK) for name in scripts):
        say(f"Warning: no program can be run from {folder}, so jobs may outlive this run.")
    os.environ |= {"PATH": os.pathsep.join([str(folder), path]), VARIABLE: str(ledger.folder)}
    return added


def start_rounds(ledger: Ledger, options: Namespace) -> None:
    """Judge Slurm's jobs at the pace at which its plugin starts. That slows to three minutes."""
    given = options.slurm_init_seconds_before_status_checks
    seconds = given if isinstance(given, int) else _SLURM_ROUND_SECONDS

    def take_rounds() -> None:
        try:
            while not ledger.is_closed:
                time.sleep(max(seconds, 1))
                with suppress(OSError):  # a full disk may have room again by the next round
                    ledger.judge_all()
        except Exception:
            os.kill(os.getpid(), signal.SIGTERM)  # or else the run would wait for ever
            raise

    threading.Thread(target=take_rounds, daemon=True).start()


@contextmanager
def watching(ledger: Ledger, leaves_jobs: bool = False) -> Iterator[None]:
    """Pass on the ledger's news, and cancel its jobs however the block ends.

    A thread does both, since Snakemake may be waiting for anything when a signal comes.
    """
    has_left = threading.Event()  # the block

    def interrupt(number: int, frame: FrameType | None) -> None:
        if not has_left.is_set():
            raise KeyboardInterrupt

    def watch() -> None:
        told = 0
        while not (signals.heard or has_left.is_set()):
            signals.wait(0.2)
            for line in ledger.news()[told:]:
                say(line)
                told += 1
        if leaves_jobs and not signals.heard:
            return
        ledger.close()
        if signals.heard:
            logging.disable()  # Snakemake would report each job that it can no longer submit
        signal.pthread_kill(main_thread, _WAKE)
        all_gone = cancel_all(ledger, ledger.unfinished(), is_urged=lambda: signals.wait(0))
        while not has_left.wait(1):  # Snakemake would sit out its sleep between two rounds
            signal.pthread_kill(main_thread, _WAKE)
        if all_gone:
            ledger.discard()

    printed = io.StringIO()  # Snakemake prints errors of its own when a signal cuts it short
    main_thread = threading.get_ident()
    signal.signal(_WAKE, interrupt)
    with closing(_SignalListener()) as signals:
        thread = threading.Thread(target=watch)
        thread.start()
        try:
            with redirect_stdout(printed):
                yield
        finally:
            has_left.set()
            thread.join()
            if signals.heard:
                sys.stdout = printed  # its threads outlive the block
                sys.exit(128 + signals.heard[0])
            print(printed.getvalue(), end="")


class _SignalListener:
    """Notes the signals that would end this process, in place of letting them.

    They come through Python's wakeup pipe, since Snakemake replaces the handler of SIGTERM.
    """

    def __init__(self) -> None:
        self.heard: list[int] = []
        self._pipe, self._other_end = os.pipe()
        os.set_blocking(self._other_end, False)
        signal.set_wakeup_fd(self._other_end)
        self._handlers = {
            number: signal.signal(number, lambda *_: None)
            for number in (signal.Signals[f"SIG{name}"] for name in _ENDINGS)
            if signal.getsignal(number) != signal.SIG_IGN  # as under nohup
        }

    def wait(self, seconds: float) -> bool:
        """Whether another has come within this time."""
        is_ready, _, _ = select.select([self._pipe], [], [], seconds)
        new = [n for n in os.read(self._pipe, 1024) if n in self._handlers] if is_ready else []
        self.heard += new
        return bool(new)

    def close(self) -> None:
        signal.set_wakeup_fd(-1)
        for number, handler in self._handlers.items():
            signal.signal(number, handler)
        os.close(self._pipe)
        os.close(self._other_end)


def cancel_all(
    ledger: Ledger, jobs: list[QueuedJob], is_urged: Callable[[], bool] = lambda: False
) -> bool:
    """Cancel a closed ledger's jobs until the scheduler lists none. Returns whether they are gone.

    It gives up after a minute, or within seconds once it `is_urged`.
    """
    are_gone, is_given_up = threading.Event(), threading.Event()

    def insist() -> None:
        nonlocal jobs
        for seconds in (1, 1, 2, 4, 8, 14, 14, 14, 14):
            was_sending = ledger.is_sending
            if jobs:
                ledger.cancel(jobs)
            with suppress(NoAnswerError):
                jobs = ledger.still_queued()
                if not (jobs or was_sending):
                    are_gone.set()
                    return
            if is_given_up.wait(seconds):
                return

    if jobs:
        say(f"Cancelling {counted(len(jobs), 'job')}.")
    elif ledger.is_sending:
        say("Waiting for the job that is being submitted, to cancel it.")
    threading.Thread(target=insist, daemon=True).start()  # the scheduler's programs may hang
    start, seconds = time.monotonic(), _CANCEL_SECONDS
    while time.monotonic() < start + seconds and not are_gone.wait(0.1):
        if is_urged():
            seconds = _HASTY_SECONDS
    is_given_up.set()
    if jobs:
        say(
            f"Warning: {counted(len(jobs), 'job')} may still be queued. The next run here will "
            f"cancel them, or you can: {ledger.cancel_program} {' '.join(job.id for job in jobs)}"
        )
    return are_gone.is_set()


# The jobs that an earlier run has left in the queue, because it was killed or got no answer.

_PAUSE = 10  # seconds


def cancel_earlier(results: Path, scheduler: str | None) -> None:
    """They would write the files that this run is about to make. The folder must be locked.

    If they are in this run's own `scheduler`, and that is away, wait for it.
    """
    for ledger in _ledgers(results / OF_RUNS):
        ledger.close()
        try:
            jobs = ledger.still_queued()
        except NoAnswerError as error:
            print(f"Warning: {_not_known(ledger, error)}", file=sys.stderr)
            if ledger.settings.scheduler != scheduler:
                continue
            print("The run waits for it.", file=sys.stderr)
            jobs = _wait_for_answer(ledger)
        if jobs:
            print(f"An earlier run has left {counted(len(jobs), 'job')}.", file=sys.stderr)
        if cancel_all(ledger, jobs):
            ledger.discard()


def _wait_for_answer(ledger: Ledger) -> list[QueuedJob]:
    while True:
        time.sleep(_PAUSE)
        with suppress(NoAnswerError):
            return ledger.still_queued()


def refuse_while_queued(results: Path, directory: Path) -> None:
    """Raise a ValueError if an earlier run may still have jobs that write results."""
    for ledger in [*_ledgers(results / OF_RUNS), *_ledgers(directory / OF_SNAKEMAKE)]:
        try:
            ids = [job.id for job in ledger.still_queued()]
        except NoAnswerError as error:
            raise ValueError(_not_known(ledger, error)) from None
        if ids:
            raise ValueError(
                f"an earlier run still has {counted(len(ids), 'job')} queued. "
                f"Wait for them, or cancel them: {ledger.cancel_program} {' '.join(ids)}\n"
                f"If you know that they are gone, delete {ledger.folder}"
            )


def _ledgers(folder: Path) -> list[Ledger]:
    ledgers = [Ledger(file.parent) for file in sorted(folder.glob("*/settings.json"))]
    return [ledger for ledger in ledgers if not ledger.is_a_copy]


def _not_known(ledger: Ledger, error: NoAnswerError) -> str:
    ids = " ".join(job.id for job in ledger.unfinished())
    return (
        f"an earlier run may still have jobs queued ({ids}), but {ledger.scheduler.title} does not "
        f"answer: {error}. If you know that they are gone, delete {ledger.folder}"
    )
