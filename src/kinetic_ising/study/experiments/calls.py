"""The calls that an experiment asks its jobs to make, and what they give back.

Each is a dataclass, whose fields are its options. Planning makes it, and a job runs it. The fields
are part of the job's fingerprint, so a call holds only what changes its result.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Generic, TypeVar

from ...algorithms import Cost, Model
from ..archive import Stored
from ..axes import Point
from ..records import Record
from .rows import Rows, Texts


@dataclass(frozen=True)
class Answer(ABC):
    """What one method found at one point. Scoring adds the reference to it."""

    @abstractmethod
    def rows(self, labels: Texts) -> Iterator[Rows]:
        """Its rows of the tables. `labels` are those of the spins."""

    def reference_rows(self) -> Iterator[Rows]:
        """The rows in which the reference stands among the methods. A point has them once."""
        return iter(())


@dataclass(frozen=True)
class Heading:
    """Whose an answer is. It is stored beside the answer."""

    point: Point
    method: str
    labels: tuple[str, ...] | None  # of the spins, if they have any


@dataclass(frozen=True)
class Prediction(ABC):
    """What the rule `predict` runs, for one method at one point."""

    @abstractmethod
    def run(self, model: Model, method: str, seed: int) -> Answer: ...


@dataclass(frozen=True)
class Reference(ABC):
    """What the rule `simulate` runs at one point: the whole reference, or a part of it."""

    @abstractmethod
    def run(self, model: Model, seed: int, threads: int) -> Record: ...

    @abstractmethod
    def score(self, model: Model, parts: Stored, answers: Stored) -> Iterator[Answer]:
        """Each of a point's answers, with its score. `parts` are what `run` gave at that point."""


Call = TypeVar("Call", Prediction, Reference)


@dataclass(frozen=True)
class Work(Generic[Call]):
    call: Call
    cost: Cost
