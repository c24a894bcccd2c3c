"""The mean of m over spins, beside the reference."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .. import averages, common
from ..kind import Averaged, Caption, FigureKind
from ..marks import joined, make_marks
from ..plan import FigurePlan
from ..quantities import layer_of

if TYPE_CHECKING:
    import pandas as pd

    from ...tables.query import Tables


def marks(figure: FigurePlan, tables: Tables) -> pd.DataFrame:
    means = tables.with_flags(tables.spin_means())
    methods = make_marks(figure, means, y=means.m, doubts=common.doubts_of_method(means))
    doubts = common.doubts_of_reference(means)
    reference = common.reference_marks(figure, means, means.m_mc, means.m_mc_stderr, doubts)
    return joined(methods, reference)


KIND = FigureKind(
    name="magnetization",
    tables=("magnetizations", "convergence"),
    marks=marks,
    layers=(layer_of("m"),),
    caption=Caption(
        always=f"The mean of m over spins. {common.OPEN_MARKS}",
        with_reference=common.GREY_LINE,
        with_monte_carlo=(
            f"Its bars are the spins' mean standard error, which bounds its own. {common.CROSSES}"
        ),
    ),
    averaged=Averaged(
        marks=lambda figure, tables: averages.mean_marks(figure, tables, "m"),
        caption=Caption(
            always=f"The mean of m over spins. {averages.BARS} {averages.SQUARES}",
            with_reference=common.GREY_LINE,
        ),
    ),
    automatic=3,
)
