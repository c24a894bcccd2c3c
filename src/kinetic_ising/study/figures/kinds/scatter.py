"""Each spin's predicted magnetisation against that of the reference."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .. import common
from ..kind import Caption, Drawing, FigureKind, Layer, OwnX
from ..marks import joined, make_marks
from ..plan import FigurePlan

if TYPE_CHECKING:
    import pandas as pd

    from ...tables.query import Tables

MOST_SPINS = 2000


def marks(figure: FigurePlan, tables: Tables) -> pd.DataFrame:
    kept = []
    for rows in tables.pieces("magnetizations"):
        stride = np.ceil(rows.n / MOST_SPINS)
        kept.append(rows[rows.spin % stride == 0])
    spins = tables.with_flags(joined(*kept))
    found = make_marks(
        figure,
        spins,
        x=spins.m_mc,
        y=spins.m,
        low=spins.m_mc - spins.m_mc_stderr,
        high=spins.m_mc + spins.m_mc_stderr,
        doubts=common.doubts_of_method(spins) | common.doubts_of_reference(spins),
    )
    return found.assign(label=spins.label)  # for the CSV file


KIND = FigureKind(
    name="scatter",
    tables=("magnetizations", "scores", "convergence"),
    needs_reference=True,
    marks=marks,
    drawing=Drawing.SCATTER,
    own_x=OwnX("m_mc", r"$m_i^\mathrm{REFERENCE}$"),
    layers=(Layer("m", "$m_i$", signed=True),),
    caption=Caption(
        always=(
            f"Each spin's predicted m against {{reference}}, for up to {MOST_SPINS:,} evenly "
            f"spaced spins. The diagonal is perfect agreement. {common.OPEN_MARKS}"
        ),
        with_monte_carlo=(
            f"Horizontal bars, often hidden by marks, are one standard error. {common.CROSSES}"
        ),
    ),
    automatic=2,
)
