"""Iterate a method to its fixed point."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .. import arguments
from ..arrays import Vector
from ..compiled.jit import kernel
from ..limits import MAX_ITER, TOL
from ..model import Model
from .interface import Method, Past
from .registry import find_method

_CYCLE = 1e-20  # the squared change over two steps, as a share of that over one
_FREEZING = 4.0  # a spin with a larger Σ|K| can move by less than `tol`, far from a fixed point
_NUDGE = 1e-4


@dataclass(frozen=True, eq=False)
class Prediction:
    """A method's last iterate. `delta` is that step's mean_i (m_i(t) − m_i(t−1))², undamped."""

    m: Vector
    converged: bool
    iterations: int
    delta: float
    delayed: sparse.csr_array | None = None


def predict(
    model: Model,
    method: str = "bp",
    *,
    start: ArrayLike = 0.0,
    max_iter: int = MAX_ITER,
    tol: float = TOL,
    damping: float = 0.0,
) -> Prediction:
    """Each spin's stationary magnetisation by `method`.

    It has converged when √delta ≤ `tol` on two steps running. `damping` is the share of the old
    iterate that each step keeps. An exact two-step cycle ends the run, unconverged.
    """
    arguments.instance("model", model, Model)
    rule = find_method(method)
    past = rule.start(model.network, arguments.per_spin("start", start, model.n, bound=1))
    max_iter, tol = arguments.whole("max_iter", max_iter, 1), arguments.number("tol", tol, 0)
    if not 0 <= arguments.number("damping", damping) < 1:
        raise ValueError(f"damping must be at least 0 and below 1, got {damping}")

    last, converged, delta = _settle(model, rule, past, max_iter, tol, damping)
    if converged and _may_freeze(model, last.m):
        converged = _returns(model, rule, last, max(max_iter, MAX_ITER), tol, damping)
    delayed = rule.delayed(model.network, last.links) if rule.delayed else None
    return Prediction(last.m.copy(), converged, last.t - 1, delta, delayed)


def advance(model: Model, rule: Method, past: Past, damping: float = 0.0) -> tuple[Past, float]:
    """One step of any method, and its delta."""
    m, links = rule.step(model, past)
    m.setflags(write=False)
    delta = _distance(m, past.m)
    if damping:
        m, links = m + damping * (past.m - m), links + damping * (past.links - links)
    return past.followed_by(m, links), delta


def _settle(
    model: Model, rule: Method, past: Past, max_iter: int, tol: float, damping: float
) -> tuple[Past, bool, float]:
    still = cycling = 0
    for _ in range(max_iter):
        two_before = past.m_before
        past, delta = advance(model, rule, past, damping)
        still = still + 1 if math.sqrt(delta) <= tol else 0
        cycling = (
            cycling + 1 if not still and _distance(past.m, two_before) <= _CYCLE * delta else 0
        )
        if 2 in (still, cycling):
            break
    return past, still == 2, delta


def _may_freeze(model: Model, m: Vector) -> bool:
    """With no field, m = 0 is right by symmetry, however strong the couplings."""
    strong = model.beta * model.network.strongest_input > _FREEZING
    return bool(strong and (model.field.any() or np.abs(m).max() > _NUDGE))


def _returns(model: Model, rule: Method, end: Past, steps: int, tol: float, damping: float) -> bool:
    """A true fixed point draws a nudged state back, and a frozen one leaves it where it is."""
    other = rule.start(model.network, np.random.default_rng(0).uniform(-1, 1, model.n))
    m, links = end.m + _NUDGE * (other.m - end.m), end.links + _NUDGE * (other.links - end.links)
    past = end.followed_by(m, links).followed_by(m, links)
    near, back = max(1e-3 * _NUDGE, 100 * tol * math.sqrt(model.n)), 0
    for _ in range(steps):
        past, _ = advance(model, rule, past, damping)
        back = back + 1 if np.abs(past.m - end.m).max() <= near else 0
        if back == 2:
            return True
    return False


@kernel
def _distance(a: Vector, b: Vector) -> float:
    """The mean squared difference."""
    total = 0.0
    for i in range(len(a)):
        total += (a[i] - b[i]) ** 2
    return total / len(a)
