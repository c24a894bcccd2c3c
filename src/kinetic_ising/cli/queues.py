"""The command through which Snakemake submits a job, and asks how it is doing. Profiles call it.

    python3 -m kinetic_ising.cli.queues NAME submit THREADS MEGABYTES MINUTES [OPTIONS] SCRIPT
    python3 -m kinetic_ising.cli.queues NAME status JOB

NAME is sge, pbs or lsf. OPTIONS go to the scheduler, except --request= and --if-threads=, which
docs/cluster.md explains. `run` has further actions for Slurm, and for a user's own commands.
"""

import math
import os
import re
import shlex
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from ..study.files import write_text
from .cluster.ledger import ENDED, OF_SNAKEMAKE, VARIABLE, Ledger, RefusedError, Settings
from .cluster.schedulers import GridEngine, JobState, NoAnswerError, Scheduler, ask

_OUTPUT = Path(".snakemake", "queue_logs")
# Libraries reserve addresses that they never use: 560 MB in Snakemake, and 360 MB in a simulation.
_VIRTUAL_MEGABYTES = 1500


def requested(scheduler: Scheduler, words: list[str]) -> list[str]:
    """The scheduler's options for THREADS MEGABYTES MINUTES [OPTIONS]."""
    threads, megabytes, minutes = map(int, words[:3])
    settings = {"--request": scheduler.request, "--if-threads": scheduler.if_threads}
    own_options = []
    for word in words[3:]:
        name, _, value = word.partition("=")
        if name in settings:
            settings[name] = value
        else:
            own_options.append(word)

    text = f"{settings['--if-threads'] if threads > 1 else ''} {settings['--request']}"
    if "vmem" in text:
        megabytes += _VIRTUAL_MEGABYTES
    amounts = {
        "threads": threads,
        "mb": megabytes,
        "mb_per_thread": math.ceil(megabytes / threads),
        "minutes": minutes,
        "seconds": 60 * minutes,
        "hh:mm:ss": f"{minutes // 60:02}:{minutes % 60:02}:00",
    }
    for name in re.findall(r"<([\w:]+)>", text):
        if name not in amounts:
            known = ", ".join(f"<{each}>" for each in amounts)
            raise RefusedError(f"The profile has <{name}>, which is none of {known}.")
        text = text.replace(f"<{name}>", str(amounts[name]))
    return [*shlex.split(text), *own_options]


def submit(ledger: Ledger, words: list[str], is_wanted: Callable[[], bool]) -> str:
    """Returns the job's id."""
    script, scheduler = Path(words[-1]), ledger.scheduler
    text = script.read_text("utf-8")
    if ledger.settings.scheduler == "other":  # the one other word is the user's command
        return ledger.submit(["sh", "-c", f'{words[0]} "$0"'], script.name, text, is_wanted)["id"]

    _OUTPUT.mkdir(parents=True, exist_ok=True)
    output = _OUTPUT.absolute() / f"{script.stem}-{os.urandom(4).hex()}.log"
    asked = requested(scheduler, words[:-1])
    # The name tells our job from a stranger's, so it is not left to the site's defaults.
    named = [] if scheduler.name_option in asked else [scheduler.name_option, script.name]
    command = [scheduler.submit_program, *named, *scheduler.options(asked, output)]
    try:
        return ledger.submit(command, script.name, text, is_wanted, output)["id"]
    except RefusedError as error:
        is_unsuitable = GridEngine.UNSUITABLE in str(error)
        hint = ". To submit it nevertheless, add -w n" if is_unsuitable else ""
        raise RefusedError(f"{error}\n(It asked for {shlex.join(asked)}{hint})") from None


def sbatch(ledger: Ledger, words: list[str], is_wanted: Callable[[], bool]) -> str:
    """Take the place of sbatch for Snakemake's plugin, which gives its script as the last word."""
    *options, last = words
    script = sys.stdin.read() if last == "/dev/stdin" else last.removeprefix("--wrap=")
    tasks = [""]
    if array := re.search(r"--array=(\d+)-(\d+)", " ".join(options)):
        tasks = [str(task) for task in range(int(array[1]), int(array[2]) + 1)]
    output = Path(options[options.index("--output") + 1]) if "--output" in options else None
    return ledger.submit(["sbatch", *options], "job.sh", script, is_wanted, output, tasks)[0]


def slurm_states(ledger: Ledger) -> str:
    """Take the place of sacct, with the verdicts so far. A job left out counts as running."""
    lines = []
    for job, state in ledger.verdicts().items():
        if state is JobState.SUCCESS:
            lines.append(f"{job}|COMPLETED")
        elif "NODE_FAIL" in str(ledger.cause(job)):  # the plugin then avoids that node
            lines.append(f"{job}|NODE_FAIL")
        else:
            lines.append(f"{job}|FAILED")
    return "\n".join(lines)


def once(ledger: Ledger, command: list[str]) -> str:
    """The answer to a question about the site, which is asked only once in a run."""
    kept = ledger.folder / (re.sub(r"\W", "_", " ".join(command))[:200] + ".answer")
    for _ in ledger.tries():
        with suppress(FileNotFoundError):
            return kept.read_text("utf-8")
        try:
            said = ask(command)
            if not said.failed:
                write_text(kept, said.text)
                return said.text
            ledger.scheduler.raise_if_away(said)
            raise RefusedError(said.text)
        except NoAnswerError as error:
            ledger.note_away(error)
    raise RefusedError(ENDED)


def _detach() -> Callable[[], bool]:
    """Go on in a process that Ctrl-C does not end, so that an accepted job is always recorded.

    Snakemake may kill the first process. Returns a test of whether that is still there.
    """
    first = os.getpid()
    if os.fork():
        _, status = os.wait()
        os._exit(1 if status else 0)
    os.setsid()
    for number in (signal.SIGINT, signal.SIGHUP, signal.SIGTERM, signal.SIGQUIT):
        signal.signal(number, signal.SIG_DFL)  # a job must not inherit that they are ignored
    return lambda: os.getppid() == first


def _ledger(scheduler: str) -> Ledger:
    """That of `run`, if it keeps one for this scheduler."""
    if VARIABLE in os.environ:
        try:
            ledger = Ledger(Path(os.environ[VARIABLE]))
        except FileNotFoundError:
            raise RefusedError(ENDED) from None
        if ledger.settings.scheduler == scheduler:
            return ledger
    return Ledger.create(OF_SNAKEMAKE / scheduler, Settings(scheduler))


def answer(scheduler: str, action: str, *words: str) -> str:
    """Do what Snakemake asks of a scheduler, and return what it expects to read."""
    ledger = _ledger(scheduler)
    match action:
        case "submit":
            return submit(ledger, list(words), _detach())
        case "sbatch":
            return sbatch(ledger, list(words), _detach())
        case "status":
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            return ledger.state(*words)
        case "states":
            return slurm_states(ledger)
        case "once":
            return once(ledger, list(words))
    raise RefusedError(__doc__)


if __name__ == "__main__":
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # without a traceback
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    try:
        print(answer(*sys.argv[1:]))
    except (RefusedError, OSError) as error:
        # Snakemake's executor for Slurm passes on the one stream, and cluster-generic the other.
        print(error, file=sys.stderr if sys.argv[1] == "slurm" else sys.stdout)
        sys.exit(1)
