"""The jobs that an earlier run has left in the queue, because it was killed or got no answer."""

import sys
import time
from contextlib import suppress
from pathlib import Path

from ...study.files import counted
from .ledger import OF_RUNS, OF_SNAKEMAKE, Ledger
from .schedulers import Job, NoAnswerError
from .watch import cancel_all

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


def _wait_for_answer(ledger: Ledger) -> list[Job]:
    while True:
        time.sleep(_PAUSE)
        with suppress(NoAnswerError):
            return ledger.still_queued()


def refuse_while_queued(results: Path, directory: Path) -> None:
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
