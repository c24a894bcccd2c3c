"""What the kinds that are scored against Monte Carlo or the exact chain have in common."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from ...algorithms.limits import MOST_EXACT_SPINS, MOST_SWEEPS_FOR_TARGET
from ...algorithms.montecarlo.layout import CHAINS_PER_BLOCK
from ...algorithms.scoring import RESOLVED_AT, Score, score
from ...algorithms.updates import UPDATES
from ..axes import Point
from ..config import values as v
from ..work import Cost, Size, Work
from .kind import Arrays, Columns

SCORE_COLUMNS: Columns = {
    **dict.fromkeys(("mse", "mse_stderr", "mse_raw", "noise_floor"), float),
    "resolved": bool,
}
_ROUNDING = 1e-12


class MonteCarlo(v.Section):
    """The reference that predictions are scored against."""

    sweeps: v.Sweeps | None = None
    """Measured sweeps of all chains together. With stderr it is a cap. A time course has none."""
    stderr: v.Size | None = None
    """Run until the standard errors of m and of the observables are this small."""
    effort: dict[str, dict[v.Text, v.Size]] | None = None
    """Factors on sweeps at some values of an axis, as in {epsilon: {0: 2}}."""
    start: v.Magnetization | None = None
    """The mean spin that the chains and the methods start from."""
    burn_in: v.Whole | None = None
    """Sweeps that each chain discards."""
    replicas: v.Count | None = None
    """Independent pairs of a chain and its mirror."""
    jobs: v.Count | None = None
    """How many jobs share one point's replicas. It does not change the result."""

    def sweeps_at(self, point: Point) -> int:
        factors = (
            factor
            for axis, given in (self.effort or {}).items()
            for value, factor in given.items()
            if v.numeric(value) == v.numeric(point[axis])
        )
        return max(1, round((self.sweeps or MOST_SWEEPS_FOR_TARGET) * math.prod(factors)))


def sweep_seconds(size: Size, point: Point, blocks: int, sweeps: float) -> float:
    """For `sweeps` sweeps of every chain of `blocks` blocks."""
    out_of_cache = max(1, (size.n / 10_000) ** 0.3)
    per_sweep = (0.1e-9 * size.n + 0.06e-9 * size.links) * out_of_cache
    return blocks * sweeps * CHAINS_PER_BLOCK * per_sweep * UPDATES[point["updates"]].effort[0]


def exact_chain(size: Size, **options: Any) -> Work:
    if size.n > MOST_EXACT_SPINS:
        raise ValueError(f"n must be at most {MOST_EXACT_SPINS}, got {size.n}. Use monte_carlo.")
    return Work({"exact": True, **options}, Cost(2e-3 + 1e-10 * 8**size.n, 32.0 * 4**size.n, 2000))


def score_exactly(m: Any, exact: Any, tol: float = 0) -> Score:
    """An error as small as the solver's own precision is not resolved."""
    result, precision = score(m, exact), max(10 * tol, _ROUNDING) ** 2
    return replace(result, mse_stderr=precision, resolved=result.mse > RESOLVED_AT * precision)


def score_arrays(scores: Iterable[Score]) -> Arrays:
    scores = list(scores)
    return {column: [getattr(each, column) for each in scores] for column in SCORE_COLUMNS}
