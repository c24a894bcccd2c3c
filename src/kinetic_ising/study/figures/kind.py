"""What a kind of figure declares."""

from __future__ import annotations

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


@dataclass(frozen=True)
class Layer:
    """One set of axes of a panel. In its label, REFERENCE stands for "MC" or "exact"."""

    label: str
    scale: str = "linear"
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
    """What a figure's key `y` chooses from."""

    offered: Callable[[Outline], tuple[str, ...]]
    label: Callable[[str], str]  # of the axis, in place of the layer's


@dataclass(frozen=True, kw_only=True)
class FigureKind:
    name: str  # in the config
    tables: tuple[str, ...]  # it can show any experiment that has these
    needs_reference: bool = False
    # The function that makes its marks, with `make_marks`. The tables hold only what is shown.
    marks: Callable[[FigurePlan, Tables], pd.DataFrame]
    layers: tuple[Layer, ...]  # from the top down
    caption: Caption
    drawing: Drawing = Drawing.CURVES
    own_x: OwnX | None = None
    choice: Choice | None = None
    # The columns that `marks` averages over, unless the figure places them. Others get panels.
    spread: tuple[str, ...] = ()
    # An experiment that no figure names gets the two kinds with the lowest numbers that suit it.
    automatic: int | None = None

    def suits(self, experiment: Outline) -> bool:
        if self.needs_reference and not experiment.reference:
            return False
        return set(self.tables) <= set(experiment.tables)
