"""Each method's mean squared error against the reference."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .. import averages, common
from ..kind import Averaged, Caption, FigureKind
from ..plan import FigurePlan
from ..quantities import layer_of

if TYPE_CHECKING:
    import pandas as pd

    from ...tables.query import Tables


def marks(figure: FigurePlan, tables: Tables) -> pd.DataFrame:
    scores = tables.flags()
    doubts = common.doubts_of_method(scores) | common.doubts_of_reference(scores)
    return common.error_marks(figure, scores, doubts)


KIND = FigureKind(
    name="error",
    tables=("scores", "convergence"),
    needs_reference=True,
    marks=marks,
    layers=(layer_of("mse"),),
    caption=Caption(
        always=f"Mean squared error of m against {{reference}}. {common.OPEN_MARKS}",
        with_reference=common.ARROWS,
        with_monte_carlo=f"{common.NOISE} {common.CROSSES}",
    ),
    averaged=Averaged(
        marks=averages.error_marks,
        caption=Caption(
            always=f"Mean squared error of m against {{reference}}. {averages.BARS}",
            with_reference=f"{averages.ARROWS} {averages.SQUARES}",
            with_monte_carlo="The simulation's noise is subtracted.",
        ),
    ),
    automatic=1,
)
