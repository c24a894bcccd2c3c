"""The mean autocovariance of the spins against the lag, with each closure beside the reference."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...axes import KEY_COLUMNS, POINT_COLUMNS
from .. import averages, common
from ..kind import Averaged, Caption, FigureKind, OwnX
from ..marks import joined, make_marks
from ..plan import FigurePlan
from ..quantities import layer_of

if TYPE_CHECKING:
    import pandas as pd

    from ...tables.query import Tables

_MEANING = "The covariance of a spin with itself some sweeps later, averaged over the spins."


def marks(figure: FigurePlan, tables: Tables) -> pd.DataFrame:
    values, flags = tables.read("autocovariance"), tables.flags()

    predicted = flags.merge(values, on=KEY_COLUMNS)  # only some methods give it
    doubts = common.doubts_of_method(predicted)
    methods = make_marks(figure, predicted, x=predicted.lag, y=predicted.value, doubts=doubts)

    true = values[values.method == figure.experiment.reference].drop(columns="method")
    true = flags.merge(true, on=POINT_COLUMNS)
    doubts = common.doubts_of_reference(true)
    reference = common.reference_marks(figure, true, true.value, true.stderr, doubts, x=true.lag)
    return joined(methods, reference)


KIND = FigureKind(
    name="autocovariance",
    tables=("autocovariance", "convergence"),
    needs_key="lags",
    marks=marks,
    own_x=OwnX("lag", "lag, in sweeps", whole=True),
    layers=(layer_of("autocovariance"),),
    caption=Caption(
        always=f"{_MEANING} {common.OPEN_MARKS}",
        with_reference=common.GREY_LINE,
        with_monte_carlo=f"Its bars are one standard error. {common.CROSSES}",
    ),
    averaged=Averaged(
        marks=lambda figure, tables: averages.mean_marks(figure, tables, "autocovariance", "lag"),
        caption=Caption(
            always=f"{_MEANING} {averages.BARS} {averages.SQUARES}",
            with_reference=common.GREY_LINE,
        ),
    ),
)
