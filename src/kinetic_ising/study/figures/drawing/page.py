"""Draw a whole figure from its marks: panels, curves, labels and legend."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import matplotlib as mpl
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...files import writing
from ...values import Value
from ..kind import Drawing, FigureKind, Layer
from ..kinds import figure_kinds
from ..marks import Doubt, Series, has_doubt
from ..plan import FigurePlan
from ..words import cut_note, naming, symbol
from .curves import draw_curve, draw_reference, draw_threshold
from .panels import Panel, make_panels
from .rulers import Ruler, ruler_for
from .scatter import draw_scatter, make_square
from .style import LOOKS, RC, REFERENCE_COLOR, REFERENCE_WIDTH, THRESHOLD, Style, styles

_LETTERS_PER_INCH = 14
_SHIFT = 0.025  # between curves that are kept apart, as a share of the x axis


def save_figure(
    plan: FigurePlan, marks: pd.DataFrame, paths: Sequence[Path], fingerprint: str
) -> None:
    """Draw a figure, and save it in the format of each path's suffix."""
    with mpl.rc_context(RC):
        figure = draw(plan, marks)
        for path in paths:
            metadata: dict[str, str | None] = {"Creator": fingerprint}
            if path.suffix == ".pdf":
                metadata["CreationDate"] = None  # so that the same figure is the same file
            with writing(path) as temporary:
                figure.savefig(temporary, format=path.suffix[1:], metadata=metadata)
            figure.set_layout_engine(None)  # the first layout serves for all


def draw(plan: FigurePlan, marks: pd.DataFrame) -> Figure:
    kind = figure_kinds()[plan.kind]
    layers = _layers(plan, kind)
    ruler = _x_ruler(plan, kind, marks)
    marks = _placed(marks, plan, layers, ruler)
    curves = _curve_styles(plan, ruler)

    figure, panels = make_panels(plan, layers, square=kind.drawing is Drawing.SCATTER)
    for panel in panels:
        in_panel = _matching(marks, panel.values)
        for level, axes in enumerate(panel.stack):
            in_layer = in_panel[in_panel.layer == level]
            _draw_layer(axes, in_layer, plan, layers[level], curves)
    for panel in panels:
        for axes in panel.stack:
            _finish_x(axes, kind, ruler)
        _label(panel, plan, layers)
    _add_legend(figure, plan, marks, curves)
    _add_title(figure, plan)
    return figure


def _layers(plan: FigurePlan, kind: FigureKind) -> list[Layer]:
    has_reference = plan.experiment.reference is not None
    layers = [layer for layer in kind.layers if has_reference or not layer.needs_reference]
    if kind.choice and plan.y:
        layers[0] = replace(layers[0], label=kind.choice.label(plan.y))
    return layers


def _x_ruler(plan: FigurePlan, kind: FigureKind, marks: pd.DataFrame) -> Ruler | None:
    """None where x is simply a number, on a linear axis."""
    if plan.x:
        return ruler_for(plan.axes[plan.x], plan.xscale, counted=plan.x in ("instance", "start"))
    if kind.own_x and kind.own_x.logarithmic:
        return ruler_for(tuple(sorted(marks.x.unique().tolist())), "log", counted=True)
    return None


def _placed(
    marks: pd.DataFrame, plan: FigurePlan, layers: list[Layer], ruler: Ruler | None
) -> pd.DataFrame:
    """The marks with the column `place`, where each is drawn along x, and sorted by it."""
    place = marks.x.map(ruler.places) if ruler and ruler.has_words else marks.x.astype(float)
    has_bars = any(plan.axes["instance"])
    if layers[0].apart and has_bars and plan.curves and ruler and ruler.scale == "linear":
        values = plan.axes[plan.curves]
        ranks = marks[plan.curves].map({value: rank for rank, value in enumerate(values)})
        place = place + (ranks - (len(values) - 1) / 2) * _SHIFT * (place.max() - place.min())
    return marks.assign(place=place).sort_values("place", kind="stable", ignore_index=True)


def _curve_styles(plan: FigurePlan, ruler: Ruler | None) -> dict[Value, Style]:
    values = plan.axes[plan.curves] if plan.curves else (None,)
    found = styles(plan.curves, values)
    if ruler and ruler.has_words:  # a line would suggest an order
        found = [replace(style, line="none") for style in found]
    return dict(zip(values, found, strict=True))


def _matching(marks: pd.DataFrame, values: Mapping[str, Value]) -> pd.DataFrame:
    for column, value in values.items():
        marks = marks[marks[column] == value]
    return marks


def _draw_layer(
    axes: Axes, marks: pd.DataFrame, plan: FigurePlan, layer: Layer, curves: dict[Value, Style]
) -> None:
    for _, reference in marks[marks.series == Series.REFERENCE].groupby(plan.curves or "series"):
        draw_reference(axes, reference)
    for value, style in curves.items():
        curve = _matching(marks, {plan.curves: value}) if plan.curves else marks
        for place in curve.place[curve.series == Series.THRESHOLD]:
            draw_threshold(axes, place, style)
        curve = curve[curve.series == Series.METHOD]
        if curve.y.isna().all():  # such as a method of the other update rule
            continue
        if figure_kinds()[plan.kind].drawing is Drawing.SCATTER:
            draw_scatter(axes, curve, style)
        else:
            draw_curve(axes, curve, style, layer)


def _finish_x(axes: Axes, kind: FigureKind, ruler: Ruler | None) -> None:
    if ruler:
        axes.set_xscale(ruler.scale)
        ruler.apply(axes.xaxis)
    elif kind.drawing is Drawing.SCATTER:
        make_square(axes)
    elif kind.own_x and kind.own_x.whole:
        axes.locator_params(axis="x", integer=True)


def _label(panel: Panel, plan: FigurePlan, layers: list[Layer]) -> None:
    reference = "exact" if plan.experiment.reference == "exact" else "MC"
    if panel.is_leftmost:
        for layer, axes in zip(layers, panel.stack, strict=True):
            axes.set_ylabel(layer.label.replace("REFERENCE", reference))
    if panel.is_lowest:
        own_x = figure_kinds()[plan.kind].own_x
        label = own_x.label if own_x else symbol(str(plan.x))
        panel.stack[-1].set_xlabel(label.replace("REFERENCE", reference))


def _legend_entries(
    plan: FigurePlan, marks: pd.DataFrame, curves: dict[Value, Style]
) -> dict[str, Line2D]:
    """The curves that were drawn, and then each kind of mark that was used."""
    entries = {}
    drawn = marks[marks.y.notna()]
    if plan.curves:
        has_lines = figure_kinds()[plan.kind].drawing is Drawing.CURVES
        for value, style in curves.items():
            if (drawn[plan.curves] == value).any():
                entries[naming(plan.curves, value)] = style.handle(has_lines)
    if (drawn.series == Series.REFERENCE).any():
        name = "exact" if plan.experiment.reference == "exact" else "Monte Carlo"
        entries[name] = Line2D([], [], color=REFERENCE_COLOR, lw=REFERENCE_WIDTH)
    for doubt in Doubt:
        if has_doubt(drawn, doubt).any():
            entries[doubt] = LOOKS[doubt].handle()
    if (marks.series == Series.THRESHOLD).any():
        entries[r"$\beta_\mathrm{cr}$"] = THRESHOLD.handle()
    return entries


def _add_legend(
    figure: Figure, plan: FigurePlan, marks: pd.DataFrame, curves: dict[Value, Style]
) -> None:
    entries = _legend_entries(plan, marks, curves)
    if not entries:
        return
    widest_inches = 0.5 + 0.062 * max(len(label.replace("$", "")) for label in entries)
    most_in_a_line = max(1, int(figure.get_figwidth() / widest_inches))
    lines = math.ceil(len(entries) / most_in_a_line)
    columns = math.ceil(len(entries) / lines)
    figure.legend(entries.values(), list(entries), loc="outside lower center", ncols=columns)
    figure.set_figheight(figure.get_figheight() + 0.16 * (lines - 1))


def _add_title(figure: Figure, plan: FigurePlan) -> None:
    width = int(_LETTERS_PER_INCH * figure.get_figwidth())
    lines = textwrap.wrap(plan.title or "", width) + textwrap.wrap(cut_note(plan), width)
    if lines:
        figure.suptitle("\n".join(lines), fontsize=8, parse_math=False)
