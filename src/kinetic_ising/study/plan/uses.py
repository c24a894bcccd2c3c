"""Which jobs each study last had in a results folder. `clean` spares their files.

Studies differ if their config files or their overrides do. An edited file is still the same study.
"""

import json
import os
from dataclasses import asdict, dataclass
from pathlib import Path

from ..config.load import Study
from ..files import write_text
from ..storage.fingerprints import digest
from .jobs import Plan

FOLDER = ".studies"


@dataclass(frozen=True)
class Use:
    """The jobs that one study last had."""

    study: str  # as the user would name it
    jobs: dict[str, list[str]]  # their names, by stage


def note(plan: Plan, results: Path) -> None:
    """Write down the jobs of a plan, in its results folder."""
    study = plan.study
    words = [str(file.resolve()) for file in study.files]
    if study.overrides:
        words += ["--config", *(f"{key}={value}" for key, value in study.overrides.items())]
    use = Use(" ".join(words), {stage: list(jobs) for stage, jobs in plan.jobs.items()})
    write_text(_note_of(study, results), json.dumps(asdict(use)))


def notes_of_others(study: Study, results: Path) -> list[Path]:
    """The notes of all other studies that have run in this results folder."""
    notes = results.glob(f"{FOLDER}/[!.]*.json")
    return sorted(set(notes) - {_note_of(study, results)})


def read(path: Path) -> Use:
    """What one note says."""
    try:
        return Use(**json.loads(path.read_bytes()))
    except (ValueError, TypeError):
        raise ValueError(
            f"{path} is damaged, so the files of another study are not known. "
            "Run that study again, or add --all."
        ) from None


def _note_of(study: Study, results: Path) -> Path:
    """Paths count from the results, so that a project may move as a whole."""
    files = [os.path.relpath(file.resolve(), results.resolve()) for file in study.files]
    return results / FOLDER / f"{digest(files, json.dumps(study.overrides, sort_keys=True))}.json"
