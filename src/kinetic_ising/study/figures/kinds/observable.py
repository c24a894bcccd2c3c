"""One of an experiment's observables, beside the reference."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...axes import KEY_COLUMNS, POINT_COLUMNS
from .. import common
from ..kind import Caption, Choice, FigureKind, Layer
from ..marks import joined, make_marks
from ..plan import FigurePlan

if TYPE_CHECKING:
    import pandas as pd

    from ...tables.query import Tables

_LABELS = {"abs_m": r"$\langle |M| \rangle$", "entropy_production": "entropy production"}


def marks(figure: FigurePlan, tables: Tables) -> pd.DataFrame:
    values = tables.only({"observable": (figure.y,)}).read("observables")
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
    choice=Choice(
        offered=lambda experiment: experiment.details.observables,
        label=lambda name: _LABELS[name],
    ),
    layers=(Layer(""),),
    caption=Caption(
        always=(
            "M is the mean of all spins, and entropy production is for each spin and sweep. A "
            f"method's |M| leaves out the fluctuations of a finite network. {common.OPEN_MARKS}"
        ),
        with_reference=common.GREY_LINE,
        with_monte_carlo=f"Its bars are one standard error. {common.CROSSES}",
    ),
)
