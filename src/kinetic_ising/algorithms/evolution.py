"""Time courses from a given start, under a field that may change."""

import warnings
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from . import arguments
from .arrays import Indices, Matrix, Vector
from .exact import evolve_exactly, last_covariances
from .history_bp import evolve_histories
from .machine import require_memory
from .methods.flows import flow_of
from .methods.registry import TIME_COURSES_ONLY, check_keeps_pairs, check_method, method_names
from .model import Model
from .montecarlo.transient import evolve_replicas
from .results import Columns, Result
from .schedule import Schedule
from .spin_values import SpinValues, per_spin


@dataclass(frozen=True, eq=False, repr=False)
class Trajectory(Result):
    """A time course. `to_frame()` has a row for each time and spin.

    Attributes:
        m: Of shape (steps + 1, n). Row 0 is the start.
        stderr: From Monte Carlo, the standard error of `m`.
        correlations: One value for each row that was asked for. Also `correlations_stderr`.
        batches: From Monte Carlo, 32 independent estimates of `m`, on a last axis.
        covariance: If asked for, that of all pairs at the last step. Also `covariance_stderr`.
        lagged_covariance: With it, Cov(σ_j(t − 1), σ_i(t)) at [j, i]. Also
            `lagged_covariance_stderr`.
    """

    m: Matrix
    stderr: Matrix | None = None
    correlations: Vector | None = None
    correlations_stderr: Vector | None = None
    batches: Matrix | None = None
    covariance: Matrix | None = None
    covariance_stderr: Matrix | None = None
    lagged_covariance: Matrix | None = None
    lagged_covariance_stderr: Matrix | None = None

    def _columns(self) -> Columns:
        stderr = None if self.stderr is None else self.stderr.ravel()
        return {"t": np.indices(self.m.shape)[0].ravel(), "m": self.m.ravel(), "stderr": stderr}

    def _summary(self) -> str:
        first, last = self.m[[0, -1]].mean(axis=1)
        return f"{len(self.m) - 1} steps, mean m from {first:.4g} to {last:.4g}"


def evolve(
    model: Model,
    method: str | None = None,
    m0: SpinValues = 0.0,
    steps: int = 50,
    *,
    theta: SpinValues | None = None,
    replicas: int = 10_000,
    seed: int | None = None,
    correlations: ArrayLike | None = None,
    covariance: bool = False,
) -> Trajectory:
    """Follow m for `steps` steps, from independent spins with means `m0`.

    Args:
        method: Any of `predict`'s, or "history_bp", "exact" or "mc" for Monte Carlo. By default
            "diamond", or "pair" for sequential updates.
        theta: A field that changes, of shape (steps, n) or (steps, 1). Row t acts on step t + 1.
        replicas: For "mc", the number of histories, each with a mirror.
        correlations: For "mc" and "exact", rows (i, j, s, t). Each gives ⟨σ_i(s) σ_j(t)⟩.
        covariance: For "mc", "exact", "loop" and "gaussian_loop": also give the covariances of all
            pairs at the last step.
    """
    arguments.instance("model", model, Model)
    method = model.rule.course_method if method is None else method
    if not isinstance(method, str) or method not in TIME_COURSES_ONLY:
        arguments.choice("method", method, [*method_names(), *TIME_COURSES_ONLY])
    m0, steps = per_spin("m0", m0, model.network, bound=1), arguments.whole("steps", steps, 1)
    require_memory(16.0 * steps * model.n, f"steps={steps} of n={model.n}", "Take fewer steps.")
    models = Schedule(model, steps, theta)
    pairs = _pairs(correlations, model.n, steps)
    wanted = correlations is not None

    if method == "mc":
        seed = arguments.random_seed(seed)
        course = evolve_replicas(models, m0, pairs, replicas, seed, covariance)
        return Trajectory(
            m=course.m,
            stderr=course.stderr,
            correlations=course.correlations if wanted else None,
            correlations_stderr=course.correlations_stderr if wanted else None,
            batches=course.batches,
            covariance=course.covariance,
            covariance_stderr=course.covariance_stderr,
            lagged_covariance=course.lagged_covariance,
            lagged_covariance_stderr=course.lagged_covariance_stderr,
            _network=model.network,
        )
    if method == "exact":
        m, products = evolve_exactly(models, m0, pairs)
        equal, lagged = last_covariances(models, m0) if covariance else (None, None)
        return Trajectory(
            m=np.vstack([m0, m]),
            correlations=products if wanted else None,
            covariance=equal,
            lagged_covariance=lagged,
            _network=model.network,
        )

    if wanted:
        raise ValueError(f"correlations need the method 'mc' or 'exact', got {method!r}")
    check_method(method, model.updates)
    if covariance:
        check_keeps_pairs(method, "covariance", "'mc' or 'exact'")
    if method == "history_bp":
        return Trajectory(m=np.vstack([m0, evolve_histories(models, m0)]), _network=model.network)
    return _iterate(models, method, m0, covariance)


def _iterate(models: Schedule, method: str, m0: Vector, covariance: bool) -> Trajectory:
    flow = flow_of(models[0], method)
    past = flow.method.start(models[0], m0)
    m = np.empty((len(models) + 1, len(m0)))
    m[0] = m0
    lagged = None
    for t, model in enumerate(models, start=1):
        if covariance and t == len(models) and flow.method.lagged:
            _, lagged = islice(flow.method.lagged(model, past), 2)
        was_sound = not past._strayed
        past = flow.follow(model, past)
        m[t] = past.m
        if was_sound and past._strayed:
            doubt = f"{method} broke down on step {t}: m left [−1, 1]. Trust no later step."
            warnings.warn(doubt, RuntimeWarning, stacklevel=3)

    path = Trajectory(m=m, _network=model.network)
    if lagged is None:
        return path
    equal = np.asarray(flow.method.observe(model, past).covariance)
    return replace(path, covariance=equal, lagged_covariance=lagged.T.copy())


def _pairs(correlations: ArrayLike | None, n: int, steps: int) -> Indices:
    pairs = arguments.reals("correlations", [] if correlations is None else correlations)
    if pairs.size and pairs.shape[1:] != (4,):
        raise ValueError(f"correlations must list rows (i, j, s, t), got shape {pairs.shape}")
    pairs = pairs.reshape(-1, 4)
    bad = (pairs < 0) | (pairs > [n - 1, n - 1, steps, steps]) | (pairs % 1 != 0)
    if bad.any():
        raise ValueError(
            f"correlations need spins from 0 to {n - 1} and times from 0 to {steps}, "
            f"got (i, j, s, t) = {pairs[bad.any(axis=1)][0].tolist()}"
        )
    return pairs.astype(int)
