"""The last change Δ of each run."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .. import common
from ..kind import Averaged, Caption, FigureKind, Layer
from ..marks import Doubt, make_marks
from ..plan import FigurePlan

if TYPE_CHECKING:
    import pandas as pd

    from ...tables.query import Tables


def _by_point(figure: FigurePlan, tables: Tables) -> pd.DataFrame:
    """Δ over the instances of each mark, after its mean over each instance's starts."""
    runs = tables.read("convergence")
    # Runs stop once Δ is below tol², so how far below says nothing.
    runs["delta"] = runs.delta.clip(lower=runs.tol.clip(lower=common.LEAST_SHOWN) ** 2)
    instances = runs.groupby(list(dict.fromkeys([*figure.mark_columns, "instance"]))).agg(
        delta=("delta", "mean"), converged=("converged", "all"), stable=("stable", "all")
    )
    points = instances.groupby(figure.mark_columns).agg(
        delta=("delta", "mean"),
        least=("delta", "min"),
        most=("delta", "max"),
        stderr=("delta", "sem"),
        converged=("converged", "all"),
        stable=("stable", "all"),
    )
    return points.reset_index()


def marks(figure: FigurePlan, tables: Tables) -> pd.DataFrame:
    points = _by_point(figure, tables)
    doubts = {Doubt.NOT_CONVERGED: ~points.converged}
    return make_marks(
        figure, points, y=points.delta, low=points.least, high=points.most, doubts=doubts
    )


def averaged_marks(figure: FigurePlan, tables: Tables) -> pd.DataFrame:
    points = _by_point(figure, tables)
    low, high = points.delta - points.stderr, points.delta + points.stderr
    doubts = {Doubt.SOME_INSTANCES: ~points.stable}
    low = low.clip(lower=points.least)  # which only rounding can pass
    return make_marks(figure, points, y=points.delta, low=low, high=high, doubts=doubts)


KIND = FigureKind(
    name="convergence",
    tables=("convergence",),
    marks=marks,
    spread=("instance", "start"),
    layers=(Layer("delta", r"$\Delta$", scale="log", band=True),),
    caption=Caption(
        "Δ, the mean squared change of m on the last step, averaged over starts and instances. "
        "Bands span the instances. Runs stop at tol², the floor of the plot. Open marks: some run "
        "had not converged when it stopped, which below the threshold is only a slow decay."
    ),
    averaged=Averaged(
        marks=averaged_marks,
        caption=Caption(
            "Δ, the mean squared change of m on the last step, averaged over starts and instances. "
            "Bands are one standard error. Runs stop at tol², the floor of the plot. "
            "Squares: some run reached no stable state."
        ),
    ),
    automatic=4,
)
