"""The mean of m against time, and below it each method's error."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .. import common
from ..kind import Caption, FigureKind, Layer, OwnX
from ..marks import joined, make_marks
from ..plan import FigurePlan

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


KIND = FigureKind(
    name="transient",
    tables=("transient",),
    marks=marks,
    own_x=OwnX("$t$", whole=True),
    layers=(
        Layer(common.MEAN_LABEL, signed=True, dense=True),
        Layer(common.ERROR_LABEL, scale="log", needs_reference=True, mark_size=0.6),
    ),
    caption=Caption(
        always="The mean of m over spins against time.",
        with_reference=f"{common.GREY_LINE} Below is each mean squared error. {common.ARROWS}",
        with_monte_carlo=common.NOISE,
    ),
    automatic=1,
)
