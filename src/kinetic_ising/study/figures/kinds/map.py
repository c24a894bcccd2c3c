"""Any quantity of the table `summary`, as a colour over two axes."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .. import averages
from ..kind import Caption, Choice, Drawing, FigureKind
from ..plan import FigurePlan
from ..quantities import layer_of

if TYPE_CHECKING:
    import pandas as pd

    from ...tables.query import Tables


def marks(figure: FigurePlan, tables: Tables) -> pd.DataFrame:
    if figure.quantity == "mse":
        return averages.error_marks(figure, tables)
    if figure.quantity == "beta_cr":
        return averages.threshold_marks(figure, tables)
    return averages.mean_marks(figure, tables, str(figure.quantity))


KIND = FigureKind(
    name="map",
    tables=("summary",),
    marks=marks,
    drawing=Drawing.MAP,
    choice=Choice(
        offered=lambda experiment: tuple(each.name for each in experiment.details.quantities),
        layer=layer_of,
    ),
    caption=Caption(
        always=(
            "Each cell is centred on its point, and coloured by the mean over instances. The "
            "figure's CSV file has the standard errors. Hatched: the mean is only a bound, or in "
            "some instance a run reached no stable state or a simulation did not equilibrate."
        )
    ),
)
