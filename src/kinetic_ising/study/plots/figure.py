"""Lay a figure out in panels and curves, at a journal's column or page width."""

import math
import textwrap
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from ..axes import NETWORK_AXES
from ..config.values import numeric, spell
from ..experiments import KINDS
from ..files import writing
from ..tables.query import Tables, open_tables
from ..work import FigurePlan
from . import curves as drawing
from .kinds import OBSERVABLES, Layer
from .style import EXACT, MARKS, MONTE_CARLO, RC, Style, styles
from .words import cut_note, naming, symbol

_COLUMN_INCHES, _PAGE_INCHES = 3.4, 7.0
_MOST_ACROSS = 4
_WIDE_SPAN = 30  # positive values that span this factor, unevenly, get a logarithmic axis


def save_figure(job: Namespace) -> None:
    spec, stamp = FigurePlan(**job.params["figure"]), {"Creator": job.params["fingerprint"]}
    plans = [job.params["figure"][key] for key in ("experiment", "thresholds")]
    tables = open_tables(list(filter(None, plans)), job.tables)
    with mpl.rc_context(RC):
        figure = draw(spec, *tables)
        for path in job.output:
            suffix = path.suffix[1:]
            undated = {"CreationDate": None} if suffix == "pdf" else {}
            with writing(path) as temporary:
                figure.savefig(temporary, format=suffix, metadata=stamp | undated)
            figure.set_layout_engine(None)  # the first layout serves for all


def draw(spec: FigurePlan, tables: Tables, thresholds: Tables | None = None) -> Figure:
    tables = replace(tables, where=spec.axes | {"observable": (spec.y,)})
    kind = KINDS[spec.experiment.kind].figures[spec.kind]
    exact = tables.experiment.reference == "exact"
    layers = kind.layers if tables.experiment.reference else kind.layers[:1]
    layers = tuple(x._replace(label=OBSERVABLES[spec.y]) if spec.y else x for x in layers)
    x, x_label = kind.x or (str(spec.x), symbol(str(spec.x)))
    is_table = kind.rows in tables.files
    rows = tables.read(kind.rows) if is_table else getattr(drawing, kind.rows)(tables)
    rows = rows.assign(x=rows[x] if kind.x else rows[x].map(_places(spec.axes[x])))
    rows = rows.sort_values("x", kind="stable")
    panels = [
        dict(zip(spec.panels, v, strict=True))
        for v in product(*(spec.axes[column] for column in spec.panels))
    ]
    values = spec.axes[spec.curves] if spec.curves else (None,)
    curves = dict(zip(values, styles(spec.curves, values), strict=True))

    if spec.x and _has_words(spec.axes[spec.x]):  # a line would suggest an order
        curves = {value: replace(style, line="none") for value, style in curves.items()}

    figure, grid = _grid(spec, len(panels), layers)
    marks: set[str] = set()
    shown = {axis.name: spec.axes[axis.name] for axis in NETWORK_AXES if not axis.counted}
    shown |= {column: spec.axes[column] for column in ("updates", "method")}
    onsets = replace(thresholds, where=shown).read("thresholds") if thresholds else None
    for panel, stack in zip(panels, grid, strict=True):
        stack[0].set_title(_wrapped([naming(*item) for item in panel.items()]))
        for i, (value, style) in enumerate(curves.items()):
            place = panel | ({spec.curves: value} if spec.curves else {})
            if (curve := _matching(rows, place)).empty:  # a method of the other update rule
                continue
            if onsets is not None:
                same = {column: place[column] for column in place if column in shown}
                marks |= drawing.onset(stack[0], _matching(onsets, same), style)
            if spec.kind == "threshold" and _x_scale(spec) == "linear" and curve.instance.any():
                shift = (i - (len(curves) - 1) / 2) * 0.025 * np.ptp(rows.x)
                curve = curve.assign(x=curve.x + shift)
            for layer, axes in zip(layers, stack, strict=True):
                marks |= getattr(drawing, layer.draw)(axes, curve, style)
    for axes in figure.axes:
        _finish_x(axes, spec)
    _label(figure, grid, layers, x_label, "exact" if exact else "MC")
    if spec.y and spec.curves == "method":  # not every method gives every observable
        curves = {x: style for x, style in curves.items() if rows.m[rows.method == x].count()}
    _legend(figure, spec, curves, {EXACT if exact and m == MONTE_CARLO else m for m in marks})
    lines = [*textwrap.wrap(spec.title or "", int(14 * figure.get_figwidth()))]
    if lines := lines + textwrap.wrap(cut_note(spec, math=False), int(14 * figure.get_figwidth())):
        figure.suptitle("\n".join(lines), fontsize=8, parse_math=False)
    return figure


def _matching(rows: pd.DataFrame, values: dict[str, Any]) -> pd.DataFrame:
    for column, value in values.items():
        rows = rows[rows[column] == value]
    return rows


def _wrapped(names: list[str]) -> str:
    return "\n".join(", ".join(names[i : i + 2]) for i in range(0, len(names), 2))


def _has_words(values: tuple[Any, ...]) -> bool:
    return any(isinstance(numeric(value), str) for value in values)


def _places(values: tuple[Any, ...]) -> dict[Any, float]:
    """Numbers stand at their value, and words in a row."""
    return {value: i if _has_words(values) else numeric(value) for i, value in enumerate(values)}


def _x_scale(spec: FigurePlan) -> str:
    if spec.xscale or not spec.x:
        return spec.xscale or "linear"
    places = np.array(list(_places(spec.axes[spec.x]).values()), float)
    if len(places) < 3 or places.min() <= 0:
        return "linear"
    gaps, geometric = np.diff(places), np.allclose(np.diff(np.log(places), 2), 0)
    return "log" if geometric or gaps.max() > _WIDE_SPAN * gaps.min() else "linear"


def _grid(
    spec: FigurePlan, panels: int, layers: Sequence[Layer]
) -> tuple[Figure, list[list[Axes]]]:
    """For each panel, its axes from the top down. A few panels stack up in one column."""
    scatter, depth = spec.kind == "scatter", len(layers)
    last = len(spec.axes[spec.panels[-1]]) if spec.panels else 1
    across = last if len(spec.panels) > 1 or scatter or depth > 1 or last > 3 else 1
    across = min(spec.columns or across, panels) if spec.columns or across <= _MOST_ACROSS else 3
    down = math.ceil(panels / across)
    width = _COLUMN_INCHES if across <= 1 + scatter else _PAGE_INCHES
    each = min(width / across, 2.9) if scatter else 2.2 if down * depth == 1 else 1.7
    figure = Figure(figsize=(width, each * down * depth + 0.8), layout="constrained")
    cells = figure.add_gridspec(down * depth, across)
    grid: list[list[Axes]] = []
    for panel in range(panels):
        row, column = divmod(panel, across)
        stack: list[Axes] = []
        for i, layer in enumerate(layers):
            shared = {"sharey": grid[0][i]} if grid and not scatter else {}
            shared |= {"sharex": stack[0]} if stack else {}
            axes = figure.add_subplot(cells[row * depth + i, column], **shared)
            axes.set_yscale(spec.yscale if spec.yscale and i == 0 else layer.scale)
            axes.tick_params(labelleft=scatter or column == 0)
            if layer.scale == "log":
                axes.set_ymargin(0.12)  # room for arrows
            stack.append(axes)
        grid.append(stack)
    return figure, grid


def _finish_x(axes: Axes, spec: FigurePlan) -> None:
    if spec.x:
        axes.set_xscale(_x_scale(spec))
    values = spec.axes[spec.x] if spec.x else ()
    if (
        _has_words(values)
        or spec.x in ("instance", "start")
        or (_x_scale(spec) == "log" and 0 < len(values) < 7)
    ):
        turned: Any = (
            {"rotation": 45, "ha": "right"} if _has_words(values) and len(values) > 3 else {}
        )
        axes.set_xticks(list(_places(values).values()), list(map(spell, values)), **turned)
        axes.set_xticks([], minor=True)
    elif spec.kind == "transient":
        axes.locator_params(axis="x", integer=True)
    elif spec.kind == "scatter":
        limits = (*axes.get_xlim(), *axes.get_ylim())
        axes.set(xlim=(min(limits), max(limits)), ylim=(min(limits), max(limits)))
        ticks = MaxNLocator(3, steps=[1, 2, 5, 10]).tick_values(min(limits), max(limits))
        ticks = [tick for tick in ticks if min(limits) <= tick <= max(limits)]
        ticks = ticks[::2] if len(ticks) > 3 else ticks  # more labels would collide
        axes.set(xticks=ticks, yticks=ticks)
        axes.ticklabel_format(scilimits=(-3, 3), useOffset=False)


def _label(
    figure: Figure, grid: list[list[Axes]], layers: Sequence[Layer], x_label: str, reference: str
) -> None:
    across = figure.axes[0].get_gridspec().ncols  # type: ignore[union-attr]
    for stack in grid[::across]:
        for layer, axes in zip(layers, stack, strict=True):
            axes.set_ylabel(layer.label.replace("%s", reference))
    for stack in grid[-across:]:
        stack[-1].set_xlabel(x_label.replace("%s", reference))


def _legend(figure: Figure, spec: FigurePlan, curves: dict[Any, Style], marks: set[str]) -> None:
    entries = {
        naming(spec.curves, value): style.handle(line=spec.kind != "scatter")
        for value, style in curves.items()
        if spec.curves
    }
    entries |= {mark: Line2D([], [], **MARKS[mark]) for mark in MARKS if mark in marks}
    if entries:
        widest = 0.5 + 0.062 * max(len(label.replace("$", "")) for label in entries)
        lines = math.ceil(len(entries) / max(1, int(figure.get_figwidth() / widest)))
        columns = math.ceil(len(entries) / lines)
        figure.legend(entries.values(), list(entries), loc="outside lower center", ncols=columns)
        figure.set_figheight(figure.get_figheight() + 0.16 * (lines - 1))
