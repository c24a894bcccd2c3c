"""Draw marks as a curve. Each function gets one curve's marks, in order of their `place` on x."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ...experiments.results import Doubt
from ...tables.query import has_doubt
from ..kinds import Layer
from ..marks import Series
from .style import LOOKS, THRESHOLD, CurveStyle, Look, look_of

_MOST_MARKS = 15  # on a dense curve
_OWN_SHAPES = (Doubt.UPPER_BOUND, Doubt.LOWER_BOUND, Doubt.NOT_CONVERGED)  # others lie on top


def draw_curve(
    axes: Axes, marks: pd.DataFrame, style: CurveStyle, layer: Layer, doubts: list[Doubt]
) -> None:
    """Draw a curve with its threshold, the reference that `is_beside` it, and these `doubts`."""
    is_threshold = marks.series == Series.THRESHOLD
    for place in marks.place[is_threshold]:
        _draw_threshold(axes, place, style)
    if marks.is_beside.any():
        _draw_reference(axes, marks[marks.is_beside], style.pale(), layer)
    own = marks[~marks.is_beside & ~is_threshold]
    if not own.empty:
        _draw_method(axes, own, style, layer)
    for doubt in doubts:
        chosen = marks[has_doubt(marks, doubt)]
        if doubt not in _OWN_SHAPES and not chosen.empty:
            LOOKS[doubt].plot(axes, chosen.place, chosen.y, zorder=4)


def _draw_method(axes: Axes, marks: pd.DataFrame, style: CurveStyle, layer: Layer) -> None:
    if layer.band and len(marks) > 1 and style.line != "none":
        axes.fill_between(marks.place, marks.low, marks.high, color=style.color, alpha=0.16, lw=0)
    else:
        barred = marks[marks.low.notna()]
        axes.vlines(barred.place, barred.low, barred.high, style.color, lw=0.7)
    if layer.dense:
        every = math.ceil(len(marks) / _MOST_MARKS)
        replace(style, size=2.5).plot(axes, marks.place, marks.y).set_markevery(every)
    else:
        _draw_points(axes, marks, style, layer.mark_size)


def _draw_points(axes: Axes, marks: pd.DataFrame, style: CurveStyle, size: float) -> None:
    """Draw each mark in its shape, and a line that is strong only between sound ones."""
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
            look = look_of(Doubt.UPPER_BOUND, axes)
        elif is_lower:
            look = look_of(Doubt.LOWER_BOUND, axes)
        else:
            look = Look(style.marker, style.size)
        face = style.color if is_filled else "white"
        look = replace(look, size=look.size * size, color=style.color, face=face)
        chosen = marks.loc[alike.index]
        look.plot(axes, chosen.place, chosen.y, zorder=3, alpha=1 if is_strong else 0.45)


def _draw_reference(axes: Axes, marks: pd.DataFrame, style: CurveStyle, layer: Layer) -> None:
    """A thick line beneath the methods' curves. Without any, the reference is drawn as a method."""
    style = replace(style, marker="none") if layer.dense else style
    style.plot(axes, marks.place, marks.y).set_zorder(1)
    barred = marks[marks.low.notna()]
    axes.vlines(barred.place, barred.low, barred.high, "0.35", lw=0.6, zorder=1.5)


def _draw_threshold(axes: Axes, place: float, style: CurveStyle) -> None:
    """A thin vertical line, with a triangle near the bottom edge."""
    axes.axvline(place, color=style.color, lw=0.5, alpha=0.5, zorder=0)
    triangle = replace(THRESHOLD, color=style.color).handle([place], [0.03])
    triangle.set(transform=axes.get_xaxis_transform(), zorder=5)
    axes.add_artist(triangle)
