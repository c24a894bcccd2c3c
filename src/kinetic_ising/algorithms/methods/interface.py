"""What a method is: one time step. Iteration, damping and stopping belong to the shared loop."""

import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .. import arguments
from ..arrays import Matrix, Vector, frozen
from ..model import Model
from ..network import Network
from .registry import BUILT_IN, PLUGINS, TIME_COURSES_ONLY

_DIVERGED = 100  # a linear method may overshoot ±1 for a while
NO_LINKS = frozen(np.empty(0))


@dataclass(frozen=True, eq=False)
class Past:
    """What step `t` = 1, 2, … may read: m(t−1) and m(t−2). On step 1 both are the start."""

    m: Vector
    m_before: Vector
    t: int
    links: Matrix  # what a cavity method keeps on the links, at t−1 and at t−2
    links_before: Matrix

    def followed_by(self, m: Vector, links: Matrix) -> "Past":
        return Past(frozen(m), self.m, self.t + 1, frozen(links), self.links)


@dataclass(frozen=True)
class Method:
    """`step` gives m(t), and the values on the links that later steps need."""

    step: Callable[[Model, Past], tuple[Vector, Matrix]]
    initial_links: Callable[[Network, Vector], Matrix] = lambda network, m: NO_LINKS
    odd_links: bool = False  # whether the links' values change sign with the spins
    delayed: Callable[[Network, Matrix], sparse.csr_array] | None = None

    @classmethod
    def on_spins(cls, step: Callable[[Model, Past], Vector]) -> "Method":
        """A method that keeps nothing on the links."""
        return cls(lambda model, past: (step(model, past), NO_LINKS))

    def start(self, network: Network, m: Vector) -> Past:
        links = frozen(self.initial_links(network, frozen(m)))
        return Past(m, m, 1, links, links)


class PluginError(ValueError):
    """A user's method failed."""


_Step = TypeVar("_Step", bound=Callable[[Model, Past], ArrayLike])


def register_method(name: str) -> Callable[[_Step], _Step]:
    """Decorate `step(model, past)`, which returns each spin's m(t), to make it a method."""
    if not isinstance(name, str) or not re.fullmatch(r"\w[\w.+-]*", name):
        raise ValueError(
            f"name must be letters, digits and _ . + -, as in register_method('mine'); got {name!r}"
        )
    if name in (*BUILT_IN, *TIME_COURSES_ONLY):
        raise ValueError(f"name {name!r} belongs to a built-in method; choose another")

    def register(step: _Step) -> _Step:
        PLUGINS[name] = Method.on_spins(_guarded(name, step))
        return step

    return register


def _guarded(name: str, step: Callable[[Model, Past], ArrayLike]) -> Callable[..., Vector]:
    file = f" in {step.__code__.co_filename}" if inspect.isfunction(step) else ""

    def guarded(model: Model, past: Past) -> Vector:
        where = f"the plugin method {name!r}{file}, on step {past.t} at beta={model.beta:g},"
        try:
            result = step(model, past)
        except (Exception, SystemExit) as error:
            raise PluginError(f"{where} raised {type(error).__name__}: {error}") from error
        try:
            m = arguments.reals("m", result, _DIVERGED)
        except ValueError as error:
            raise PluginError(f"{where} returned a bad result: {error}") from None
        if m.shape != (model.n,):
            raise PluginError(f"{where} returned shape {m.shape} in place of ({model.n},)")
        return m

    return guarded
