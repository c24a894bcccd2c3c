"""The calls that an experiment asks its jobs to make, and what they give back.

Each is a dataclass, whose fields are its options. Planning makes it, and a job runs it. The fields
are part of the job's fingerprint, so a call holds only what changes its result. Points whose calls
are equal share one result.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Generic, TypeVar

from ...algorithms import Cost, Model
from ..archive import Stored
from ..axes import Point
from ..records import Record
from .doubts import Measured
from .outline import Outline
from .rows import Rows, Texts


@dataclass(frozen=True)
class Answer(ABC):
    """What one method, or the reference, found at one point. Scoring adds the reference to it."""

    @abstractmethod
    def rows(self, labels: Texts, experiment: Outline) -> Iterator[Rows]:
        """Its rows of the experiment's own tables. `labels` are those of the spins."""

    @abstractmethod
    def measured(self) -> Iterator[Measured]:
        """Its rows of the table `values`. Those that the experiment does not want are dropped."""


@dataclass(frozen=True)
class Labels:
    """The labels of a network's spins, if they have any. A batch of answers holds them once."""

    names: tuple[str, ...] | None


@dataclass(frozen=True)
class PointAnswers:
    """Where the answers at one point are stored."""

    point: Point
    labels: str  # the key of its network's `Labels`
    keys: dict[str, str]  # for the reference, and then for each method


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
        """The reference's own answer, and then each of the `answers` with its score.

        `parts` are what `run` gave at that point.
        """


Call = TypeVar("Call", Prediction, Reference)


@dataclass(frozen=True)
class Work(Generic[Call]):
    call: Call
    cost: Cost
