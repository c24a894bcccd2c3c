"""From an experiment's tables to the tidy table of one figure."""

import math

import numpy as np
import pandas as pd

from ..axes import NETWORK_ROLES, axes_with
from ..tables.query import Tables
from .kinds import figure_kinds
from .marks import Series, joined, make_marks
from .plan import FigurePlan


def figure_rows(
    figure: FigurePlan, tables: Tables, thresholds: Tables | None = None
) -> pd.DataFrame:
    """Every mark of a figure, as `marks.py` describes them."""
    marks = figure_kinds()[figure.kind].marks(figure, tables.only(figure.axes))
    if thresholds is None:
        return marks
    return joined(marks, _threshold_marks(figure, marks, thresholds))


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
