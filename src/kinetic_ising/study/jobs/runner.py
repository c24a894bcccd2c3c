"""What every script starts with: its order, its rule's files, a log, and a word on failure."""

import gc
import logging
import sys
import warnings
from argparse import ArgumentParser
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, fields
from pathlib import Path

from ..files import DamagedFileError
from ..fingerprints import content, digest
from ..records import Expected, decode

DONE, FAILED, WARNING = "Done.", "Failed: ", "Warning: "
INTERRUPTED = f"{FAILED}interrupted"

log = logging.getLogger("kinetic_ising")


@dataclass(frozen=True)
class Rule:
    """What a rule's command line gives. Each field is a flag."""

    output: Sequence[Path]
    users_files: Sequence[Path] = ()
    networks: Sequence[Path] = ()
    simulations: Sequence[Path] = ()
    predictions: Sequence[Path] = ()
    answers: Sequence[Path] = ()  # the scores, or the predictions where there is no reference
    tables: Sequence[Path] = ()
    figures: Sequence[Path] = ()
    claims: Sequence[Path] = ()
    threads: int = 1


@contextmanager
def running(expected: type[Expected]) -> Iterator[tuple[Expected, Rule]]:
    """Read the command line, and the order that it names. The log ends with how the job went.

    The order comes in a file, since a batch can outgrow a command line.
    """
    parser = ArgumentParser()
    parser.add_argument("order", type=Path)
    parser.add_argument("--log", type=Path)
    parser.add_argument("--threads", type=int, default=1)
    for field in fields(Rule):
        if field.name != "threads":
            parser.add_argument(
                f"--{field.name.replace('_', '-')}", nargs="*", type=Path, default=[]
            )
    given = vars(parser.parse_args())
    order_file, log_file = given.pop("order"), given.pop("log")

    gc.freeze()  # the imported libraries hold no garbage, and looking costs a tenth of a second
    logging.raiseExceptions = False  # a full disk must not bury its own message
    log_warnings()
    try:
        logging.basicConfig(filename=log_file, filemode="w", encoding="utf-8", format="%(message)s")
        log.setLevel(logging.INFO)
        yield _read_order(order_file, expected), Rule(**given)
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
    return path.read_text("utf-8", "replace").splitlines()


def _read_order(path: Path, expected: type[Expected]) -> Expected:
    try:
        return decode(path.read_bytes(), expected)
    except (ValueError, TypeError, LookupError) as error:
        raise DamagedFileError(path, error) from error


def log_warnings(place: str = "") -> None:
    """From now on, send warnings to the log, each with the `place` in the grid that it concerns."""
    prefix = f"{WARNING}{place}: " if place else WARNING
    warnings.showwarning = lambda text, *_, **__: log.warning("%s%s", prefix, text)


def unchanged(digests: Sequence[str], files: Sequence[Path]) -> dict[str, Path]:
    """The user's files by their digests. They must still be as they were during the planning."""
    by_digest = dict(zip(digests, files, strict=True))
    for planned, path in by_digest.items():
        if content(path) != planned:
            raise ValueError(f"{path} changed during the run. Run the same command again.")
    return by_digest
