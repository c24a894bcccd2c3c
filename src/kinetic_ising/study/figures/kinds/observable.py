"""One of an experiment's observables, beside the reference."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...axes import KEY_COLUMNS, POINT_COLUMNS
from .. import averages, common
from ..kind import Averaged, Caption, Choice, FigureKind
from ..marks import joined, make_marks
from ..plan import FigurePlan
from ..quantities import layer_of

if TYPE_CHECKING:
    import pandas as pd

    from ...tables.query import Tables

_MEANINGS = (
    "M is the mean of all spins, and entropy production is for each spin and sweep. A method's "
    "|M| leaves out the fluctuations of a finite network."
)
_REFERENCE = f"{common.GREY_LINE} Where there is none, the coloured curves are {{reference}}."


def marks(figure: FigurePlan, tables: Tables) -> pd.DataFrame:
    values = tables.only({"observable": (figure.quantity,)}).read("observables")
    flags = tables.flags()

    predicted = flags.merge(values, on=KEY_COLUMNS)  # not every method gives every observable
    doubts = common.doubts_of_method(predicted)
    methods = make_marks(figure, predicted, y=predicted.value, doubts=doubts)

    true = values[values.method == figure.experiment.reference].drop(columns="method")
    true = flags.merge(true, on=POINT_COLUMNS)
    doubts = common.doubts_of_reference(true)
    return joined(methods, common.reference_marks(figure, true, true.value, true.stderr, doubts))


KIND = FigureKind(
    name="observable",
    tables=("observables", "convergence"),
    marks=marks,
    choice=Choice(offered=lambda experiment: experiment.details.observables, layer=layer_of),
    caption=Caption(
        always=f"{_MEANINGS} {common.OPEN_MARKS}",
        with_reference=_REFERENCE,
        with_monte_carlo=f"Its bars are one standard error. {common.CROSSES}",
    ),
    averaged=Averaged(
        marks=lambda figure, tables: averages.mean_marks(figure, tables, str(figure.quantity)),
        caption=Caption(
            always=f"{_MEANINGS} {averages.BARS} {averages.SQUARES}",
            with_reference=_REFERENCE,
        ),
    ),
)
