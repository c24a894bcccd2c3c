"""Draw marks as a cloud around the diagonal."""

from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, MaxNLocator

from ...experiments.results import Doubt
from ...tables.query import has_doubt
from .axis_scales import widened
from .style import LOOKS, CurveStyle, Look

AxisLimits = tuple[float, float] | None
_AROUND = (Doubt.UNSTABLE, Doubt.STARTS_DISAGREE, Doubt.ONE_WELL)  # drawn around a spin's mark


def draw_scatter(axes: Axes, marks: pd.DataFrame, style: CurveStyle) -> None:
    """Draw one method's spins, each with the bar of its reference."""
    if not axes.lines:
        centre = marks.place.mean()
        axes.axline((centre, centre), slope=1, color="black", lw=0.5, zorder=5)
    # One broken line, since a PDF takes long to write thousands of separate bars.
    bars = np.column_stack([marks.low, marks.high, np.full(len(marks), np.nan)])
    axes.plot(bars.ravel(), marks.y.repeat(3), color=style.color, lw=0.3, alpha=0.5)

    is_open = has_doubt(marks, Doubt.NOT_CONVERGED)
    is_crossed = has_doubt(marks, Doubt.NOT_EQUILIBRATED)
    for chosen, look in (
        (~is_open & ~is_crossed, Look(style.marker, size=2)),
        (is_open, Look(style.marker, size=2, face="none")),
        (is_crossed, Look("x", size=2)),
        *((has_doubt(marks, doubt), replace(LOOKS[doubt], size=4.5)) for doubt in _AROUND),
    ):
        if chosen.any():
            look = replace(look, color=style.color)
            look.plot(axes, marks.place[chosen], marks.y[chosen], 2, 0.75).set_markeredgewidth(0.3)


def make_square(axes: Axes, xlim: AxisLimits, ylim: AxisLimits, zero: float) -> None:
    """Give both axes the same limits, unless the user has set them, and a few ticks."""
    ends = (*axes.get_xlim(), *axes.get_ylim())
    both = widened(min(ends), max(ends), "linear", zero)
    axes.set(xlim=xlim or both, ylim=ylim or both)
    for axis in (axes.xaxis, axes.yaxis):
        low, high = sorted(axis.get_view_interval())
        first = low + (high - low) / 25  # nearer the corner, the two axes' labels would meet
        ticks = MaxNLocator(3, steps=[1, 2, 5, 10]).tick_values(first, high)
        axis.set_major_locator(FixedLocator([tick for tick in ticks if first <= tick <= high]))
    axes.ticklabel_format(scilimits=(-3, 3))
