"""Draw marks as a cloud around the diagonal."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..marks import Doubt, has_doubt
from .style import Style


def draw_scatter(axes: Axes, marks: pd.DataFrame, style: Style) -> None:
    if not axes.lines:
        centre = marks.place.mean()
        axes.axline((centre, centre), slope=1, color="black", lw=0.5, zorder=5)
    # One broken line, since a PDF takes long to write thousands of separate bars.
    bars = np.column_stack([marks.low, marks.high, np.full(len(marks), np.nan)])
    axes.plot(bars.ravel(), marks.y.repeat(3), color=style.color, lw=0.3, alpha=0.5)

    def plot(chosen: pd.Series, marker: str, edge: float, face: str, size: float = 2) -> None:
        axes.plot(
            marks.place[chosen],
            marks.y[chosen],
            ls="",
            color=style.color,
            alpha=0.75,
            marker=marker,
            mew=edge,
            mfc=face,
            ms=size,
        )

    plot(marks.doubt == "", style.marker, edge=0, face=style.color)
    plot(has_doubt(marks, Doubt.NOT_EQUILIBRATED), "x", edge=0.3, face=style.color)
    plot(has_doubt(marks, Doubt.NOT_CONVERGED), style.marker, edge=0.3, face="none")
    plot(has_doubt(marks, Doubt.UNSTABLE), "o", edge=0.3, face="none", size=4.5)


def make_square(axes: Axes) -> None:
    """Give both axes the same limits and the same few ticks."""
    limits = (*axes.get_xlim(), *axes.get_ylim())
    low, high = min(limits), max(limits)
    axes.set(xlim=(low, high), ylim=(low, high))
    ticks = MaxNLocator(3, steps=[1, 2, 5, 10]).tick_values(low, high)
    ticks = [tick for tick in ticks if low <= tick <= high]
    if len(ticks) > 3:  # more labels would collide
        ticks = ticks[::2]
    axes.set(xticks=ticks, yticks=ticks)
    axes.ticklabel_format(scilimits=(-3, 3), useOffset=False)
