"""The sections of a config that all experiments share: networks, fields and Monte Carlo."""

from collections.abc import Callable
from itertools import islice, product
from typing import Self, TypeVar

from pydantic import StrictBool, StrictInt, model_validator

from ... import algorithms
from ...algorithms.support.limits import MOST_SWEEPS_FOR_TARGET
from ...formats.options import FieldOptions, NetworkOptions, TableOptions, declared
from .. import values
from ..axes import In, Point, with_axes
from ..values import MOST_POINTS, AnySection, Key, Scalar, Section, is_same, reciprocal, with_keys

_Options = TypeVar("_Options", bound=TableOptions)

# A config may give a number as text, and a column or a sheet may be named "1".
_IN_A_CONFIG: dict[object, object] = {
    str | None: values.Text | None,
    float | None: values.Real | None,
    int | str | None: StrictInt | str | None,
    bool | int | str | None: StrictBool | StrictInt | str | None,
    dict[str, float] | None: dict[str, values.Real] | None,
}


@with_axes(In.RANDOM_NETWORKS)
class RandomNetworks(Section):
    """Networks drawn from an ensemble."""

    @model_validator(mode="after")
    def _degree_fits(self) -> Self:
        given = dict(self)
        combinations = product(given["graph"], given["n"], given["c"])
        for graph, n, c in islice(combinations, MOST_POINTS):
            if c > n:
                raise ValueError(f"c must be at most n={n}, got {c:g}")
            algorithms.check_topology(graph, n, c)
        return self


def _with_options(options: type[TableOptions]) -> Callable[[type[AnySection]], type[AnySection]]:
    """Give a section a key for each option of a reader, unless it has one."""

    def add_keys(section: type[AnySection]) -> type[AnySection]:
        keys = []
        for option in declared(options):
            if option.name not in section.model_fields:
                annotation = _IN_A_CONFIG.get(option.annotation, option.annotation)
                keys.append(Key(option.name, annotation, option.about, option.default))
        return with_keys(section, keys)

    return add_keys


class UsersFile(Section):
    """A file, with the options of its reader."""

    def _options(self, kind: type[_Options], but: str = "") -> _Options:
        """The options of its reader. A mapping is sorted, so that its order changes nothing."""
        given = {}
        for option in declared(kind):
            if option.name != but:
                value = getattr(self, option.name)
                given[option.name] = dict(sorted(value.items())) if type(value) is dict else value
        return kind(**given)  # type: ignore[arg-type]  # the keys were made from these options


@_with_options(NetworkOptions)
class NetworkFile(UsersFile):
    """A network of your own."""

    file: values.InputFiles
    """One file or several, relative to the config."""
    scale: values.Factors = ("1",)
    """Multiplies the weights."""

    def options(self) -> NetworkOptions:
        """All but `scale`, which is an axis here."""
        return self._options(NetworkOptions, but="scale")


@_with_options(FieldOptions)
class FieldFile(UsersFile):
    """A field for each spin, as rows of label and value."""

    file: values.InputFile
    """Relative to the config."""

    def options(self) -> FieldOptions:
        return self._options(FieldOptions)


def is_named_by(axis: str, named: str, value: Scalar) -> bool:
    """Whether a key under `effort` names an axis's `value`. For a temperature, that is a β."""
    if axis == "temperature":
        return bool(value) and is_same(named, reciprocal(float(value or 0)))
    return is_same(named, value)


@with_axes(In.MONTE_CARLO)
class MonteCarlo(Section):
    """The reference that predictions are scored against."""

    stderr: values.NonNegative | None = None
    """Run until the standard errors of m and of the observables are this small."""
    effort: dict[str, dict[values.Text, values.NonNegative]] | None = None
    """Factors on sweeps at some values of an axis, as in {epsilon: {0: 2}}."""
    start: values.MeanSpins = ()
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
