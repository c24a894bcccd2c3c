"""The last change Δ of each run."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .. import common
from ..kind import Caption, FigureKind, Layer
from ..marks import Doubt, make_marks
from ..plan import FigurePlan

if TYPE_CHECKING:
    import pandas as pd

    from ...tables.query import Tables


def marks(figure: FigurePlan, tables: Tables) -> pd.DataFrame:
    runs = tables.read("convergence")
    # Runs stop once Δ is below tol², so how far below says nothing.
    tol = figure.experiment.details.tol or common.LEAST_SHOWN
    runs["delta"] = runs.delta.clip(lower=tol**2)

    by_instance = runs.groupby(list(dict.fromkeys([*figure.mark_columns, "instance"])))
    instances = by_instance.agg(delta=("delta", "mean"), converged=("converged", "all"))
    points = instances.groupby(figure.mark_columns).agg(
        delta=("delta", "mean"),
        least=("delta", "min"),
        most=("delta", "max"),
        converged=("converged", "all"),
    )
    points = points.reset_index()
    doubts = {Doubt.NOT_CONVERGED: ~points.converged}
    return make_marks(
        figure, points, y=points.delta, low=points.least, high=points.most, doubts=doubts
    )


KIND = FigureKind(
    name="convergence",
    tables=("convergence",),
    marks=marks,
    spread=("instance", "start"),
    layers=(Layer(r"$\Delta$", scale="log", band=True),),
    caption=Caption(
        "Δ, the mean squared change of m on the last step, averaged over starts and instances. "
        "Bands span the instances. Runs stop at tol², the floor of the plot. Open marks: some run "
        "had not converged when it stopped, which below the threshold is only a slow decay."
    ),
    automatic=4,
)
