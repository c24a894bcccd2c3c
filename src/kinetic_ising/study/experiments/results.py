"""What the results at one point become: scores, rows of tables, and numbers with their doubts.

A doubt is a reason why a number cannot be taken as it stands. It is decided where the number is
computed, and stored beside it. Figures, the report and the terminal read it there, and
`doubts_of_mean` says which doubts pass to a mean over instances.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Generic, TypeVar

from numpy.typing import ArrayLike

from ... import algorithms

Reference = TypeVar("Reference")  # a `Simulation`, an `ExactSolution` or a `Trajectory`
# The name of a table, and some of its rows. Each column has a value for each row, or one for all.
TableRows = tuple[str, Mapping[str, ArrayLike | None]]


@dataclass(frozen=True)
class Scored(Generic[Reference]):
    """What the rule `score` stores for one point. A tuple has one entry for each time, or one."""

    reference: Reference  # without the batches, which are large
    mean_stderr: tuple[float, ...]  # the error of its m's mean over the spins, which needs those
    scores: "Mapping[str, tuple[algorithms.Score, ...]]"  # by the key of each prediction


class Doubt(StrEnum):
    """Every doubt, worded as in the tables and in a legend, and in a legend's order."""

    UPPER_BOUND = "upper bound"
    LOWER_BOUND = "lower bound"
    NOT_CONVERGED = "not converged"
    UNSTABLE = "unstable"
    STARTS_DISAGREE = "starts disagree"
    NOT_EQUILIBRATED = "not equilibrated"
    ONE_WELL = "one well"
    SOME_INSTANCES = "doubtful instances"
    SIZE_ONLY = "size only (sign is chance)"


Doubts = frozenset[Doubt]
OF_METHOD = frozenset({Doubt.NOT_CONVERGED, Doubt.UNSTABLE})
OF_SIMULATION = frozenset({Doubt.NOT_EQUILIBRATED, Doubt.ONE_WELL})


def spell_doubts(doubts: Iterable[Doubt]) -> str:
    """The text of the column `doubt`."""
    present = set(doubts)
    return "; ".join(doubt for doubt in Doubt if doubt in present)


def read_doubts(*texts: str) -> Doubts:
    """All that stand in some cells of the column `doubt`."""
    return frozenset(Doubt(word) for text in texts for word in text.split("; ") if word)


def doubts_of_mean(of_instances: Doubts) -> Doubts:
    """The doubts of a mean, from all that any of its instances has."""
    spoiling = OF_METHOD | {Doubt.NOT_EQUILIBRATED}
    doubts = of_instances - spoiling - {Doubt.UPPER_BOUND}  # a mean has its own noise
    if of_instances & spoiling:
        doubts |= {Doubt.SOME_INSTANCES}
    return doubts


@dataclass(frozen=True)
class Measured:
    """One method's value of a quantity at one point: a row of the table `values`."""

    quantity: str
    value: float
    stderr: float | None = None  # if it has an error of its own
    doubts: Doubts = frozenset()
    at: int | None = None  # the t or the like, if the quantity depends on one
    bound: float | None = None  # what is known of the value, if that is only a limit


def squared_error(mse: float, stderr: float, doubts: Doubts, at: int | None = None) -> Measured:
    """A mean squared error. One that lies within the reference's noise has only a bound."""
    if algorithms.is_resolved(mse, stderr):
        return Measured("mse", mse, stderr, doubts, at)
    if not doubts & OF_SIMULATION:  # against a wrong reference, the true error may be any size
        doubts |= {Doubt.UPPER_BOUND}
    return Measured("mse", mse, stderr, doubts, at, float(algorithms.upper_bound(mse, stderr)))
