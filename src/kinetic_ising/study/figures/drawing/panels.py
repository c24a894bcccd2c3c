"""An empty figure, cut into panels, at a journal's column or page width."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...values import Value
from ..plan import FigurePlan
from ..words import naming

_COLUMN_INCHES, _PAGE_INCHES = 3.4, 7.0
_MOST_ACROSS = 4


@dataclass(frozen=True)
class Panel:
    values: dict[str, Value]  # of the figure's `panels`
    stack: list[Axes]  # one for each layer, from the top down
    is_leftmost: bool
    is_lowest: bool  # in its column


def make_panels(
    plan: FigurePlan, depth: int, square: bool, inches: Sequence[float] | None
) -> tuple[Figure, list[Panel]]:
    """Panels of `depth` sets of axes each. They share their y axes, unless they are `square`.

    `inches` overrides the figure's size.
    """
    combinations = list(product(*(plan.axes[column] for column in plan.panels)))
    across = _panels_across(
        plan, len(combinations), side_by_side=square or depth > 1 or bool(plan.y)
    )
    down = math.ceil(len(combinations) / across)
    width, height = inches or _size(across, down * depth, square)
    figure = Figure(figsize=(width, height), layout="constrained")
    cells = figure.add_gridspec(down * depth, across)

    panels: list[Panel] = []
    for number, combination in enumerate(combinations):
        row, column = divmod(number, across)
        stack: list[Axes] = []
        for level in range(depth):
            axes = figure.add_subplot(
                cells[row * depth + level, column],
                sharex=stack[0] if stack else None,
                sharey=panels[0].stack[level] if panels and not square else None,
            )
            axes.tick_params(labelleft=square or column == 0)
            stack.append(axes)
        values = dict(zip(plan.panels, combination, strict=True))
        stack[0].set_title(_title(plan, values))
        is_lowest = number + across >= len(combinations)
        panels.append(Panel(values, stack, is_leftmost=column == 0, is_lowest=is_lowest))
    return figure, panels


def _panels_across(plan: FigurePlan, count: int, side_by_side: bool) -> int:
    """The last of the figure's `panels` runs along the rows. A few panels stack up instead."""
    if plan.columns:
        return min(plan.columns, count)
    last = len(plan.axes[plan.panels[-1]]) if plan.panels else 1
    if len(plan.panels) <= 1 and last <= 3 and not side_by_side:
        return 1
    return last if last <= _MOST_ACROSS else 3


def _size(across: int, down: int, square: bool) -> tuple[float, float]:
    """The width and the height, in inches, for so many sets of axes."""
    fit_in_a_column = 2 if square else 1
    width = _COLUMN_INCHES if across <= fit_in_a_column else _PAGE_INCHES
    if square:
        each = min(width / across, 2.9)
    elif down == 1:
        each = 2.2
    else:
        each = 1.7
    return width, each * down + 0.8


def _title(plan: FigurePlan, values: dict[str, Value]) -> str:
    """Two values on each line."""
    names = [naming(column, value, plan.axes[column]) for column, value in values.items()]
    return "\n".join(", ".join(names[i : i + 2]) for i in range(0, len(names), 2))
