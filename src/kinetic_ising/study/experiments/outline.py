"""What tables, figures and the report know of an experiment."""

from dataclasses import dataclass
from typing import Literal

from ..axes import Point
from ..values import Scalar

ReferenceName = Literal["mc", "exact"]
# The tables that every experiment has: its quantities, and their averages over instances.
VALUES, SUMMARY = "values", "summary"


@dataclass(frozen=True)
class Quantity:
    """Something that the table `values` holds."""

    name: str
    methods: tuple[str, ...]  # those that may give it. The reference can be one of them
    along: str | None = None  # a further column that it depends on, such as t
    at: tuple[int, ...] = ()  # the values of that column
    is_observable: bool = False


@dataclass(frozen=True)
class Outline:
    """An experiment, once its config has been checked and its grid is known."""

    name: str
    kind: str
    tables: tuple[str, ...]
    # The values of each axis, of `start`, and of `method`: the reference, if there is no other.
    axes: dict[str, tuple[Scalar, ...]]
    sizes: dict[str, int]  # the n of each network that comes from a file
    by_temperature: bool  # whether its config gives that, in place of beta
    reference: ReferenceName | None
    quantities: dict[str, Quantity]  # those that a method or the reference may give, by name
    random_starts: int | None
    conditions: tuple[str, ...]  # what holds at every point and is no axis, in words
    # For the tables' metadata
    seed: int
    settings: str  # all of them, as JSON

    @property
    def has_methods(self) -> bool:
        """Whether anything runs beside the reference."""
        return self.axes["method"] != (self.reference,)

    @property
    def observables(self) -> tuple[str, ...]:
        """The names of those that its config lists."""
        return tuple(name for name, each in self.quantities.items() if each.is_observable)

    def values_of(self, column: str) -> tuple[Scalar, ...]:
        """The values of an axis, or of a column such as t."""
        further = {each.along: each.at for each in self.quantities.values()}
        return self.axes.get(column) or further[column]

    @property
    def summarised(self) -> list[Quantity]:
        """Those of the table `summary`, which has no row for each start."""
        return [each for each in self.quantities.values() if each.along != "start"]


@dataclass(frozen=True)
class PointKeys:
    """The keys of the tasks at one point, under which their results are stored.

    Points that differ only in their settings may share some.
    """

    point: Point
    network: str  # each later job stores the spins' labels under this key too
    parts: tuple[str, ...]  # of its reference, if it has one
    predictions: dict[str, str]  # by method
    scored: tuple[str, ...] = ()  # each has the reference, and the scores of some predictions
