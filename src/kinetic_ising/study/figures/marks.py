"""The tidy table behind a figure: a row for each mark.

Its columns are the figure's `panels` and `curves`, under their own names, and then:

    layer      which set of axes of its panel, from 0 at the top
    series     what the mark stands for: a `Series`
    x, y       its place
    value      in a map, what its colour shows
    low, high  the ends of its bar, or NaN. It belongs to x in a scatter, and to value in a map
    doubt      why it cannot be taken as it stands: each `Doubt` that applies, with "; " between
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from enum import StrEnum
from typing import TYPE_CHECKING

from .plan import FigurePlan

if TYPE_CHECKING:
    import pandas as pd


class Series(StrEnum):
    METHOD = "method"
    REFERENCE = "reference"
    THRESHOLD = "threshold"  # only its x counts


class Doubt(StrEnum):
    """Each is worded as in a legend, and they are in a legend's order."""

    UPPER_BOUND = "upper bound"
    LOWER_BOUND = "lower bound"
    NOT_CONVERGED = "not converged"
    UNSTABLE = "unstable"
    NOT_EQUILIBRATED = "not equilibrated"
    SOME_INSTANCES = "doubtful instances"


def make_marks(
    figure: FigurePlan,
    rows: pd.DataFrame,
    *,
    y: pd.Series | float,
    x: pd.Series | None = None,
    low: pd.Series | float = math.nan,
    high: pd.Series | float = math.nan,
    doubts: Mapping[Doubt, pd.Series] | None = None,
    series: Series = Series.METHOD,
    layer: int = 0,
) -> pd.DataFrame:
    """A mark for each of the `rows`, which must have the figure's `mark_columns`.

    Give `x` only if the kind has an x of its own. `doubts` says which rows have each doubt.
    """
    marks = rows[figure.curve_columns].assign(
        layer=layer,
        series=str(series),
        x=rows[figure.x] if x is None else x,
        y=y,
        low=low,
        high=high,
        doubt="",
    )
    if figure.is_map:  # in a map, what a curve would show as its y is the colour
        marks = marks.assign(value=y, y=rows[figure.y])
    for doubt, applies in (doubts or {}).items():
        marks["doubt"] = marks.doubt.where(~applies, marks.doubt + f"; {doubt}")
    marks["doubt"] = marks.doubt.astype(str).str.removeprefix("; ")
    return marks


def has_doubt(marks: pd.DataFrame, doubt: Doubt) -> pd.Series:
    return marks.doubt.str.contains(doubt, regex=False)


def joined(*parts: pd.DataFrame) -> pd.DataFrame:
    """Several tables of marks as one."""
    import pandas as pd

    return pd.concat([part for part in parts if not part.empty] or parts, ignore_index=True)
