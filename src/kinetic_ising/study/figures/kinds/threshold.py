"""The threshold β_cr, with the spread of the instances."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from .. import averages
from ..kind import Averaged, Caption, FigureKind
from ..marks import Doubt, make_marks
from ..plan import FigurePlan
from ..quantities import layer_of

if TYPE_CHECKING:
    import pandas as pd

    from ...tables.query import Tables


def marks(figure: FigurePlan, tables: Tables) -> pd.DataFrame:
    rows = tables.read("thresholds")
    rows["capped"] = rows.beta_cr.clip(upper=rows.beta_max)
    rows["never"] = np.isinf(rows.beta_cr)
    points = rows.groupby(figure.mark_columns, as_index=False).agg(
        beta_cr=("capped", "mean"),
        least=("capped", "min"),
        most=("capped", "max"),
        some_never=("never", "any"),
    )
    doubts = {Doubt.LOWER_BOUND: points.some_never}
    return make_marks(
        figure, points, y=points.beta_cr, low=points.least, high=points.most, doubts=doubts
    )


KIND = FigureKind(
    name="threshold",
    tables=("thresholds",),
    marks=marks,
    spread=("instance",),
    layers=(replace(layer_of("beta_cr"), apart=True),),
    caption=Caption(
        "The smallest β at which m = 0 is unstable at θ = 0: the mean over instances, with bars "
        "that span them. Arrows: some instance is stable up to the largest β tried, so the mean "
        "is a lower bound. Curves are shifted sideways a little, to keep them apart."
    ),
    averaged=Averaged(
        marks=averages.threshold_marks,
        caption=Caption(
            f"The smallest β at which m = 0 is unstable at θ = 0. {averages.BARS} Arrows: some "
            "instance is stable up to the largest β tried, so the mean is a lower bound."
        ),
    ),
    automatic=1,
)
