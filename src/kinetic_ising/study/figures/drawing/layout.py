"""Add the legend, make a figure's parts fit, and say so where they cannot."""

import math
import warnings
from collections.abc import Iterator
from itertools import combinations, pairwise

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.text import Text
from matplotlib.ticker import FixedLocator

from .panels import Panel

Entries = list[tuple[Artist, str]]  # of a legend

_WANTED_INCHES, _LEAST_INCHES = 0.9, 0.55  # of a panel's side
_MOST_ROUNDS = 8


def add_legend(figure: Figure, panels: list[Panel], entries: Entries, place: str) -> float:
    """Lay the entries out in as few lines as fit. Returns the inches that they take below."""
    if not entries or place == "none":
        return 0
    handles, labels = zip(*entries, strict=True)
    if place == "inside":
        panels[0].stack[0].legend(handles, labels, loc="best").set_in_layout(False)
        return 0
    for columns in sorted({math.ceil(len(labels) / k) for k in range(1, len(labels) + 1)})[::-1]:
        figure.legends.clear()
        legend = figure.legend(handles, labels, loc="outside lower center", ncols=columns)
        box = legend.get_window_extent()
        if box.width < 0.97 * figure.bbox.width:
            break
    return box.height / figure.dpi


def fit(figure: Figure, panels: list[Panel], has_words: bool, may_grow: bool) -> list[str]:
    """Fix the place of every part, and return what is still amiss.

    Ticks that collide are thinned out, or turned if x `has_words`.
    """
    all_axes = [axes for panel in panels for axes in panel.stack]
    rows = sum(len(panel.stack) for panel in panels if panel.is_leftmost)
    for _ in range(_MOST_ROUNDS):
        has_room = _lay_out(figure)
        lacking = max(map(_lacking_inches, figure.axes)) if has_room else _WANTED_INCHES
        if may_grow and lacking > 0:
            figure.set_figheight(round(figure.get_figheight() + rows * (lacking + 0.1), 2))
            continue
        crowded = [axis for axis in _every_axis(figure) if _is_crowded(axis)]
        for axis in crowded:
            _spread(axis, has_words and isinstance(axis, XAxis))
        if not crowded:
            break

    shortest = min(min(axes.bbox.size) for axes in all_axes) / figure.dpi
    if not has_room or shortest < _LEAST_INCHES:
        return ["its panels are too small to read"]
    problems = ["some labels overlap or are cut off"] if _labels_collide(figure) else []
    return problems + (["the legend covers some marks"] if _is_covered(all_axes[0]) else [])


def _lay_out(figure: Figure) -> bool:
    """Whether the labels leave any room for the panels."""
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*collapsed to zero", UserWarning)
        try:
            ConstrainedLayoutEngine().execute(figure)
        except UserWarning:
            return False
    return True


def _lacking_inches(axes: Axes) -> float:
    """How much taller the axes must be, to be read and to be as long as their label."""
    dpi = axes.figure.dpi
    needed = max(_WANTED_INCHES * dpi, axes.yaxis.label.get_window_extent().height)
    return (needed - axes.bbox.height) / dpi


def _every_axis(figure: Figure) -> Iterator[Axis]:
    return (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis))


def _tick_labels(axis: Axis) -> dict[float, Text]:
    """Those that are drawn, by their place."""
    low, high = sorted(axis.get_view_interval())
    ticks = zip(axis.get_majorticklocs(), axis.get_majorticklabels(), strict=False)
    return {place: text for place, text in ticks if low <= place <= high}


def _is_crowded(axis: Axis) -> bool:
    texts = list(_tick_labels(axis).values())
    if texts and texts[0].get_rotation():  # then only their thickness can collide
        lines = max(len(text.get_text().splitlines()) for text in texts)
        thickness = 1.3 * lines * float(texts[0].get_fontsize()) * axis.figure.dpi / 72
        needed = thickness / math.sin(math.radians(texts[0].get_rotation()))
        return axis.axes.bbox.width / len(texts) < needed and texts[0].get_rotation() < 90
    boxes = [text.get_window_extent().padded(0.015 * axis.figure.dpi) for text in texts]
    return any(a.overlaps(b) for a, b in pairwise(boxes))


def _spread(axis: Axis, has_words: bool) -> None:
    texts = _tick_labels(axis)
    if not has_words:
        axis.set_major_locator(FixedLocator(list(texts)[::2]))
        return
    for text in texts.values():
        angle = 90 if text.get_rotation() else 45
        text.set(rotation=angle, ha="right", va="center_baseline", rotation_mode="anchor")


def _labels_collide(figure: Figure) -> bool:
    figure.get_tightbbox()  # which moves each label to its final place
    parts: list[Artist] = [*figure.texts, *figure.legends]
    for axes in figure.axes:
        parts += [axes.title, axes.xaxis.label, axes.yaxis.label]
    for axis in _every_axis(figure):
        parts += [text for text in _tick_labels(axis).values() if text.get_rotation() != 45]
    shown = [part for part in parts if not isinstance(part, Text) or part.get_text()]
    boxes = [part.get_window_extent().padded(-0.005 * figure.dpi) for part in shown]
    is_cut = any(figure.bbox.count_contains(box.corners()) < 4 for box in boxes)
    return is_cut or any(a.overlaps(b) for a, b in combinations(boxes, 2))


def _is_covered(axes: Axes) -> bool:
    """Whether a legend inside the axes hides any mark, or is too large for them."""
    legend = axes.get_legend()
    if legend is None:
        return False
    box = legend.get_window_extent()
    marks = [line.get_transform().transform(line.get_xydata()) for line in axes.lines]
    is_too_large = axes.bbox.count_contains(box.corners()) < 4
    return is_too_large or box.count_contains(np.vstack(marks)) > 0
