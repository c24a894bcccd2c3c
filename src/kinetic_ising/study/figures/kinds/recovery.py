"""The error of inferred couplings, against the length of the recording."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .. import averages
from ..kind import Averaged, Caption, FigureKind, OwnX
from ..marks import make_marks
from ..plan import FigurePlan
from ..quantities import layer_of

if TYPE_CHECKING:
    import pandas as pd

    from ...tables.query import Tables


def marks(figure: FigurePlan, tables: Tables) -> pd.DataFrame:
    groups = tables.read("recovery").groupby([*figure.curve_columns, "steps"], as_index=False)
    points = groups.agg(error=("error", "mean"), least=("error", "min"), most=("error", "max"))
    return make_marks(
        figure, points, x=points.steps, y=points.error, low=points.least, high=points.most
    )


KIND = FigureKind(
    name="recovery",
    tables=("recovery",),
    marks=marks,
    own_x=OwnX("steps", "steps", logarithmic=True),
    spread=("instance",),
    layers=(layer_of("error"),),
    caption=Caption(
        "The relative error of the inferred couplings against the length of the recording: "
        "the mean over instances, with bars that span them. One instance has no bars."
    ),
    averaged=Averaged(
        marks=lambda figure, tables: averages.mean_marks(figure, tables, "error", along="steps"),
        caption=Caption(
            "The relative error of the inferred couplings against the length of the recording. "
            f"{averages.BARS}"
        ),
    ),
    automatic=1,
)
