"""A figure's legend, below its panels."""

import math

import matplotlib as mpl
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D

from ...values import Value
from ..marks import Doubt, Series, has_doubt
from ..plan import FigurePlan
from ..words import naming
from .maps import hatch_handle
from .style import LOOKS, REFERENCE_COLOR, REFERENCE_WIDTH, THRESHOLD, Style

Entries = dict[str, Artist]  # by their words


def curve_entries(
    plan: FigurePlan, marks: pd.DataFrame, curves: dict[Value, Style], has_lines: bool
) -> Entries:
    """The curves that were drawn, and then each kind of mark that was used."""
    entries: Entries = {}
    drawn = marks[marks.y.notna()]
    if plan.curves:
        for value, style in curves.items():
            if (drawn[plan.curves] == value).any():
                entries[naming(plan.curves, value, list(curves))] = style.handle(has_lines)
    if (drawn.series == Series.REFERENCE).any():
        name = "exact" if plan.experiment.reference == "exact" else "Monte Carlo"
        entries[name] = Line2D([], [], color=REFERENCE_COLOR, lw=REFERENCE_WIDTH)
    for doubt in Doubt:
        if has_doubt(drawn, doubt).any():
            entries[doubt] = LOOKS[doubt].handle()
    if (marks.series == Series.THRESHOLD).any():
        entries[r"$\beta_\mathrm{cr}$"] = THRESHOLD.handle()
    return entries


def map_entries(marks: pd.DataFrame) -> Entries:
    """What the hatching stands for, if there is any."""
    doubts = [doubt for doubt in Doubt if has_doubt(marks, doubt).any()]
    return {" or ".join(doubts): hatch_handle()} if doubts else {}


def add_legend(figure: Figure, entries: Entries, may_grow: bool) -> None:
    """Lay the entries out in as few lines as fit. The figure may grow to make room for them."""
    if not entries:
        return
    size = FontProperties(size=mpl.rcParams["legend.fontsize"]).get_size_in_points() / 8
    widest_inches = size * (0.5 + 0.062 * max(len(label.replace("$", "")) for label in entries))
    most_in_a_line = max(1, int(figure.get_figwidth() / widest_inches))
    lines = math.ceil(len(entries) / most_in_a_line)
    columns = math.ceil(len(entries) / lines)
    figure.legend(entries.values(), list(entries), loc="outside lower center", ncols=columns)
    if may_grow:
        figure.set_figheight(figure.get_figheight() + 0.16 * size * (lines - 1))
