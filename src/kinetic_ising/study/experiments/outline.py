"""What tables, figures and the report know of an experiment."""

from dataclasses import dataclass, field
from typing import Literal

from ..values import Value

ReferenceName = Literal["mc", "exact"]
# The tables that every experiment has: its quantities, and their averages over instances.
VALUES, SUMMARY = "values", "summary"


@dataclass(frozen=True)
class Quantity:
    """Something that the table `values` holds."""

    name: str
    methods: tuple[str, ...]  # those that may give it. The reference can be one of them
    along: str | None = None  # a further column that it depends on, such as t


@dataclass(frozen=True)
class Details:
    """What each kind of experiment says of itself."""

    quantities: tuple[Quantity, ...]
    inner: dict[str, tuple[int, ...]] = field(default_factory=dict)  # the values of `along`
    observables: tuple[str, ...] = ()
    random_starts: int | None = None
    conditions: tuple[str, ...] = ()  # what holds at every point and is no axis, in words


@dataclass(frozen=True)
class Outline:
    name: str
    kind: str
    tables: tuple[str, ...]
    # The values of each axis, of `start`, and of `method`: the reference, if there is no other.
    axes: dict[str, tuple[Value, ...]]
    sizes: dict[str, int]  # the n of each network that comes from a file
    by_temperature: bool  # whether its config gives that, in place of beta
    reference: ReferenceName | None
    details: Details
    settings: str  # all of them, as JSON, for the tables' metadata

    @property
    def has_methods(self) -> bool:
        return self.axes["method"] != (self.reference,)

    @property
    def quantities(self) -> dict[str, Quantity]:
        """Those that a method or the reference may give, by name."""
        return {each.name: each for each in self.details.quantities if each.methods}

    @property
    def summarised(self) -> list[Quantity]:
        """Those of the table `summary`, which has no row for each start."""
        return [each for each in self.quantities.values() if each.along != "start"]
