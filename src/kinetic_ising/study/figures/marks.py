"""From an experiment's tables to the marks of one figure, a row for each.

The columns are `method`, the figure's `panels` and `curves` under their own names, and then:

    layer      which set of axes of its panel, from 0 at the top
    series     what the mark stands for: a `Series`
    x, y       its place
    value      the number that it shows: y, or in a map the colour
    is_exact   whether that is the bound on an error which is only rounding
    low, high  the ends of its bar, or NaN. It belongs to x in a scatter, and to value in a map
    doubt      why it cannot be taken as it stands, as the tables have it
"""

from enum import StrEnum
from pathlib import Path

import numpy as np
import pandas as pd

from ..axes import KEY_COLUMNS, NETWORK_ROLES, axes_with
from ..experiments.results import Doubt, doubts_of_mean, read_doubts, spell_doubts
from ..files import as_text, writing
from ..tables.query import Tables, has_doubt
from ..values import numeric, reciprocal
from .kinds import MOST_SPINS, Drawing, Layer
from .plan import AxisSettings, FigurePlan
from .scales import cell_edges, scale_of
from .words import Contents

_ROUNDING = 1e-24  # a squared error below this is that of a method which is plainly exact


class Series(StrEnum):
    """What a mark stands for."""

    METHOD = "method"
    REFERENCE = "reference"
    THRESHOLD = "threshold"  # only its x counts


def figure_marks(
    figure: FigurePlan, tables: Tables, thresholds: Tables | None = None
) -> pd.DataFrame:
    """Every mark of a figure, with temperatures in place of β if it shows those."""
    tables = tables.only(figure.axes)
    layers = []
    for level, layer in enumerate(figure.layers):
        is_scatter = figure.kind.drawing is Drawing.SCATTER
        rows = _spins(tables) if is_scatter else _values(figure, tables, layer)
        rows = rows[np.isfinite(rows.y)]
        marks = rows[list(dict.fromkeys([*figure.curve_columns, "method"]))].assign(
            layer=level, series=str(Series.METHOD), x=rows[figure.x_column]
        )
        marks = marks.join(rows.filter(["low", "high", "doubt", "label"]))
        marks = marks.assign(
            y=rows[figure.y or "y"], value=rows.y, is_exact=rows.get("is_exact", False)
        )
        if not figure.is_map:
            marks.loc[marks.method == figure.experiment.reference, "series"] = Series.REFERENCE
        layers.append(marks)
    if thresholds is not None:
        layers.append(_thresholds(figure, layers[0], thresholds))
    marks = pd.concat([part for part in layers if not part.empty] or layers, ignore_index=True)
    return _in_temperatures(figure, marks) if figure.by_temperature else marks


def _values(figure: FigurePlan, tables: Tables, layer: Layer) -> pd.DataFrame:
    """One quantity's rows, with `y`, `low` and `high`. Where only a bound is known, y is that."""
    from_summary = figure.averaged and "start" not in figure.kind.spread
    rows = tables.values(layer.quantity, averaged=from_summary)
    is_known = rows.bound.isna()
    rows["y"] = rows.value.where(is_known, rows.bound)
    rows["low"] = (rows.value - rows.stderr).where(is_known)
    rows["high"] = (rows.value + rows.stderr).where(is_known)

    if layer.quantity == "mse":
        if "t" in rows and not figure.is_map:
            rows = rows[rows.t > 0].copy()  # all methods begin with the same m
        rows["is_exact"] = rows.value.abs() <= _ROUNDING
        # Within the noise of a doubtful reference there is no arrow. The bar then runs down to 0.
        runs_down = rows.bound.notna() & ~has_doubt(rows, Doubt.UPPER_BOUND)
        rows["low"] = rows.low.mask(runs_down, 0)
        rows["high"] = rows.high.mask(runs_down, rows.y)
    return _spanning(figure, rows) if figure.kind.spread and not from_summary else rows


def _spanning(figure: FigurePlan, rows: pd.DataFrame) -> pd.DataFrame:
    """The mean over starts and then over instances, with a bar that spans the instances."""
    columns = list(dict.fromkeys([*figure.curve_columns, figure.x_column, "method"]))
    instances = rows.groupby(list(dict.fromkeys([*columns, "instance"]))).y.mean()
    points = instances.groupby(columns).agg(y="mean", low="min", high="max", stderr="sem")
    doubts = rows.groupby(columns).doubt.unique().map(lambda cells: read_doubts(*cells))
    if figure.averaged:
        doubts = doubts.map(doubts_of_mean)
        points["low"] = (points.y - points.stderr).clip(lower=points.low)  # against rounding
        points["high"] = points.y + points.stderr
    return points.assign(doubt=doubts.map(spell_doubts).astype(str)).reset_index()


def _spins(tables: Tables) -> pd.DataFrame:
    """Evenly spaced spins, each with the doubts of its method and of its reference."""
    kept = []
    for rows in tables.pieces("magnetizations"):
        kept.append(rows[rows.spin % np.ceil(rows.n / MOST_SPINS) == 0])
    errors = tables.values("mse")
    doubts = [spell_doubts(read_doubts(text) - {Doubt.UPPER_BOUND}) for text in errors.doubt]
    spins = pd.concat(kept).merge(errors[KEY_COLUMNS].assign(doubt=doubts), on=KEY_COLUMNS)
    return spins.assign(
        y=spins.m,
        low=spins.m_mc - spins.m_mc_stderr,
        high=spins.m_mc + spins.m_mc_stderr,
    )


def _thresholds(figure: FigurePlan, marks: pd.DataFrame, thresholds: Tables) -> pd.DataFrame:
    """For each curve, the mean threshold of its method on its networks, if each of them has one."""
    shared = [axis.name for axis in axes_with(*NETWORK_ROLES) if axis.name != "instance"]
    shared += ["updates", "method"]
    # A curve of all instances stands for the ensemble, so any number of its networks may serve.
    are_all = figure.axes["instance"] == figure.experiment.axes["instance"]
    if "instance" in figure.curve_columns or not are_all:
        shared.append("instance")
    found = thresholds.only({column: figure.axes[column] for column in shared}).values("beta_cr")

    columns = list(dict.fromkeys([*figure.curve_columns, "method"]))
    curves = marks.loc[marks.series == Series.METHOD, columns].drop_duplicates()
    keys = [column for column in columns if column in shared]
    means = found.groupby(keys, as_index=False).agg(x=("value", "mean"))
    marked = curves.merge(means[np.isfinite(means.x)], on=keys)
    return marked.assign(layer=0, series=str(Series.THRESHOLD), doubt="", is_exact=False)


def _in_temperatures(figure: FigurePlan, marks: pd.DataFrame) -> pd.DataFrame:
    if figure.x == "beta":
        marks = marks[marks.x > 0]  # a threshold of 0 is no temperature
    column = {figure.x: "x", figure.y: "y"}.get("beta", "beta")
    if column in marks:
        marks = marks.assign(**{column: marks[column].map(reciprocal)})
    return marks.rename(columns={"beta": "temperature"})


def in_view(figure: FigurePlan, marks: pd.DataFrame) -> pd.DataFrame:
    """The marks that the limits of the axes, and a logarithmic scale, leave to be seen."""
    figure = figure.as_shown()
    marks = marks[_within(figure, figure.x_column, marks.x, figure.horizontal)]
    is_seen = _within(figure, str(figure.y), marks.y, figure.vertical)
    if figure.vertical.scale == "log":
        is_seen &= marks.y.map(numeric) > 0
    return marks[is_seen | (marks.layer > 0) | (marks.series == Series.THRESHOLD)]


def _within(
    figure: FigurePlan, column: str, values: pd.Series, settings: AxisSettings
) -> pd.Series:
    """Which marks lie within an axis's limits. Of a map's cell, any part will do."""
    if not settings.limits:
        return pd.Series(True, values.index)
    low, high = sorted(settings.limits)
    if not figure.is_map:
        return values.map(numeric).between(low, high)
    cells = figure.axes[column]
    edges = cell_edges([float(numeric(x) or 0) for x in cells], scale_of(column, cells, settings))
    return values.isin([x for k, x in enumerate(cells) if edges[k] < high and edges[k + 1] > low])


def stands_beside(figure: FigurePlan, marks: pd.DataFrame) -> pd.Series:
    """Which marks are a reference behind the methods' curves. Otherwise it is drawn as they are."""
    is_compared = (marks.series == Series.METHOD).any() and figure.x != "method"
    return (marks.series == Series.REFERENCE) & is_compared


def contents(figure: FigurePlan, marks: pd.DataFrame) -> Contents:
    """What a reader can see, and so what the legend and the caption explain."""
    seen = in_view(figure, marks)
    is_size = has_doubt(marks, Doubt.SIZE_ONLY)
    is_true_size = is_size | (marks.method == figure.experiment.reference) & (marks.value >= 0)
    return Contents(
        doubts=read_doubts(*seen.doubt.unique()),
        has_bars=bool((seen.high > seen.low).any()),
        has_open_bars=bool(((seen.low == 0) & (seen.high == seen.y) & (seen.high > 0)).any()),
        has_reference=bool(stands_beside(figure, marks)[seen.index].any()),
        has_thresholds=bool((seen.series == Series.THRESHOLD).any()),
        has_only_sizes=bool(is_size.any() and (is_true_size | marks.value.isna()).all()),
    )


def save_marks(figure: FigurePlan, marks: pd.DataFrame, path: Path) -> None:
    """Write the marks as CSV, with each column named as the figure names it."""
    figure = figure.as_shown()
    table = marks[figure.curve_columns].copy()
    if (marks.series != Series.METHOD).any():
        table["series"] = marks.series
    if "label" in marks:
        table["label"] = marks.label
    table[figure.x_column] = marks.x
    if figure.y:
        table[figure.y] = marks.y
    for level, layer in enumerate(figure.layers):
        table[layer.column] = marks.value.where(marks.layer == level)
    table[["low", "high", "doubt"]] = marks[["low", "high", "doubt"]]
    if figure.experiment.reference in figure.axes["method"]:
        table["method"] = marks.method  # so that its numbers bear its name, in any arrangement

    for column in {"network", "label"} & set(table):  # the user's own text
        table[column] = table[column].map(as_text)
    with writing(path) as temporary:
        table.to_csv(temporary, index=False, encoding="utf-8", lineterminator="\n")
