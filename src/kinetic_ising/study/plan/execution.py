"""What a job does: it reads what was planned, runs its tasks, and keeps a log of how that went."""

import gc
import logging
import sys
import warnings
from argparse import ArgumentParser
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, fields
from functools import lru_cache, partial
from pathlib import Path

from ...algorithms import Model
from ..files import DamagedFileError
from ..storage.fingerprints import content, digest
from ..storage.records import Archives, decode
from .jobs import Job, Task
from .models import MadeNetwork
from .plugins import load_plugin

DONE, FAILED, WARNING = "Done.", "Failed: ", "Warning: "
INTERRUPTED = f"{FAILED}interrupted"

log = logging.getLogger("kinetic_ising")


@dataclass(frozen=True)
class RuleFiles:
    """What a rule's command line gives. Each field is a flag."""

    output: Sequence[Path]
    users_files: Sequence[Path] = ()
    networks: Sequence[Path] = ()
    simulations: Sequence[Path] = ()
    predictions: Sequence[Path] = ()
    scores: Sequence[Path] = ()
    tables: Sequence[Path] = ()
    figures: Sequence[Path] = ()
    claims: Sequence[Path] = ()
    threads: int = 1


@contextmanager
def running() -> Iterator[tuple[Job, RuleFiles]]:
    """Read the command line, and the job that it names. The log ends with how the job went.

    The job comes in a file, since a batch can outgrow a command line.
    """
    parser = ArgumentParser()
    parser.add_argument("job", type=Path)
    parser.add_argument("--log", type=Path)
    parser.add_argument("--threads", type=int, default=1)
    for field in fields(RuleFiles):
        if field.name != "threads":
            parser.add_argument(
                f"--{field.name.replace('_', '-')}", nargs="*", type=Path, default=[]
            )
    given = vars(parser.parse_args())
    job_file, log_file = given.pop("job"), given.pop("log")

    gc.freeze()  # the imported libraries hold no garbage, and looking costs a tenth of a second
    logging.raiseExceptions = False  # a full disk must not bury its own message
    _log_warnings()
    try:
        logging.basicConfig(filename=log_file, filemode="w", encoding="utf-8", format="%(message)s")
        log.setLevel(logging.INFO)
        yield _read_job(job_file), RuleFiles(**given)
    except KeyboardInterrupt:
        _end_log(log_file, INTERRUPTED)
        sys.exit(130)
    except Exception as error:
        cause = str(error) if isinstance(error, ValueError | OSError) else repr(error)
        log.exception("The job stopped.")
        _end_log(log_file, FAILED + " ".join(cause.splitlines()))
        sys.exit(f"Error: {cause}")
    _end_log(log_file, DONE)


def _end_log(path: Path | None, last_line: str) -> None:
    if path and path.is_file():
        with suppress(OSError):
            log.info("%s", _checksum(path, [*read_log(path), last_line]))
    log.info("%s", last_line)


def is_untouched_log(path: Path) -> bool:
    """Whether a job wrote this file at this place, and nobody has changed it since."""
    lines = read_log(path)
    return len(lines) >= 2 and lines[-2] == _checksum(path, [*lines[:-2], lines[-1]])


def _checksum(path: Path, lines: list[str]) -> str:
    """The line before a log's last. It covers all others, and the log's place under logs/."""
    return f"Checksum: {digest(path.parts[-3:], lines)}"


def read_log(path: Path) -> list[str]:
    """The lines of a job's log."""
    return path.read_text("utf-8", "replace").splitlines()


def _read_job(path: Path) -> Job:
    try:
        return decode(path.read_bytes(), Job)
    except (ValueError, TypeError, LookupError) as error:
        raise DamagedFileError(path, error) from error


def _log_warnings(place: str = "") -> None:
    """From now on, send warnings to the log, each with the `place` in the grid that it concerns."""
    prefix = f"{WARNING}{place}: " if place else WARNING
    warnings.showwarning = lambda text, *_, **__: log.warning("%s%s", prefix, text)


# The stages that compute. Each gives its records after their keys, one at a time.


def make_networks(job: Job, files: RuleFiles) -> Iterator[tuple[str, object]]:
    """Draw or read the network of each task."""
    users_files = _unchanged(job, files)
    for task in job.tasks:
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # given while planning
            made = task.call(users_files)
        yield task.key, made


def solve(job: Job, files: RuleFiles) -> Iterator[tuple[str, object]]:
    """Simulate or predict, by the call that each task's experiment chose."""
    return _on_models(job, files, lambda task, model: task.call(model, task.seed, files.threads))


def score(job: Job, files: RuleFiles) -> Iterator[tuple[str, object]]:
    """Join the parts of each task's reference, and score its predictions against that."""
    simulations, predictions = Archives(files.simulations), Archives(files.predictions)

    def scored(task: Task, model: Model) -> object:
        parts = (simulations.load(key, object) for key in task.parts)
        return task.call(model, parts, ((k, predictions.load(k, object)) for k in task.predictions))

    return _on_models(job, files, scored)


def _on_models(
    job: Job, files: RuleFiles, run: Callable[[Task, Model], object]
) -> Iterator[tuple[str, object]]:
    """The result of each task, and then the spins' labels under the key of each network."""
    users_files = _unchanged(job, files)
    for plugin in dict.fromkeys(plugin for task in job.tasks for plugin in task.plugins):
        load_plugin(users_files[plugin].resolve())
    # Tasks on one network follow one another, and share it.
    load = lru_cache(1)(partial(Archives(files.networks).load, expected=MadeNetwork))
    labels = {}
    for task in job.tasks:
        assert task.model is not None
        log.info("%s", task.label)
        _log_warnings(task.label)
        made = load(task.model.network)
        labels[task.model.network] = made.network.names or ()
        yield task.key, run(task, task.model.make(made))
    yield from labels.items()


def _unchanged(job: Job, files: RuleFiles) -> dict[str, Path]:
    """The user's files by their digests. They must still be as they were during the planning."""
    by_digest = dict(zip(job.digests, files.users_files, strict=True))
    for planned, path in by_digest.items():
        if content(path) != planned:
            raise ValueError(f"{path} changed during the run. Run the same command again.")
    return by_digest
