"""The section of a config that asks for Monte Carlo as the reference."""

from ...algorithms.limits import MOST_SWEEPS_FOR_TARGET
from .. import values
from ..axes import Point
from ..values import Section, numeric


class MonteCarlo(Section):
    """The reference that predictions are scored against."""

    sweeps: values.Sweeps | None = None
    """Measured sweeps of all chains together. With stderr it is a cap. A time course has none."""
    stderr: values.Size | None = None
    """Run until the standard errors of m and of the observables are this small."""
    effort: dict[str, dict[values.Text, values.Size]] | None = None
    """Factors on sweeps at some values of an axis, as in {epsilon: {0: 2}}."""
    start: values.Magnetization | None = None
    """The mean spin that the chains and the methods start from."""
    burn_in: values.Whole | None = None
    """Sweeps that each chain discards."""
    replicas: values.Count | None = None
    """Independent pairs of a chain and its mirror."""
    jobs: values.Count | None = None
    """How many jobs share one point's replicas. It does not change the result."""

    def sweeps_at(self, point: Point) -> int:
        """The sweeps, times each factor of `effort` that applies at a point."""
        factor = 1.0
        for axis, factors in (self.effort or {}).items():
            for value, its_factor in factors.items():
                if numeric(value) == numeric(getattr(point, axis)):
                    factor *= its_factor
        return max(1, round((self.sweeps or MOST_SWEEPS_FOR_TARGET) * factor))
