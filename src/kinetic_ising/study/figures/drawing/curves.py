"""Draw marks as a curve. Each function gets one curve's marks, in order of their `place` on x."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ..kind import Layer
from ..marks import Doubt, has_doubt
from .style import LOOKS, REFERENCE_COLOR, REFERENCE_WIDTH, THRESHOLD, Look, Style

_MOST_MARKS = 15  # on a dense curve


def draw_curve(axes: Axes, marks: pd.DataFrame, style: Style, layer: Layer) -> None:
    if layer.band:
        axes.fill_between(marks.place, marks.low, marks.high, color=style.color, alpha=0.16, lw=0)
    else:
        barred = marks[marks.low.notna()]
        axes.vlines(barred.place, barred.low, barred.high, style.color, lw=0.7)

    if layer.dense:
        axes.plot(
            marks.place,
            marks.y,
            color=style.color,
            ls=style.line,
            marker=style.marker,
            ms=2.5,
            markevery=math.ceil(len(marks) / _MOST_MARKS),
        )
    else:
        draw_points(axes, marks, style, layer.mark_size)


def draw_points(axes: Axes, marks: pd.DataFrame, style: Style, size: float = 1.0) -> None:
    """Draw each mark with its doubts, and a line that is strong only between sound ones."""
    states = pd.DataFrame(
        {
            "is_upper": has_doubt(marks, Doubt.UPPER_BOUND),
            "is_lower": has_doubt(marks, Doubt.LOWER_BOUND),
            "is_filled": ~has_doubt(marks, Doubt.NOT_CONVERGED),
            "is_strong": ~has_doubt(marks, Doubt.NOT_EQUILIBRATED),
        }
    )
    sound = states.is_strong & ~states.is_upper & ~states.is_lower
    axes.plot(marks.place, marks.y, color=style.color, ls=style.line, alpha=0.3)
    axes.plot(marks.place, np.where(sound, marks.y, np.nan), color=style.color, ls=style.line)

    for (is_upper, is_lower, is_filled, is_strong), alike in states.groupby(list(states)):
        if is_upper:
            look = LOOKS[Doubt.UPPER_BOUND]
        elif is_lower:
            look = LOOKS[Doubt.LOWER_BOUND]
        else:
            look = Look(style.marker, style.size)
        face = style.color if is_filled else "white"
        look = replace(look, size=look.size * size, color=style.color, face=face)
        chosen = marks.loc[alike.index]
        look.plot(axes, chosen.place, chosen.y, zorder=3, alpha=1 if is_strong else 0.45)
    _overlay(axes, marks, Doubt.NOT_EQUILIBRATED)
    _overlay(axes, marks, Doubt.UNSTABLE)
    _overlay(axes, marks, Doubt.SOME_INSTANCES)


def draw_reference(axes: Axes, marks: pd.DataFrame) -> None:
    """A thick line beneath the other curves."""
    axes.plot(marks.place, marks.y, color=REFERENCE_COLOR, lw=REFERENCE_WIDTH, zorder=1)
    bars = [marks.y - marks.low, marks.high - marks.y]
    axes.errorbar(marks.place, marks.y, bars, ls="", color="0.4", lw=0.6, capsize=1, zorder=1)
    _overlay(axes, marks, Doubt.NOT_EQUILIBRATED)
    _overlay(axes, marks, Doubt.SOME_INSTANCES)


def draw_threshold(axes: Axes, place: float, style: Style) -> None:
    """A thin vertical line, with a triangle near the bottom edge."""
    axes.axvline(place, color=style.color, lw=0.5, alpha=0.5, zorder=0)
    axes.plot(
        place,
        0.03,
        transform=axes.get_xaxis_transform(),
        marker=THRESHOLD.marker,
        ms=THRESHOLD.size,
        mfc=THRESHOLD.face,
        color=style.color,
        clip_on=False,
        zorder=5,
    )


def _overlay(axes: Axes, marks: pd.DataFrame, doubt: Doubt) -> None:
    chosen = marks[has_doubt(marks, doubt)]
    if not chosen.empty:
        LOOKS[doubt].plot(axes, chosen.place, chosen.y, zorder=4)
