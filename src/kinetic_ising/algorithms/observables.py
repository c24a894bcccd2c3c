"""Functions of the spins whose means are wanted: the built-in ones, and users' own."""

import inspect
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .model import Model
from .network import Network
from .support import arguments
from .support.arguments import blaming_the_call, blaming_the_result, check_name
from .support.arrays import Matrix, Vector, frozen

Function = Callable[[Model, Matrix], ArrayLike]
Combine = Callable[[Model, Vector], float]
_Function = TypeVar("_Function", bound=Function)


# Stationary results have these as attributes, and the methods can give them too. Any other
# observable is a function of the spins, which only Monte Carlo and the exact chain can average.
ATTRIBUTES = ("abs_m", "entropy_production")
NO_ENTROPY_MESSAGE = (
    "with sequential updates and self-links, only the exact chain gives entropy production"
)


class Value(NamedTuple):
    """The mean of an observable, and its standard error."""

    value: float
    stderr: float


@dataclass(frozen=True)
class Observable:
    """A function of the spins, as `register_observable` describes it."""

    name: str
    function: Function
    combine: Combine | None
    # Whether it depends on the mean spin alone. Monte Carlo then gives it that as its only column.
    of_the_mean: bool = False

    def measure(self, model: Model, spins: Matrix) -> Matrix:
        """Its k numbers for each row of `spins`, of shape (samples, k)."""
        with blaming_the_call(self._blaming_phrase(model)):
            result = self.function(model, frozen(spins))
        with blaming_the_result(self._blaming_phrase(model)):
            is_true_or_false = isinstance(result, np.ndarray) and result.dtype == bool
            values = arguments.reals("it", np.multiply(result, 1) if is_true_or_false else result)
            if values.ndim not in (1, 2) or len(values) != len(spins) or not values.size:
                raise ValueError(
                    f"it has the shape {values.shape}, but {len(spins)} samples need "
                    f"({len(spins)},) or ({len(spins)}, k)"
                )
            values = values.reshape(len(spins), -1)
            if values.shape[1] > 1 and self.combine is None:
                raise ValueError(f"{values.shape[1]} numbers for each sample need a combine")
        return values

    def value(self, model: Model, means: Vector) -> float:
        """From the means of its k numbers."""
        if self.combine is None:
            return means.item()
        phrase = f"the combine of {self._blaming_phrase(model)}"
        with blaming_the_call(phrase):
            result = self.combine(model, means.copy())
        with blaming_the_result(phrase):
            value = arguments.reals("it", result)
            if value.size != 1:
                raise ValueError(f"it has the shape {value.shape}, but must be one number")
        return value.item()

    def _blaming_phrase(self, model: Model) -> str:
        function = self.function
        file = f" in {function.__code__.co_filename}" if inspect.isfunction(function) else ""
        return f"the observable {self.name!r}{file}, at beta={model.beta:g},"


OBSERVABLES: dict[str, Observable] = {}


def register_observable(
    name: str, *, combine: Combine | None = None
) -> Callable[[_Function], _Function]:
    """Decorate a function `f(model, spins)` to make it an observable.

    `spins` holds ±1 as floats, and has the shape (samples, n). The function returns a number for
    each sample, and the observable is their mean.

    Args:
        combine: For a function that returns k numbers for each sample, as (samples, k): a function
            `combine(model, means)` that makes one number from their k means.
    """
    check_name(name, "register_observable")
    if name in _taken:
        raise ValueError(f"name {name!r} belongs to a built-in quantity; choose another")
    if combine is not None and not callable(combine):
        raise ValueError(f"combine must be a function of (model, means), got {combine!r}")

    def register(function: _Function) -> _Function:
        OBSERVABLES[name] = Observable(name, function, combine)
        return function

    return register


def checked_names(names: str | Iterable[str]) -> tuple[str, ...]:
    """The names of some observables, each once."""
    listed = names if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    return tuple(dict.fromkeys(arguments.choice("observable", x, OBSERVABLES) for x in listed))


def is_predicted(name: str) -> bool:
    """Whether a method can give an observable."""
    return name in ATTRIBUTES


def functions_of_spins(names: Iterable[str]) -> tuple[str, ...]:
    """Those of some observables that a result has only if its `observables` asked for them."""
    return tuple(name for name in names if name not in ATTRIBUTES)


def check_simulated(names: Collection[str], updates: str, networks: Iterator[Network]) -> None:
    """Refuse an observable that Monte Carlo cannot give on these networks, which are all alike."""
    if "entropy_production" in names and updates == "sequential" and next(networks).has_self_links:
        raise ValueError(NO_ENTROPY_MESSAGE)


_taken: set[str] = set()


# The built-in observables. In each, `spins` may also be a single column that holds M.


@register_observable("abs_m")
def _abs_m(model: Model, spins: Matrix) -> Vector:
    return np.abs(spins.mean(axis=1))


def _susceptibility(model: Model, means: Vector) -> float:
    absolute, square = means
    return model.beta * model.n * (square - absolute**2)


@register_observable("susceptibility", combine=_susceptibility)
def _size_and_square(model: Model, spins: Matrix) -> Matrix:
    M = spins.mean(axis=1)
    return np.array([np.abs(M), M * M]).T


def _binder(model: Model, means: Vector) -> float:
    square, fourth = means
    if square <= 0:
        raise ValueError("the mean spin was always 0, or nearly always, so binder is not defined")
    return 1 - fourth / (3 * square**2)


@register_observable("binder", combine=_binder)
def _square_and_fourth(model: Model, spins: Matrix) -> Matrix:
    square = spins.mean(axis=1) ** 2
    return np.array([square, square * square]).T


# Those above use only the mean of each row. So Monte Carlo gives them M itself, as the only column.
OBSERVABLES |= {name: replace(each, of_the_mean=True) for name, each in OBSERVABLES.items()}
BUILT_IN_OBSERVABLES = tuple(dict.fromkeys([*ATTRIBUTES, *OBSERVABLES]))
_taken |= {*BUILT_IN_OBSERVABLES, "m", "mse", "converged", "iterations", "autocovariance"}
