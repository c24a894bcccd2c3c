"""The marks and the words that several kinds of figure share."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...algorithms.limits import RHAT_LIMIT
from .marks import Doubt, Series, make_marks
from .plan import FigurePlan

if TYPE_CHECKING:
    import pandas as pd


OPEN_MARKS = (
    "Open marks: the method did not converge, and its last iterate is shown. "
    "Rings: it converged to an unstable state."
)
ARROWS = "Arrows: the error is not resolved, and lies below the bar."
CROSSES = (
    f"Crosses: the simulation did not equilibrate (R-hat above {RHAT_LIMIT}), and is no evidence."
)
NOISE = "The simulation's noise is subtracted. Bars are one standard error, and bounds three."
GREY_LINE = "The thick grey line is {reference}."

LEAST_SHOWN = 1e-20  # zero has no place on a logarithmic axis
_ROUNDING = 1e-24


def doubts_of_method(flags: pd.DataFrame) -> dict[Doubt, pd.Series]:
    """From rows with the columns `converged` and `stable`."""
    return {
        Doubt.NOT_CONVERGED: ~flags.converged,
        Doubt.UNSTABLE: flags.converged & ~flags.stable,
    }


def doubts_of_reference(flags: pd.DataFrame) -> dict[Doubt, pd.Series]:
    """From rows with the column `equilibrated`."""
    return {Doubt.NOT_EQUILIBRATED: ~flags.equilibrated}


def error_marks(
    figure: FigurePlan,
    scores: pd.DataFrame,
    doubts: dict[Doubt, pd.Series],
    x: pd.Series | None = None,
    layer: int = 0,
) -> pd.DataFrame:
    """Each mean squared error with its bar, or its upper bound where it is not resolved."""
    from ..tables.query import error_or_bound

    error = error_or_bound(scores)
    # Where a method is plainly exact, as at β = 0, its bound must not stretch the axis.
    telling = scores.resolved | (scores.mse_raw > _ROUNDING)
    least = error[telling].min() / 30 if telling.any() else LEAST_SHOWN
    return make_marks(
        figure,
        scores,
        x=x,
        y=error.clip(lower=least),
        low=(scores.mse - scores.mse_stderr).where(scores.resolved),
        high=(scores.mse + scores.mse_stderr).where(scores.resolved),
        doubts={Doubt.UPPER_BOUND: ~scores.resolved} | doubts,
        layer=layer,
    )


def reference_marks(
    figure: FigurePlan,
    rows: pd.DataFrame,
    value: pd.Series,
    stderr: pd.Series,
    doubts: dict[Doubt, pd.Series],
    x: pd.Series | None = None,
) -> pd.DataFrame:
    """The reference's marks, from `rows` that repeat its `value` for each method."""
    marks = make_marks(
        figure,
        rows,
        x=x,
        y=value,
        low=value - stderr,
        high=value + stderr,
        doubts=doubts,
        series=Series.REFERENCE,
    )
    marks = marks[marks.y.notna()]
    if figure.curves == "method":  # one curve then serves them all
        marks = marks.assign(method=figure.experiment.reference)
    return marks.drop_duplicates([*figure.curve_columns, "x"])
