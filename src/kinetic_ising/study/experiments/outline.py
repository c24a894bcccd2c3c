"""What tables, figures and the report know of an experiment."""

from dataclasses import dataclass
from typing import Literal

from ..values import Value

ReferenceName = Literal["mc", "exact"]


@dataclass(frozen=True)
class Details:
    """What only some kinds of experiment have to say."""

    observables: tuple[str, ...] = ()
    random_starts: int | None = None
    tol: float | None = None
    conditions: tuple[str, ...] = ()  # what holds at every point and is no axis, in words


@dataclass(frozen=True)
class Outline:
    name: str
    kind: str
    tables: tuple[str, ...]
    axes: dict[str, tuple[Value, ...]]  # the values of each axis, of `method` and of `start`
    reference: ReferenceName | None
    details: Details
    settings: str  # all of them, as JSON, for the tables' metadata
