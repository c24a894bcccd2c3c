"""Draw a whole figure from its marks: panels, curves, labels and legend."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import matplotlib as mpl
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.ticker import MaxNLocator

from ...files import writing
from ...values import Value
from ..kind import Drawing, FigureKind, Layer
from ..kinds import figure_kinds
from ..marks import Series
from ..plan import AxisSettings, FigurePlan
from ..settings import StyleSettings
from ..words import as_plain_text, cut_note, symbol
from .curves import draw_curve, draw_reference, draw_threshold
from .legend import add_legend, curve_entries, map_entries
from .maps import colours_for, draw_map
from .panels import Panel, make_panels
from .rulers import Ruler, ruler_for
from .scatter import draw_scatter, make_square
from .style import RC, Style, restyled, styles

_LETTERS_PER_INCH = 14  # at 8 points
_SHIFT = 0.025  # between curves that are kept apart, as a share of the x axis
_UNDATED: dict[str, dict[str, str | None]] = {
    ".pdf": {"CreationDate": None},
    ".svg": {"Date": None},
}


def save_figure(
    plan: FigurePlan,
    marks: pd.DataFrame,
    style: StyleSettings,
    paths: Sequence[Path],
    fingerprint: str,
) -> None:
    """Draw a figure in the user's `style`, and save it in the format of each path's suffix."""
    with mpl.rc_context({**RC, **style}):  # type: ignore[dict-item]  # the config checked the names
        inches = mpl.rcParams["figure.figsize"] if "figure.figsize" in style else None
        figure = draw(plan, marks, inches)
        # The first layout serves for all. That of a PDF does not depend on the resolution.
        for path in sorted(paths, key=lambda path: path.suffix):
            metadata = {"Creator": fingerprint, **_UNDATED.get(path.suffix, {})}
            with writing(path) as temporary:
                figure.savefig(temporary, format=path.suffix[1:], metadata=metadata)
            figure.set_layout_engine(None)


def draw(plan: FigurePlan, marks: pd.DataFrame, inches: Sequence[float] | None = None) -> Figure:
    plan = plan.as_shown()
    kind = figure_kinds()[plan.kind]
    layers = kind.layers_for(plan.experiment, plan.quantity)
    figure, panels = make_panels(plan, len(layers), kind.drawing is Drawing.SCATTER, inches)
    if kind.drawing is Drawing.MAP:
        _draw_maps(figure, panels, plan, layers[0], marks)
        entries = map_entries(marks)
    else:
        if plan.curves not in (None, "method") and (marks.series == Series.REFERENCE).all():
            marks = marks.assign(series=str(Series.METHOD))  # in grey they would look alike
        ruler = _x_ruler(plan, kind, marks)
        curves = _curve_styles(plan, ruler)
        _draw_curves(panels, plan, layers, _placed(marks, plan, layers, ruler), curves, ruler)
        entries = curve_entries(plan, marks, curves, has_lines=kind.drawing is Drawing.CURVES)
    for panel in panels:
        _label(panel, plan, layers)
        _limit(panel, plan)
    add_legend(figure, entries, may_grow=inches is None)
    _add_title(figure, plan)
    return figure


def _draw_maps(
    figure: Figure, panels: list[Panel], plan: FigurePlan, layer: Layer, marks: pd.DataFrame
) -> None:
    across = ruler_for(str(plan.x), plan.axes[str(plan.x)], plan.horizontal, for_cells=True)
    upwards = ruler_for(str(plan.y), plan.axes[str(plan.y)], plan.vertical, for_cells=True)
    colours = colours_for(marks, layer)
    for panel in panels:
        (axes,) = panel.stack
        axes.set(xscale=across.scale, yscale=upwards.scale)
        draw_map(axes, _matching(marks, panel.values), across, upwards, colours)
    for panel in panels:
        (axes,) = panel.stack
        across.tick(axes.xaxis)
        upwards.tick(axes.yaxis)
        axes.tick_params(which="both", direction="out", top=False, right=False)
    all_axes = [panel.stack[0] for panel in panels]
    figure.colorbar(colours, ax=all_axes, label=_with_reference(layer.label, plan), pad=0.02)


def _draw_curves(
    panels: list[Panel],
    plan: FigurePlan,
    layers: list[Layer],
    marks: pd.DataFrame,
    curves: dict[Value, Style],
    ruler: Ruler | None,
) -> None:
    for panel in panels:
        for level, (axes, layer) in enumerate(zip(panel.stack, layers, strict=True)):
            axes.set_yscale((plan.vertical.scale if level == 0 else None) or layer.scale)
            if layer.scale == "log":  # room for arrows
                axes.set_ymargin(0.12)
            elif layer.apart:
                axes.set_ymargin(0.1)
    for panel in panels:
        in_panel = _matching(marks, panel.values)
        for level, (axes, layer) in enumerate(zip(panel.stack, layers, strict=True)):
            _draw_layer(axes, in_panel[in_panel.layer == level], plan, layer, curves)
    for panel in panels:
        for axes in panel.stack:
            _finish_x(axes, figure_kinds()[plan.kind], ruler)


def _x_ruler(plan: FigurePlan, kind: FigureKind, marks: pd.DataFrame) -> Ruler | None:
    """None where x is simply a number, on a linear axis."""
    if plan.x:
        return ruler_for(plan.x, plan.axes[plan.x], plan.horizontal)
    if kind.own_x and kind.own_x.logarithmic:
        values = tuple(sorted(marks.x.unique().tolist()))
        return ruler_for(kind.own_x.column, values, AxisSettings(plan.horizontal.scale or "log"))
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
    found = restyled(styles(plan.curves, values))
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
        ruler.tick(axes.xaxis)
    elif kind.drawing is Drawing.SCATTER:
        make_square(axes)
    elif kind.own_x and kind.own_x.whole:
        axes.locator_params(axis="x", integer=True)


def _with_reference(label: str, plan: FigurePlan) -> str:
    reference = "exact" if plan.experiment.reference == "exact" else "MC"
    return label.replace("{REFERENCE}", f"{{{reference}}}")


def _label(panel: Panel, plan: FigurePlan, layers: list[Layer]) -> None:
    if panel.is_leftmost:
        for layer, axes in zip(layers, panel.stack, strict=True):
            axes.set_ylabel(symbol(plan.y) if plan.y else _with_reference(layer.label, plan))
        if plan.vertical.label:
            panel.stack[0].set_ylabel(as_plain_text(plan.vertical.label))
    if panel.is_lowest:
        own_x = figure_kinds()[plan.kind].own_x
        if plan.horizontal.label:
            label = as_plain_text(plan.horizontal.label)
        else:
            label = _with_reference(own_x.label, plan) if own_x else symbol(str(plan.x))
        panel.stack[-1].set_xlabel(label)


def _limit(panel: Panel, plan: FigurePlan) -> None:
    top = panel.stack[0]
    if plan.horizontal.limits:
        top.set_xlim(plan.horizontal.limits)
    if plan.vertical.limits:
        top.set_ylim(plan.vertical.limits)
    is_scatter = figure_kinds()[plan.kind].drawing is Drawing.SCATTER
    if is_scatter and (plan.horizontal.limits or plan.vertical.limits):
        top.xaxis.set_major_locator(MaxNLocator(3))  # its own ticks were for other limits
        top.yaxis.set_major_locator(MaxNLocator(3))


def _add_title(figure: Figure, plan: FigurePlan) -> None:
    points = FontProperties(size=mpl.rcParams["figure.titlesize"]).get_size_in_points()
    width = max(1, int(_LETTERS_PER_INCH * figure.get_figwidth() * 8 / points))
    lines = textwrap.wrap(plan.title or "", width) + textwrap.wrap(cut_note(plan), width)
    if lines:
        figure.suptitle("\n".join(lines), parse_math=False)
