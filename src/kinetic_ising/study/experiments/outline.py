"""What tables, figures and the report know of an experiment."""

from dataclasses import dataclass, field
from typing import Literal

from ..values import Value

ReferenceName = Literal["mc", "exact"]
SUMMARY = "summary"  # the table that every experiment has: its averages over instances


@dataclass(frozen=True)
class Quantity:
    """Something that the table `summary` averages."""

    name: str
    along: str | None = None  # a further column that it depends on, such as t
    of_reference: bool = False  # whether the reference has a value too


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
    axes: dict[str, tuple[Value, ...]]  # the values of each axis, of `method` and of `start`
    sizes: dict[str, int]  # the n of each network that comes from a file
    by_temperature: bool  # whether its config gives that, in place of beta
    reference: ReferenceName | None
    details: Details
    settings: str  # all of them, as JSON, for the tables' metadata
