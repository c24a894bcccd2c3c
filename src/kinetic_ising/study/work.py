"""The plain data that passes between the plan, the kinds of experiment and the jobs."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from pydantic import BaseModel


class Size(NamedTuple):
    """Of a network, before it is drawn."""

    n: int
    links: float


@dataclass(frozen=True)
class Cost:
    """What some work is expected to take."""

    seconds: float  # on one core
    memory: float  # bytes, at its peak
    stored: float = 0  # bytes of results
    threads: int = 1

    @classmethod
    def in_turn(cls, parts: Iterable["Cost"]) -> "Cost":
        seconds, memory, stored, threads = zip(*(vars(c).values() for c in parts), strict=True)
        return cls(sum(seconds), max(memory), sum(stored), max(threads))


class Work(NamedTuple):
    """One call that a kind of experiment asks for: its keyword arguments, and its cost."""

    options: dict[str, Any]
    cost: Cost


class ExperimentPlan(BaseModel, frozen=True):
    name: str
    kind: str
    axes: dict[str, tuple[Any, ...]]  # the values of each axis, of `method` and of `start`
    reference: str | None  # "mc" or "exact"
    settings: dict[str, Any]


class FigurePlan(BaseModel, frozen=True):
    """A figure in which every column that varies has its place."""

    name: str
    kind: str
    experiment: ExperimentPlan
    axes: dict[str, tuple[Any, ...]]  # the values that are shown
    x: str | None
    curves: str | None
    panels: tuple[str, ...]
    pinned: tuple[str, ...]  # columns cut to a few values, for want of room
    columns: int | None
    title: str | None
    caption: str | None
    y: str | None
    thresholds: ExperimentPlan | None
    xscale: str | None
    yscale: str | None
