"""The section of a config that asks for Monte Carlo as the reference."""

from pydantic import model_validator

from ...algorithms.limits import MOST_SWEEPS_FOR_TARGET
from .. import values
from ..axes import In, Point, with_axes
from ..values import Section, is_same


@with_axes(In.MONTE_CARLO)
class MonteCarlo(Section):
    """The reference that predictions are scored against."""

    stderr: values.Size | None = None
    """Run until the standard errors of m and of the observables are this small."""
    effort: dict[str, dict[values.Text, values.Size]] | None = None
    """Factors on sweeps at some values of an axis, as in {epsilon: {0: 2}}."""
    start: values.Magnetizations = ()
    """The mean spin that the chains and the methods start from."""
    burn_in: values.Whole | None = None
    """Sweeps that each chain discards."""
    replicas: values.Count | None = None
    """Independent pairs of a chain and its mirror."""
    jobs: values.Count | None = None
    """How many jobs share one point's replicas. It does not change the result."""

    @model_validator(mode="before")
    @classmethod
    def _without_empty_keys(cls, given: object) -> object:
        """A key without a value counts as left out."""
        if not isinstance(given, dict):
            return given
        empty = [key for key in cls.model_fields if key in given and given[key] is None]
        return {key: value for key, value in given.items() if key not in empty}

    def sweeps_at(self, point: Point) -> int:
        """The sweeps, times each factor of `effort` that applies at a point."""
        factor = 1.0
        for axis, factors in (self.effort or {}).items():
            for value, its_factor in factors.items():
                if is_same(value, getattr(point, axis)):
                    factor *= its_factor
        return max(1, round((point.sweeps or MOST_SWEEPS_FOR_TARGET) * factor))
