"""The section of a config that asks for Monte Carlo as the reference."""

from pydantic import model_validator

from ...algorithms.limits import MOST_SWEEPS_FOR_TARGET
from .. import values
from ..axes import In, Point, with_axes
from ..values import Section, Value, is_same, reciprocal


def is_named_by(axis: str, named: str, value: Value) -> bool:
    """Whether a key under `effort` names an axis's `value`. For a temperature, that is a β."""
    if axis == "temperature":
        return bool(value) and is_same(named, reciprocal(float(value or 0)))
    return is_same(named, value)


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
            value = point.beta if axis == "temperature" else getattr(point, axis)
            for named, its_factor in factors.items():
                if is_named_by(axis, named, value):
                    factor *= its_factor
        return max(1, round((point.sweeps or MOST_SWEEPS_FOR_TARGET) * factor))
