"""The marks of averages over instances, from the table `summary`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...algorithms.limits import RHAT_LIMIT
from . import common
from .marks import Doubt, joined, make_marks
from .plan import FigurePlan

if TYPE_CHECKING:
    import pandas as pd

    from ..tables.query import Tables

BARS = "Bars are one standard error of the mean over instances, from their spread."
SQUARES = (
    "Squares: in some instance the method reached no stable state, or R-hat is above "
    f"{RHAT_LIMIT}, or the chains stayed in one well. That instance is in the mean all the same."
)
ARROWS = "Arrows: the mean is not resolved against the reference's noise, and lies below the bar."


def mean_marks(
    figure: FigurePlan, tables: Tables, quantity: str, along: str | None = None
) -> pd.DataFrame:
    """Each mean with its standard error. `along` is the kind's own x, if it has one."""
    rows = tables.summary(quantity)
    if figure.is_map:  # in a map the reference has a panel, like any method
        return _with_bars(figure, rows[rows.method.isin(figure.axes["method"])], along)

    is_reference = rows.method == figure.experiment.reference
    methods = _with_bars(figure, rows[~is_reference], along)
    true = rows[is_reference]
    beside_each = joined(*(true.assign(method=method) for method in figure.axes["method"]))
    reference = common.reference_marks(
        figure,
        beside_each,
        beside_each["mean"],
        beside_each.stderr,
        _doubts(beside_each),
        x=beside_each[along] if along else None,
    )
    return joined(methods, reference)


def error_marks(
    figure: FigurePlan, tables: Tables, along: str | None = None, layer: int = 0
) -> pd.DataFrame:
    """Each mean of the squared errors. One that the reference's noise hides is an upper bound."""
    from ...algorithms import RESOLVED_AT

    columns = [*figure.mark_columns, along] if along else figure.mark_columns
    scores = tables.read("scores" if "scores" in tables.files else "transient")
    scores["variance"] = scores.mse_stderr**2
    sums = scores.groupby(columns, as_index=False)[["variance", "mse_raw"]].sum()
    rows = tables.summary("mse").merge(sums, on=columns)

    noise = np.sqrt(rows.variance) / rows.instances
    resolved = rows["mean"] > RESOLVED_AT * noise
    stderr = rows.stderr.where(resolved, np.maximum(rows.stderr, noise))
    rows = rows.assign(mse=rows["mean"], mse_stderr=stderr, resolved=resolved)
    x = rows[along] if along else None
    return common.error_marks(figure, rows, _doubts(rows), x=x, layer=layer)


def threshold_marks(figure: FigurePlan, tables: Tables) -> pd.DataFrame:
    """Each mean threshold. Where an instance has none, it counts as beta_max in a lower bound."""
    thresholds = tables.read("thresholds")
    thresholds["capped"] = thresholds.beta_cr.clip(upper=thresholds.beta_max)
    capped = thresholds.groupby(figure.mark_columns, as_index=False).capped.mean()
    rows = tables.summary("beta_cr").merge(capped, on=figure.mark_columns)
    is_bound = np.isinf(rows["mean"])
    rows["mean"] = rows["mean"].where(~is_bound, rows.capped)
    return _with_bars(figure, rows, along=None, more_doubts={Doubt.LOWER_BOUND: is_bound})


def _with_bars(
    figure: FigurePlan,
    rows: pd.DataFrame,
    along: str | None,
    more_doubts: dict[Doubt, pd.Series] | None = None,
) -> pd.DataFrame:
    return make_marks(
        figure,
        rows,
        x=rows[along] if along else None,
        y=rows["mean"],
        low=rows["mean"] - rows.stderr,
        high=rows["mean"] + rows.stderr,
        doubts=(more_doubts or {}) | _doubts(rows),
    )


def _doubts(rows: pd.DataFrame) -> dict[Doubt, pd.Series]:
    return {Doubt.SOME_INSTANCES: rows.trusted < rows.instances}
