"""How a method moves through one sweep of time, under each update rule."""

import math
from abc import ABC, abstractmethod

import numpy as np

from ..model import Model
from ..model.updates import SEQUENTIAL
from ..support.arrays import Matrix, Vector, frozen
from ..support.compiled.jit import kernel
from .interface import Linear, Method, Past, State
from .registry import find_method

_ROUNDING = 1e-9
_MOST_SUBSTEPS = 32
_MOST_TURN = 0.3  # radians in a substep


class Flow(ABC):
    """What iterating a method needs of an update rule."""

    def __init__(self, method: Method) -> None:
        self.method = method

    def advance(self, model: Model, past: Past, damping: float = 0.0) -> tuple[Past, float]:
        """One sweep, and its delta. An array that the step only hands on is not damped again."""
        m, state, delta = self._sweep(model, past)
        strayed = self.method.bounded and bool(np.abs(m).max() > 1 + _ROUNDING)
        m = m.clip(-1, 1) if self.method.bounded else m
        if damping:
            m = between(m, past.m, damping)
            state = tuple(
                new if any(new is x for x in past.state) else between(new, old, damping)
                for new, old in zip(state, past.state, strict=True)
            )
        return Past(m, past.m, past.t + 1, state, past._strayed or strayed), delta

    @abstractmethod
    def _sweep(self, model: Model, past: Past) -> tuple[Vector, State, float]:
        """m and the state one sweep on, on the way to a fixed point, and that sweep's delta."""

    @abstractmethod
    def follow(self, model: Model, past: Past) -> Past:
        """One sweep of a time course."""

    @abstractmethod
    def linearise(self, model: Model, past: Past) -> Linear | None:
        """A sweep near m = 0 as a matrix, if the method has one."""


class ParallelFlow(Flow):
    """Parallel updates: a sweep is one step of the method."""

    def _sweep(self, model: Model, past: Past) -> tuple[Vector, State, float]:
        m, state = self.method.step(model, past)
        return m, state, distance(m, past.m)

    def follow(self, model: Model, past: Past) -> Past:
        return self.advance(model, past)[0]

    def linearise(self, model: Model, past: Past) -> Linear | None:
        return self.method.linearise(model, past)


class SequentialFlow(Flow):
    """Sequential updates: m and the state follow dx/dt = step(x) − x."""

    def _sweep(self, model: Model, past: Past) -> tuple[Vector, State, float]:
        """By Runge and Kutta's steps. Here delta is that of dm/dt.

        They are short enough to be stable, and shorter still where the path turns quickly, since
        long steps would damp an oscillation.
        """
        fastest = 2 + model.beta * model.network.strongest_input
        longest = 1 / min(math.ceil(fastest / 2.5), _MOST_SUBSTEPS)
        x, left = _flat(past.m, past.state), 1.0
        while left > _ROUNDING:
            a, h = self._rate(model, past, x), min(longest, left)
            if left == 1:
                delta = float(np.square(a[: model.n]).mean())
            b = self._rate(model, past, x + h / 2 * a)
            turn = 2 * math.sqrt(distance(a, b) / (np.square(a).mean() or 1))
            if turn > _MOST_TURN:
                h = min(h, max(h * _MOST_TURN / turn, longest / 16))
                b = self._rate(model, past, x + h / 2 * a)
            c = self._rate(model, past, x + h / 2 * b)
            d = self._rate(model, past, x + h * c)
            x = x + h / 6 * (a + 2 * b + 2 * c + d)
            left -= h
        return *_parts(x, past), delta

    def follow(self, model: Model, past: Past) -> Past:
        from scipy.integrate import solve_ivp

        def rate(t: float, x: Vector) -> Vector:
            return self._rate(model, past, x)

        x = _flat(past.m, past.state)
        tolerance = 1e-10 / math.sqrt(len(x))  # on the root mean square, so this bounds each spin
        accuracy = {"rtol": max(tolerance, 1e-13), "atol": tolerance}
        m, state = _parts(solve_ivp(rate, (0, 1), x, "DOP853", [1], **accuracy).y[:, 0], past)
        return Past(m, past.m, past.t + 1, state)

    def linearise(self, model: Model, past: Past) -> None:
        return None

    def _rate(self, model: Model, past: Past, x: Vector) -> Vector:
        m, state = _parts(x, past)
        return _flat(*self.method.step(model, Past(m, m, past.t, state))) - x


def _flat(m: Vector, state: State) -> Vector:
    return np.concatenate([m, *state], axis=None)


def _parts(x: Vector, like: Past) -> tuple[Vector, State]:
    m, *state = np.split(x, np.cumsum([array.size for array in (like.m, *like.state)])[:-1])
    shaped = (new.reshape(old.shape) for new, old in zip(state, like.state, strict=True))
    return m.clip(-1, 1), tuple(shaped)


def between(a: Matrix, b: Matrix, share: float) -> Matrix:
    """The point that lies this `share` of the way from a to b."""
    result = b - a
    result *= share
    result += a
    return result


def distance(a: Matrix, b: Matrix) -> float:
    """The squared difference, summed and divided by the length of the longest axis."""
    return _squares(frozen(a.ravel()), frozen(b.ravel())) / max((1, *a.shape))


@kernel
def _squares(a: Vector, b: Vector) -> float:
    total = 0.0
    for i in range(len(a)):
        total += (a[i] - b[i]) ** 2
    return total


def flow_of(model: Model, method: str) -> Flow:
    """How the method of that name moves under the model's update rule."""
    found = find_method(method, model.updates)
    return SequentialFlow(found) if model.rule is SEQUENTIAL else ParallelFlow(found)
