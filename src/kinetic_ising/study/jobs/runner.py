"""What every script starts with: its arguments, the plan, a log, and a plain word on failure."""

import logging
import pickle
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from ..files import write_text, writing
from ..plan.work import Plan

DONE, FAILED = "Done.", "Failed: "
_PLAN_FILE = ".plan.pickle"

log = logging.getLogger("kinetic_ising")


@dataclass(frozen=True)
class Job:
    plan: Plan
    name: str  # a key, or the name of an experiment or a figure
    threads: int

    @contextmanager
    def noting_key(self, stage: str) -> Iterator[None]:
        """Around the making of a result with a fixed name, which is outdated until it is whole."""
        key_file = self.plan.key_file(stage, self.name)
        key_file.unlink(missing_ok=True)
        yield
        write_text(key_file, self.plan.key_of(stage, self.name))


def save_plan(plan: Plan) -> None:
    """Jobs follow this copy, so that an edit to the config cannot reach those in a queue."""
    with writing(plan.results / _PLAN_FILE) as temporary:
        temporary.write_bytes(pickle.dumps(plan))


def load_plan(results: Path) -> Plan:
    return replace(pickle.loads((results / _PLAN_FILE).read_bytes()), results=results)


@contextmanager
def running() -> Iterator[Job]:
    """The job that the command line names: results folder, name, threads and log file."""
    results, name, threads, log_file = sys.argv[1:]
    logging.raiseExceptions = False  # a full disk must not bury its own message
    logging.captureWarnings(True)
    try:
        logging.basicConfig(filename=log_file, filemode="w", encoding="utf-8", format="%(message)s")
        log.setLevel(logging.INFO)
        yield Job(load_plan(Path(results)), name, int(threads))
    except KeyboardInterrupt:
        log.error("%sinterrupted", FAILED)
        sys.exit(130)
    except Exception as error:
        cause = str(error) if isinstance(error, ValueError | OSError) else repr(error)
        log.exception("The job stopped.")
        log.error("%s%s", FAILED, " ".join(cause.splitlines()))
        sys.exit(f"Error: {cause}")
    log.info(DONE)
