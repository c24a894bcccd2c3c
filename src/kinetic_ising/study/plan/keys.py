"""Names that follow from content.

A job's key digests all that its result depends on: settings, seed, input files and the library's
sources. A file named by its key cannot be stale, and is shared by whoever needs the same thing.
"""

import hashlib
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Self

from ..files import PACKAGE

_MODEL = (
    "algorithms/model.py algorithms/field_values.py algorithms/compiled/*.py study/jobs/networks.py"
)
# Narrow, so that a new method or a restyled plot repeats no simulation.
_SOURCES = {
    "network": "algorithms/ensemble.py algorithms/network.py study/jobs/networks.py",
    "reading": "study/reading/*.py",
    "simulation": f"{_MODEL} algorithms/montecarlo/*.py study/jobs/simulations.py",
    "evolution": "algorithms/evolution.py",
    "prediction": f"{_MODEL} algorithms/methods/*.py algorithms/exact.py algorithms/history_bp.py "
    "algorithms/evolution.py study/jobs/predictions.py",
    "score": "algorithms/scoring.py algorithms/limits.py study/jobs/scores.py",
    "tables": "__init__.py study/tables/*.py",
    "figure": "study/plots/*.py",
    "claims": "study/claims/*.py",
    "report": "study/report/*.*",
}


def digest(*parts: object) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:20]


def derived_seed(*parts: object) -> int:
    return int(digest(*parts)[:15], 16)


def _file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@cache
def code(stage: str) -> str:
    """The digest of the sources that a stage's results depend on."""
    files = (file for glob in _SOURCES[stage].split() for file in sorted(PACKAGE.glob(glob)))
    return digest(*map(_file_digest, files))


@dataclass(frozen=True)
class Input:
    """A user's file. Its content counts towards a key, and its place does not."""

    path: Path = field(repr=False)
    content: str

    @classmethod
    def at(cls, path: Path) -> Self:
        return cls(path, _file_digest(path))

    def unchanged(self) -> Path:
        if _file_digest(self.path) != self.content:
            raise ValueError(f"{self.path} changed during the run. Run the same command again.")
        return self.path
