"""From an experiment's tables to the tidy table of one figure."""

import math
from pathlib import Path

import numpy as np
import pandas as pd

from ..axes import NETWORK_ROLES, axes_with
from ..files import as_text, writing
from ..tables.query import Tables
from ..values import reciprocal
from .kinds import figure_kinds
from .marks import Series, joined, make_marks
from .plan import FigurePlan


def figure_rows(
    figure: FigurePlan, tables: Tables, thresholds: Tables | None = None
) -> pd.DataFrame:
    """Every mark of a figure, as `marks.py` describes them."""
    kind = figure_kinds()[figure.kind]
    make = kind.averaged.marks if kind.averaged and figure.averaged else kind.marks
    marks = make(figure, tables.only(figure.axes))
    if thresholds is not None:
        marks = joined(marks, _threshold_marks(figure, marks, thresholds))
    return _in_temperatures(figure, marks) if figure.by_temperature else marks


def _in_temperatures(figure: FigurePlan, marks: pd.DataFrame) -> pd.DataFrame:
    marks = marks.copy()
    if figure.x == "beta":
        marks = marks[marks.x > 0]  # a threshold of 0 is no temperature
        marks["x"] = marks.x.map(reciprocal)
    elif figure.y == "beta":
        marks["y"] = marks.y.map(reciprocal)
    elif "beta" in marks:
        marks["beta"] = marks.beta.map(reciprocal)
    return marks.rename(columns={"beta": "temperature"})


def save_rows(figure: FigurePlan, marks: pd.DataFrame, path: Path) -> None:
    """Write the marks as CSV, with each column named as the figure names it."""
    figure = figure.as_shown()
    kind = figure_kinds()[figure.kind]
    layers = kind.layers_for(figure.experiment, figure.quantity)

    table = marks[figure.curve_columns].copy()
    if (marks.series != Series.METHOD).any():
        table["series"] = marks.series
    if "label" in marks:
        table["label"] = marks.label
    table[kind.own_x.column if kind.own_x else figure.x] = marks.x
    if figure.y:
        table[figure.y] = marks.y
        table[layers[0].quantity] = marks.value
    else:
        for level, layer in enumerate(layers):
            table[layer.quantity] = marks.y.where(marks.layer == level)
    table[["low", "high", "doubt"]] = marks[["low", "high", "doubt"]]

    for column in {"network", "label"} & set(table):  # the user's own text
        table[column] = table[column].map(as_text)
    with writing(path) as temporary:
        table.to_csv(temporary, index=False, encoding="utf-8", lineterminator="\n")


def _threshold_marks(figure: FigurePlan, marks: pd.DataFrame, thresholds: Tables) -> pd.DataFrame:
    """For each curve, the mean threshold of its method on its networks, if each of them has one."""
    shared = [axis.name for axis in axes_with(*NETWORK_ROLES) if axis.name != "instance"]
    shared += ["updates", "method"]
    found = thresholds.only({column: figure.axes[column] for column in shared}).read("thresholds")

    curves = marks[marks.series == Series.METHOD].drop_duplicates([*figure.curve_columns, "series"])
    means = []
    for curve in curves.to_dict("records"):
        own = found
        for column in figure.curve_columns:
            if column in shared:
                own = own[own[column] == curve[column]]
        means.append(own.beta_cr.mean())
    beta_cr = pd.Series(means, curves.index, float)
    marked = make_marks(figure, curves, x=beta_cr, y=math.nan, series=Series.THRESHOLD)
    return marked[np.isfinite(beta_cr)]
