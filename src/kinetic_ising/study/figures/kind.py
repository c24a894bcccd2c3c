"""What a kind of figure declares."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import TYPE_CHECKING

from ..experiments.outline import Outline
from .plan import FigurePlan

if TYPE_CHECKING:
    import pandas as pd

    from ..tables.query import Tables


class Drawing(Enum):
    CURVES = auto()
    SCATTER = auto()  # y against x, around the diagonal
    MAP = auto()  # a colour for each cell of a grid


@dataclass(frozen=True)
class Layer:
    """One set of axes of a panel. In its label, REFERENCE stands for "MC" or "exact"."""

    quantity: str  # the heading of its y in the figure's CSV file
    label: str
    scale: str = "linear"
    limits: tuple[float, float] | None = None  # of a map's colours, unless the values set them
    signed: bool = False  # whether a logarithmic scale would hide values
    needs_reference: bool = False  # if so, it is left out of an experiment without one
    # How its curves look
    band: bool = False  # shade from low to high, in place of bars
    dense: bool = False  # a line with only a few marks
    mark_size: float = 1.0
    apart: bool = False  # shift the curves sideways, so that their bars do not hide one another


@dataclass(frozen=True)
class OwnX:
    """An x axis that is no column of the grid, such as time."""

    column: str  # its heading in the figure's CSV file
    label: str
    whole: bool = False  # ticks only at whole numbers
    logarithmic: bool = False  # with a tick at each value


@dataclass(frozen=True)
class Caption:
    """What a caption says of the marks. In it, {reference} names Monte Carlo or the exact chain."""

    always: str
    with_reference: str = ""
    with_monte_carlo: str = ""


@dataclass(frozen=True)
class Choice:
    """The quantities that a figure may show: by its key `y`, or in a map by `value`."""

    offered: Callable[[Outline], tuple[str, ...]]
    layer: Callable[[str], Layer]  # for the chosen one


@dataclass(frozen=True)
class Averaged:
    """What takes the place of a kind's own marks and caption, with `average: instance`."""

    marks: Callable[[FigurePlan, Tables], pd.DataFrame]
    caption: Caption


@dataclass(frozen=True, kw_only=True)
class FigureKind:
    name: str  # in the config
    tables: tuple[str, ...]  # it can show any experiment that has these
    needs_reference: bool = False
    needs_key: str | None = None  # of the experiment. If that is set, the figure is automatic
    # The function that makes its marks, with `make_marks`. The tables hold only what is shown.
    marks: Callable[[FigurePlan, Tables], pd.DataFrame]
    layers: tuple[Layer, ...] = ()  # from the top down, unless it has a `choice`
    caption: Caption
    averaged: Averaged | None = None
    drawing: Drawing = Drawing.CURVES
    own_x: OwnX | None = None
    choice: Choice | None = None
    # The columns that `marks` averages over, unless the figure places them. Others get panels.
    spread: tuple[str, ...] = ()
    # An experiment that no figure names gets the two kinds with the lowest numbers that suit it.
    automatic: int | None = None

    def layers_for(self, experiment: Outline, quantity: str | None) -> list[Layer]:
        if self.choice and quantity:
            return [self.choice.layer(quantity)]
        return [layer for layer in self.layers if experiment.reference or not layer.needs_reference]

    def suits(self, experiment: Outline) -> bool:
        if self.needs_reference and not experiment.reference:
            return False
        if self.needs_key and json.loads(experiment.settings)[self.needs_key] is None:
            return False
        return set(self.tables) <= set(experiment.tables)
