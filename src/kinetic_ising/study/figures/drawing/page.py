"""Draw a whole figure from its marks: panels, curves, labels and legend."""

import logging
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from logging.handlers import BufferingHandler
from pathlib import Path

import matplotlib as mpl
import pandas as pd
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from ...files import writing
from ...values import Scalar
from ..kinds import SIZE_OF_M, Drawing, Layer
from ..marks import Series, contents, in_view, stands_beside
from ..plan import FigurePlan
from ..scales import shifts_curves
from ..words import Contents, as_typed, cut_note, label, symbol
from .axis_scales import AxisScale, axis_scale, tick_numbers, widened
from .curves import draw_curve
from .layout import Entries, add_legend, fit
from .maps import colours_for, draw_map, hatch_handle
from .panels import COLUMN_INCHES, Panel, make_panels, matching, wrapped
from .scatter import draw_scatter, make_square
from .style import RC, THRESHOLD, look_of, styles

_SHIFT = 0.025  # between curves that are kept apart, as a share of the x axis
_LEGEND_INCHES = 0.2  # that a figure's usual size has room for
_UNDATED: dict[str, dict[str, str | None]] = {
    ".pdf": {"CreationDate": None},
    ".svg": {"Date": None},
}


def save_figure(
    plan: FigurePlan,
    marks: pd.DataFrame,
    paths: Sequence[Path],
    fingerprint: str,
) -> None:
    """Draw a figure in the user's style, and save it in the format of each path's suffix."""
    style = plan.style
    with _in_plain_words(plan.name) as problems, mpl.rc_context(RC):
        mpl.rcParams.update(style)  # type: ignore[arg-type]  # the config checked the names
        mpl.rcParams["text.parse_math"] = True  # which our own labels need
        if "axes.labelsize" not in style:
            mpl.rcParams["axes.labelsize"] = mpl.rcParams["font.size"] * 9 / 8
        width, height = mpl.rcParams["figure.figsize"]
        figure = Figure(dpi=300)
        figure.set_layout_engine("none")  # `fit` lays it out once, for all formats
        FigureCanvasAgg(figure)
        of_style = (width, height) if "figure.figsize" in style else None
        problems += _draw(figure, plan.as_shown(), marks, plan.size or of_style)
        for path in paths:
            metadata = {"Creator": fingerprint, **_UNDATED.get(path.suffix, {})}
            with writing(path) as temporary:
                figure.savefig(temporary, format=path.suffix[1:], metadata=metadata)


@contextmanager
def _in_plain_words(name: str) -> Iterator[list[str]]:
    """Warn of the problems that are put into the list, and of Matplotlib's in our own words."""
    problems: list[str] = []
    logged = BufferingHandler(capacity=10**6)
    logger = logging.getLogger("matplotlib")
    logger.addHandler(logged)
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            yield problems
        for message in dict.fromkeys(str(each.message) for each in caught):
            logger.warning("Matplotlib: %s", message)  # only the job's log gets it
    finally:
        logger.removeHandler(logged)

    said = "\n".join(record.getMessage() for record in logged.buffer)
    letters = {chr(int(code)) for code in re.findall(r"Glyph (\d+)", said)}
    letters |= {chr(int(code, 16)) for code in re.findall(r"glyph for .*\[U\+(\w+)", said)}
    if letters:
        problems.append(f"its font lacks {''.join(sorted(letters))!r}. Set font.family under style")
    for problem in problems:
        warnings.warn(f"the figure {name}: {problem}.", stacklevel=1)


def _draw(
    figure: Figure, plan: FigurePlan, marks: pd.DataFrame, inches: tuple[float, float] | None
) -> list[str]:
    """Fill the figure, and return what its author should know."""
    if marks.empty:
        reason = f"no method gives a value of {plan.layers[0].column} here"
        figure.set_size_inches(inches or (COLUMN_INCHES, 1))
        figure.text(0.5, 0.5, f"Nothing to draw: {reason}.", ha="center", wrap=True)
        return [reason]

    seen = contents(plan, marks)
    marks = _with_exact_raised(plan, marks)
    panels = make_panels(figure, plan, marks, inches)
    across = None
    if plan.kind.drawing is not Drawing.SCATTER:
        settings = plan.horizontal
        if own_x := plan.kind.own_x:
            settings = replace(settings, scale=settings.scale or own_x.scale)
        across = axis_scale(plan, plan.x_column, set(marks.x), settings)
    if across and plan.y:
        entries = _draw_maps(figure, panels, plan, marks, across, seen)
    else:
        entries = _draw_curves(panels, plan, marks, across, seen)
    for panel in panels:
        _label(panel, plan, seen)
        if across and across.has_words and not panel.is_lowest:  # words take much room
            panel.stack[-1].tick_params(labelbottom=False)
    lines = [wrapped([x], figure.get_figwidth(), "figure.titlesize") for x in _titles(plan)]
    if lines:
        figure.suptitle("\n".join(lines), parse_math=plan.math)

    below = add_legend(figure, panels, entries, plan.legend)
    if inches is None:
        figure.set_figheight(figure.get_figheight() + below - _LEGEND_INCHES)
    problems = fit(figure, panels, bool(across and across.has_words), may_grow=not plan.size)
    problems = [f"{each}. Set a larger size, or show less with where" for each in problems]
    if inches and figure.get_figheight() > inches[1]:
        problems.append(
            f"its panels need a height of {figure.get_figheight():.1f} inches, so it is taller "
            f"than the style's {inches[1]:g}. Give it a size of its own to choose"
        )
    return problems + _hidden(panels, plan, marks)


def _with_exact_raised(plan: FigurePlan, marks: pd.DataFrame) -> pd.DataFrame:
    """Where a method is exact, as at β = 0, its bound is drawn just below all other errors.

    It is still a true bound there, and does not stretch the axis.
    """
    others = marks.value[~marks.is_exact & (marks.layer == len(plan.layers) - 1)]
    if plan.vertical.limits and len(plan.layers) == 1 and not plan.is_map:
        return marks  # the user has set that axis
    raised = marks.value.mask(marks.is_exact, marks.value.clip(lower=others.min() / 30))
    return marks.assign(value=raised, y=marks.y if plan.is_map else raised)


def _titles(plan: FigurePlan) -> list[str]:
    return [line for line in (*(plan.title or "").splitlines(), cut_note(plan)) if line]


def _hidden(panels: list[Panel], plan: FigurePlan, marks: pd.DataFrame) -> list[str]:
    """What the user's own limits and scale hide."""
    top = marks[(marks.layer == 0) & (marks.series != Series.THRESHOLD)]
    seen = in_view(plan, top).index
    blank = sum(not panel.marks.index.isin(seen).any() for panel in panels)
    settings = {"xlim": plan.horizontal.limits, "ylim": plan.vertical.limits}
    limits = " and ".join(key for key, given in settings.items() if given)
    problems = []
    if blank and limits:
        where = f" in {blank} of its {len(panels)} panels" if len(panels) > 1 else ""
        problems.append(f"all the data lie outside its {limits}{where}")
    if plan.vertical.scale == "log" and not plan.is_map and (top.y <= 0).any():
        count = (top.y <= 0).sum()
        problems.append(f"yscale: log hides {count} of its {len(top)} marks, which are not above 0")
    return problems


def _draw_maps(
    figure: Figure,
    panels: list[Panel],
    plan: FigurePlan,
    marks: pd.DataFrame,
    across: AxisScale,
    seen: Contents,
) -> Entries:
    upwards = axis_scale(plan, str(plan.y), set(marks.y), plan.vertical)
    colours = colours_for(marks, plan.layers[0], plan.zero(plan.layers[0]))
    all_axes = [panel.stack[0] for panel in panels]
    for panel, axes in zip(panels, all_axes, strict=True):
        axes.set(xscale=across.scale, yscale=upwards.scale)
        draw_map(axes, panel.marks, across, upwards, colours, seen.marked)
    for axes in all_axes:
        axes.set(xlim=plan.horizontal.limits, ylim=plan.vertical.limits)
        across.tick(axes.xaxis)
        upwards.tick(axes.yaxis)
        axes.tick_params(which="both", direction="out", top=False, right=False)
    bar = figure.colorbar(
        colours, ax=all_axes, label=_y_label(plan.layers[0], plan, seen), pad=0.02
    )
    tick_numbers(bar.long_axis)
    hatched = wrapped([" or ".join(seen.marked)], figure.get_figwidth() - 0.5, "legend.fontsize")
    return [(hatch_handle(), hatched)] if seen.marked else []


def _draw_curves(
    panels: list[Panel],
    plan: FigurePlan,
    marks: pd.DataFrame,
    x_scale: AxisScale | None,
    seen: Contents,
) -> Entries:
    """Without an `x_scale` they are a scatter. Returns the entries of the legend."""
    values = plan.axes[plan.curves] if plan.curves else (None,)
    looks = dict(zip(values, styles(plan.curves, values), strict=True))
    if x_scale is None or x_scale.has_words:  # a line would suggest an order
        looks = {value: replace(style, line="none") for value, style in looks.items()}
    first, last = plan.vertical.limits or (0, 1)
    is_inverted = first > last
    marks = marks.assign(place=_places(marks, plan, x_scale), is_beside=stands_beside(plan, marks))

    for panel in panels:
        in_panel = marks.loc[panel.marks.index].sort_values("place", kind="stable")
        for level, (axes, layer) in enumerate(zip(panel.stack, plan.layers, strict=True)):
            axes.set_xscale(x_scale.scale if x_scale else "linear")
            axes.set_yscale((plan.vertical.scale if level == 0 else None) or layer.scale)
            axes.yaxis.set_inverted(is_inverted and level == 0)
            axes.set_ymargin(0.12 if seen.marked or layer.scale == "log" else 0.06)
            for value, style in looks.items():
                curve = matching(in_panel, {plan.curves: value} if plan.curves else {})
                if x_scale:
                    draw_curve(axes, curve[curve.layer == level], style, layer, seen.marked)
                elif not curve.empty:
                    draw_scatter(axes, curve, style)
            axes.autoscale()
    for panel in panels:
        _limit(panel, plan, x_scale)

    entries: Entries = []
    if plan.curves:
        drawn = marks[~marks.is_beside] if plan.curves == "method" else marks
        for value, style in looks.items():
            if (drawn[plan.curves] == value).any():
                entries.append((style.handle(), label(plan, plan.curves, value)))
    if seen.has_reference:
        reference = plan.experiment.reference
        grey = looks.get(reference) or replace(looks[values[0]], marker="none", line="-")
        entries.append((grey.pale().handle(), label(plan, "method", reference)))
    bounded = panels[0].stack[-1]  # the axes that have any arrows
    entries += [(look_of(doubt, bounded).handle(), str(doubt)) for doubt in seen.marked]
    if seen.has_thresholds:
        letter = r"\beta" if plan.x == "beta" else "T"
        entries.append((THRESHOLD.handle(), rf"${letter}_\mathrm{{cr}}$"))
    return entries


def _places(marks: pd.DataFrame, plan: FigurePlan, x_scale: AxisScale | None) -> pd.Series:
    """Where each mark is drawn along x."""
    places = marks.x.map(x_scale.places) if x_scale and x_scale.has_words else marks.x.astype(float)
    if not shifts_curves(plan):
        return places
    values: tuple[Scalar, ...] = plan.axes[str(plan.curves)]
    ranks = marks[plan.curves].map({value: rank for rank, value in enumerate(values)})
    return places + (ranks - (len(values) - 1) / 2) * _SHIFT * (places.max() - places.min())


def _limit(panel: Panel, plan: FigurePlan, x_scale: AxisScale | None) -> None:
    """Set the limits of a panel of curves, and then its ticks."""
    top = panel.stack[0]
    if x_scale is None:
        make_square(top, plan.horizontal.limits, plan.vertical.limits, plan.zero(plan.layers[0]))
        return
    if x_scale.has_words:
        top.set_xlim(-0.5, len(x_scale.places) - 0.5)
    elif plan.horizontal.limits:
        top.set_xlim(plan.horizontal.limits)
    for axes, layer in zip(panel.stack, plan.layers, strict=True):
        limits = plan.vertical.limits if axes is top else None
        axes.set_ylim(limits or widened(*axes.get_ylim(), axes.get_yscale(), plan.zero(layer)))
        x_scale.tick(axes.xaxis)
        tick_numbers(axes.yaxis)


def _y_label(layer: Layer, plan: FigurePlan, seen: Contents) -> str:
    return SIZE_OF_M if seen.has_only_sizes else _with_reference(layer.label, plan)


def _with_reference(text: str, plan: FigurePlan) -> str:
    return text.replace(
        "{REFERENCE}", "{exact}" if plan.experiment.reference == "exact" else "{MC}"
    )


def _label(panel: Panel, plan: FigurePlan, seen: Contents) -> None:
    if panel.is_leftmost:
        for layer, axes in zip(plan.layers, panel.stack, strict=True):
            axes.set_ylabel(symbol(plan.y) if plan.y else _y_label(layer, plan, seen))
        if plan.vertical.label:
            panel.stack[0].set_ylabel(as_typed(plan.vertical.label, plan.math))
    if panel.is_lowest:
        own_x = plan.kind.own_x
        usual = _with_reference(own_x.label, plan) if own_x else symbol(plan.x_column)
        panel.stack[-1].set_xlabel(as_typed(plan.horizontal.label or "", plan.math) or usual)
