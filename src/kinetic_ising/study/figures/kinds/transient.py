"""The mean of m against time, and below it each method's error."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from .. import averages, common
from ..kind import Averaged, Caption, FigureKind, OwnX
from ..marks import joined, make_marks
from ..plan import FigurePlan
from ..quantities import layer_of

if TYPE_CHECKING:
    import pandas as pd

    from ...tables.query import Tables


def marks(figure: FigurePlan, tables: Tables) -> pd.DataFrame:
    rows = tables.read("transient")
    methods = make_marks(figure, rows, x=rows.t, y=rows.m)
    if not figure.experiment.reference:
        return methods
    reference = common.reference_marks(figure, rows, rows.m_mc, rows.m_mc_stderr, {}, x=rows.t)
    errors = common.error_marks(figure, rows.astype({"resolved": bool}), {}, x=rows.t, layer=1)
    return joined(methods, reference, errors[errors.x > 0])  # all begin with the same m


def averaged_marks(figure: FigurePlan, tables: Tables) -> pd.DataFrame:
    means = averages.mean_marks(figure, tables, "m", along="t")
    if not figure.experiment.reference:
        return means
    errors = averages.error_marks(figure, tables, along="t", layer=1)
    return joined(means, errors[errors.x > 0])


KIND = FigureKind(
    name="transient",
    tables=("transient",),
    marks=marks,
    own_x=OwnX("t", "$t$", whole=True),
    layers=(
        replace(layer_of("m"), dense=True),
        replace(layer_of("mse"), needs_reference=True, mark_size=0.6),
    ),
    caption=Caption(
        always="The mean of m over spins against time.",
        with_reference=f"{common.GREY_LINE} Below is each mean squared error. {common.ARROWS}",
        with_monte_carlo=common.NOISE,
    ),
    averaged=Averaged(
        marks=averaged_marks,
        caption=Caption(
            always=f"The mean of m over spins against time. {averages.BARS}",
            with_reference=f"{common.GREY_LINE} Below are the squared errors. {averages.ARROWS}",
            with_monte_carlo="The simulation's noise is subtracted.",
        ),
    ),
    automatic=1,
)
