"""A figure cut into panels, at a journal's column or page width. Each panel has some marks."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

import matplotlib as mpl
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties

from ...values import Scalar
from ..kinds import Drawing
from ..marks import stands_beside
from ..plan import FigurePlan
from ..words import label

COLUMN_INCHES, _PAGE_INCHES = 3.4, 7.0
_MOST_ACROSS = 4
_SHAPE = 1.4  # a panel's best width, for a height of 1
_LETTERS_PER_INCH = 14  # at 8 points
_WORD = re.compile(r"(?:\\\$|\$.*?\$|\S){1,24}\s*")  # mathematics is never cut


@dataclass(frozen=True)
class Panel:
    """One part of a figure, with its own title and its own marks."""

    marks: pd.DataFrame
    stack: list[Axes]  # one for each layer, from the top down
    is_leftmost: bool
    is_lowest: bool  # in its column


def make_panels(
    figure: Figure, plan: FigurePlan, marks: pd.DataFrame, inches: tuple[float, float] | None
) -> list[Panel]:
    """Give the figure its panels and its size, which `inches` overrides.

    The panels share their y axes, except in a scatter.
    """
    parts = _split(plan, marks)
    depth, is_square = len(plan.layers), plan.kind.drawing is Drawing.SCATTER
    across = _panels_across(plan, [values for values, _ in parts], inches)
    down = math.ceil(len(parts) / across)
    figure.set_size_inches(inches or _size(across, down * depth, is_square))
    cells = figure.add_gridspec(down * depth, across)

    panels: list[Panel] = []
    for number, (values, own_marks) in enumerate(parts):
        row, column = divmod(number, across)
        stack: list[Axes] = []
        for level in range(depth):
            axes = figure.add_subplot(
                cells[row * depth + level, column],
                sharex=stack[0] if stack else None,
                sharey=panels[0].stack[level] if panels and not is_square else None,
            )
            axes.tick_params(labelleft=is_square or column == 0)
            stack.append(axes)
        names = [label(plan, name, value) for name, value in values.items()]
        width = (figure.get_figwidth() - 0.6) / across
        stack[0].set_title(wrapped(names, width, "axes.titlesize"))
        is_lowest = number + across >= len(parts)
        panels.append(Panel(own_marks, stack, is_leftmost=column == 0, is_lowest=is_lowest))
    return panels


def matching(marks: pd.DataFrame, values: Mapping[str, Scalar]) -> pd.DataFrame:
    """The marks whose columns have these values."""
    for column, value in values.items():
        marks = marks[marks[column] == value]
    return marks


def _split(plan: FigurePlan, marks: pd.DataFrame) -> list[tuple[dict[str, Scalar], pd.DataFrame]]:
    """The values that each panel's title names, and its marks. One without any does not exist."""
    columns = list(plan.panels)
    if "method" not in (plan.x, plan.y, *plan.curve_columns):
        columns.append("method")  # nothing else would name it
    is_beside = stands_beside(plan, marks)
    parts = []
    for combination in product(*(plan.axes[column] for column in columns)):
        values = dict(zip(columns, combination, strict=True))
        own = matching(marks, values)
        if "method" in values and not own.empty:
            # The reference joins each method's panel, and has its own only where there is none.
            others = {column: values[column] for column in values if column != "method"}
            if not is_beside[own.index].all():
                own = pd.concat([own, matching(marks[is_beside], others)])
            elif not matching(marks[~is_beside], others).empty:
                continue
        if not own.empty:
            parts.append((values, own))
    return parts


def _panels_across(
    plan: FigurePlan, panels: list[dict[str, Scalar]], inches: tuple[float, float] | None
) -> int:
    """The last of the figure's `panels` runs along the rows. A few panels stack up instead."""
    if plan.columns:
        return min(plan.columns, len(panels))
    last = len({values[plan.panels[-1]] for values in panels}) if plan.panels else 1
    across = last if last <= _MOST_ACROSS else 3
    if inches is None:
        stacks_up = plan.kind.drawing is Drawing.CURVES and len(plan.layers) == 1
        return 1 if stacks_up and len(plan.panels) <= 1 and last <= 3 else across

    width, height = inches
    most = max(1, int(width / (1.0 if plan.size else 1.5)))  # a style's size may grow downwards
    if len(plan.panels) > 1 and across <= most:
        return across

    def shorter_side(across: int) -> float:
        down = math.ceil(len(panels) / across) * len(plan.layers)
        return min(((width - 0.6) / across - 0.1) / _SHAPE, (height - 0.6) / down - 0.4)

    return max(range(1, min(most, len(panels)) + 1), key=shorter_side)


def _size(across: int, down: int, is_square: bool) -> tuple[float, float]:
    """The width and the height, in inches, for so many sets of axes."""
    width = COLUMN_INCHES if across <= (2 if is_square else 1) else _PAGE_INCHES
    if is_square:
        return width, min(width / across, 2.9) * down + 0.8
    return width, (2.2 if down == 1 else 1.7) * down + 0.8


def wrapped(phrases: list[str], inches: float, size: str) -> str:
    """Phrases with commas between them, on lines of this width. `size` names their font's size."""
    points = FontProperties(size=mpl.rcParams[size]).get_size_in_points()  # type: ignore[index]
    most = _LETTERS_PER_INCH * inches * 8 / points

    def length(text: str) -> int:
        return len(re.sub(r"\\[a-zA-Z]+|[$_^{}]", "", text.rstrip()))

    lines = [""]
    for phrase in [f"{phrase}, " for phrase in phrases[:-1]] + phrases[-1:]:
        for part in [phrase] if length(phrase) <= most else _WORD.findall(phrase):
            if lines[-1] and length(lines[-1] + part) > most:
                lines.append("")
            lines[-1] += part
    return "\n".join(line.rstrip() for line in lines)
