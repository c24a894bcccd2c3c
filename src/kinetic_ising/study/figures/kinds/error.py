"""Each method's mean squared error against the reference."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .. import common
from ..kind import Caption, FigureKind, Layer
from ..plan import FigurePlan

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
    layers=(Layer(common.ERROR_LABEL, scale="log"),),
    caption=Caption(
        always=f"Mean squared error of m against {{reference}}. {common.OPEN_MARKS}",
        with_reference=common.ARROWS,
        with_monte_carlo=f"{common.NOISE} {common.CROSSES}",
    ),
    automatic=1,
)
