"""Iterate a method to its fixed point, and see whether that is stable."""

import math
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from itertools import islice

import numpy as np

from ..model import Model
from ..model.spin_values import SpinValues, aligned, per_spin
from ..results import Prediction
from ..support import arguments
from ..support.arrays import Matrix, Vector
from ..support.limits import MAX_ITER, MOST_LAGS, TOL
from .flows import Flow, ParallelFlow, between, distance, flow_of
from .interface import Method, Past
from .registry import check_keeps_pairs, find_method

_CYCLE = 1e-20  # the squared change over two steps, as a share of that over one
_FREEZING = 4.0  # a spin with a larger Σ|K| can move by less than `tol`, far from a fixed point
_SMALL = 1e-3  # below this root mean square of m, `tol` shrinks with it
_ROUNDING = 1e-15
_PUSH = 1e-3

# For `Momentum`
_OMEGAS = (1.0, 1.2, 1.4, 1.6, 1.75, 1.85)
_WINDOW = 16  # steps, after which ω is chosen anew
_NEAR = 1e-6  # a delta that suggests a linear approach
_SLOW = 0.9 ** (2 * _WINDOW)  # the fall of delta in a window


@dataclass(frozen=True)
class _Ending:
    """Where an iteration stopped."""

    past: Past
    converged: bool
    delta: float


class _Fate(Enum):
    """What a state does after a small push."""

    RETURNS = auto()  # to a stable point
    LEAVES = auto()  # an unstable one
    STAYS = auto()  # near a frozen one, which is no fixed point


def predict(
    model: Model,
    method: str | None = None,
    *,
    start: SpinValues = 0.0,
    max_iter: int = MAX_ITER,
    tol: float = TOL,
    damping: float = 0.0,
    lags: int | None = None,
) -> Prediction:
    """Each spin's stationary magnetisation by a method. It warns if that state is unstable.

    Args:
        method: By default "bp", or "pair" for sequential updates.
        start: The magnetisation to start from: one number, or one for each spin.
        max_iter: The most steps to take.
        tol: The root mean square change in one step that counts as converged.
        damping: The share of the old iterate that each step keeps, from 0 to below 1.
        lags: For "loop" and "gaussian_loop": give `autocovariance` up to so many sweeps.
    """
    arguments.instance("model", model, Model)
    method = model.rule.stationary_method if method is None else method
    first = per_spin("start", start, model.network, bound=1)
    max_iter, tol = arguments.whole("max_iter", max_iter, 1), arguments.number("tol", tol, 0)
    if not 0 <= arguments.number("damping", damping) < 1:
        raise ValueError(f"damping must be at least 0 and below 1, got {damping}")
    if lags is not None:
        lags = arguments.whole("lags", lags, 0, MOST_LAGS)
        find_method(method, model.updates)
        check_keeps_pairs(method, "lags", "simulate")
    return _predict(model, method, first, None, max_iter, tol, damping, lags)


def predict_each(
    model: Model,
    method: str,
    starts: Matrix,
    max_iter: int,
    tol: float,
    damping: float,
    lags: int | None = None,
) -> Iterator[Prediction]:
    """What `predict` gives for each row of `starts`. The arguments are not checked again."""
    pasts: Sequence[Past | None] = [None] * len(starts)
    if method == "bp" and not damping and model.updates == "parallel":
        from .bp_starts import head_starts

        pasts = head_starts(model, starts, max_iter, 2 * tol**2, 2 * _CYCLE)
    for start, past in zip(starts, pasts, strict=True):
        yield _predict(model, method, start, past, max_iter, tol, damping, lags)


def _predict(
    model: Model,
    method: str,
    first: Vector,
    past: Past | None,
    max_iter: int,
    tol: float,
    damping: float,
    lags: int | None,
) -> Prediction:
    """From `first`, or from a `past` that it has already led to."""

    def settle(flow: Flow) -> _Ending:
        steps_taken = past.t - 1 if past else 0
        start = [past or flow.method.start(model, first)]
        return _settle(model, flow, start, max_iter - steps_taken, tol, damping)

    plain = flow_of(model, method)
    flow = Momentum(plain.method) if plain.method.hurried and not damping else plain
    end = settle(flow)
    if end.past._strayed and flow is not plain:  # momentum may have thrown it out of bounds
        flow = plain
        end = settle(flow)

    converged = stable = end.converged
    may_be_frozen = converged and _may_freeze(model, end.past.m)
    if may_be_frozen or (converged and (damping or not _shows_stability(first, end.past.m))):
        steps = max(max_iter, MAX_ITER)
        point = end.past
        if tol > TOL:  # the push must stand out from what is left to settle
            point = _settle(model, flow, [end.past], steps, TOL, damping).past
        fate = _after_a_push(model, flow, point, steps, damping=0.0)
        stable = fate is _Fate.RETURNS
        if may_be_frozen and not stable:
            if damping:
                fate = _after_a_push(model, flow, point, steps, damping)
            converged = fate is not _Fate.STAYS
    if converged and not stable:
        warnings.warn(
            f"{method} converged to an unstable state at beta={model.beta:g}: after a small push "
            "the undamped dynamics does not return to it. Try another start: 0.5, or a random one.",
            RuntimeWarning,
            stacklevel=3,
        )

    observed = flow.method.observe(model, end.past)
    autocovariance = None
    if lags is not None and flow.method.lagged:
        covariances = islice(flow.method.lagged(model, end.past), lags + 1)
        autocovariance = np.array([covariance.diagonal().copy() for covariance in covariances])
    return Prediction(
        m=aligned(end.past.m.copy()),
        converged=converged,
        iterations=end.past.t - 1,
        delta=end.delta,
        stable=stable,
        delayed=observed.delayed,
        covariance=observed.covariance,
        entropy_production=observed.entropy_production,
        autocovariance=autocovariance,
        _names=model.network.names,
    )


def _settle(
    model: Model, flow: Flow, start: list[Past], max_iter: int, tol: float, damping: float
) -> _Ending:
    """Iterate until two steps in a row are quiet, or repeat those before them.

    The start comes in a list, so that a large state is freed after the first step.
    """
    past = start.pop()
    has_field = model.field.any()
    state_tol = max(tol * (1 - damping), _ROUNDING)
    quiet_steps = repeated_steps = 0
    for _ in range(max_iter):
        before = past
        past, delta = flow.advance(model, before, damping)
        quiet = math.sqrt(delta) <= tol
        if quiet and has_field:
            size = math.sqrt(np.square(past.m).mean())
            quiet = math.sqrt(delta) <= max(tol * size / _SMALL, _ROUNDING)
        repeats = not quiet and distance(past.m, before.m_before) <= _CYCLE * delta
        if quiet:
            changes = map(distance, past.state, before.state)
            quiet = all(math.sqrt(change) <= state_tol for change in changes)
        quiet_steps = quiet_steps + 1 if quiet else 0
        repeated_steps = repeated_steps + 1 if repeats else 0
        if quiet_steps == 2 or repeated_steps == 2 or past._strayed:
            break
    return _Ending(past, converged=quiet_steps == 2 and not past._strayed, delta=delta)


def _shows_stability(start: Vector, m: Vector) -> bool:
    """Whether the run began far away and with no symmetry, and so was pushed in every direction."""
    return distance(start, m) > 100 * _PUSH**2 and len(np.unique(np.abs(start))) == len(start) > 1


def _may_freeze(model: Model, m: Vector) -> bool:
    """Whether m may only seem to rest. With no field, m = 0 is right by symmetry."""
    strong = model.beta * model.network.strongest_input > _FREEZING
    return bool(strong and (model.field.any() or np.abs(m).max() > 0.1 * _PUSH))


def _after_a_push(model: Model, flow: Flow, end: Past, steps: int, damping: float) -> _Fate:
    """Move `end` a little towards a random state, and follow it for up to `steps` steps."""
    past = flow.method.start(model, np.random.default_rng(0).uniform(-1, 1, model.n))
    m = between(end.m, past.m, _PUSH)
    state = tuple(between(*two, _PUSH) for two in zip(end.state, past.state, strict=True))
    past = Past(m, m, end.t, state)
    del state  # it may be large
    # Any one mode has about 1/n of the push's square, and an unstable one would keep it.
    gaps, near = [distance(m, end.m)], max((0.01 * _PUSH) ** 2 / model.n, (100 * TOL) ** 2)
    for _ in range(steps):
        two_before = past.m_before
        past, _ = flow.advance(model, past, damping)
        gaps.append(distance(past.m, end.m))
        if max(gaps[-2:]) <= near:
            return _Fate.RETURNS
        at_rest = distance(past.m, two_before) <= _CYCLE * gaps[-1]
        if at_rest and len(gaps) > 4 and min(gaps[-2:]) > near:
            break  # it has settled elsewhere
    else:
        if max(gaps[-2:]) < min(gaps[0], max(gaps[steps // 2 :]) / 2):
            return _Fate.RETURNS  # it is still on its way
    return _Fate.LEAVES if max(gaps) > 1000 * gaps[0] else _Fate.STAYS


class Momentum(ParallelFlow):
    """Reaches a fixed point in fewer steps, where the way there does not matter.

    Richardson's second-order iteration is x(t+1) = x(t−1) + ω [step(x(t)) − x(t−1)]. With ω near 2
    it shortens a slow, real decay from τ steps to about √τ. It is stable only on an ellipse within
    the unit circle, so whatever point it settles on, the plain iteration is stable there too.

    ω rises while the decay is slow. Once the changes grow instead, it only falls.
    """

    def __init__(self, method: Method) -> None:
        super().__init__(method)
        self._level, self._rising = 0, True
        self._older: Past | None = None
        self._latest: Past | None = None
        self._deltas: list[float] = []

    def advance(self, model: Model, past: Past, damping: float = 0.0) -> tuple[Past, float]:
        if past is not self._latest:  # another run has begun
            self._older, self._latest, self._deltas = None, None, []
        new, delta = super().advance(model, past, damping)
        older, self._older = self._older, past
        if older and self._level and not new._strayed:
            new = _carried_on(older, new, _OMEGAS[self._level])
        self._deltas.append(delta)
        if len(self._deltas) == 2 * _WINDOW:
            earlier, self._deltas = self._deltas[:_WINDOW], self._deltas[_WINDOW:]
            self._choose(sum(self._deltas) / (sum(earlier) or 1))
        self._latest = new
        return new, delta

    def _choose(self, fall: float) -> None:
        if fall >= 1 and self._level:
            self._level, self._rising = max(self._level - 2, 0), False
        elif _SLOW < fall < 1 and self._rising and self._deltas[-1] < _NEAR:
            self._level = min(self._level + 1, len(_OMEGAS) - 1)


def _carried_on(older: Past, new: Past, omega: float) -> Past:
    """It overwrites the new state, which may be too large to copy."""
    m = between(older.m, new.m, omega).clip(-1, 1)
    m_before = between(older.m_before, new.m_before, omega).clip(-1, 1)
    for a, b in zip(older.state, new.state, strict=True):
        b.setflags(write=True)
        b -= a
        b *= omega
        b += a
    return Past(m, m_before, new.t, new.state)
