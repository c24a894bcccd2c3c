"""Time courses from a given start, under a field that may change."""

import warnings
from dataclasses import replace
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from .exact import evolve_exactly
from .methods.closures.history_bp import evolve_histories
from .methods.flows import flow_of
from .methods.registry import TIME_COURSES_ONLY, check_keeps_pairs, check_method, method_names
from .model import Model
from .model.schedule import Schedule
from .model.spin_values import SpinValues, per_spin
from .montecarlo.time_course import evolve_replicas
from .results import Trajectory
from .support import arguments
from .support.arrays import Indices, Vector
from .support.machine import require_memory, thread_count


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
    threads: int | None = None,
) -> Trajectory:
    """Follow m for `steps` steps, from independent spins with means `m0`.

    Args:
        method: Any of `predict`'s, or "history_bp", "exact" or "mc" for Monte Carlo. By default
            "diamond", or "pair" for sequential updates.
        theta: A field that changes, of shape (steps, n) or (steps, 1). Row t acts on step t + 1.
        replicas: For "mc", the least number of histories, each with a mirror. It is rounded up to
            a multiple of 32, or of 1,024 under sequential updates.
        correlations: For "mc" and "exact", rows (i, j, s, t). Each gives ⟨σ_i(s) σ_j(t)⟩.
        covariance: For "mc", "exact", "loop" and "gaussian_loop": also give the covariances of all
            pairs at the last step.
        threads: For "mc". By default, all the cores that this process may use. The result does not
            depend on it.
    """
    arguments.instance("model", model, Model)
    method = model.rule.course_method if method is None else method
    if not isinstance(method, str) or method not in TIME_COURSES_ONLY:
        arguments.choice("method", method, [*method_names(), *TIME_COURSES_ONLY])
    m0, steps = per_spin("m0", m0, model.network, bound=1), arguments.whole("steps", steps, 1)
    require_memory(16.0 * steps * model.n, f"steps={steps} of n={model.n}", "Take fewer steps.")
    models = Schedule(model, steps, theta)
    pairs = None if correlations is None else _pairs(correlations, model.n, steps)
    threads = thread_count(threads)

    if method == "mc":
        seed = arguments.random_seed(seed)
        path = evolve_replicas(models, m0, pairs, replicas, seed, threads, covariance)
    elif method == "exact":
        path = evolve_exactly(models, m0, pairs, covariance)
    else:
        if pairs is not None:
            raise ValueError(f"correlations need the method 'mc' or 'exact', got {method!r}")
        check_method(method, model.updates)
        if covariance:
            check_keeps_pairs(method, "covariance", "'mc' or 'exact'")
        if method == "history_bp":
            path = Trajectory(np.vstack([m0, evolve_histories(models, m0)]))
        else:
            path = _iterate(models, method, m0, covariance)
    return replace(path, _names=model.network.names)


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
            message = f"{method} broke down on step {t}: m left [−1, 1]. Trust no later step."
            warnings.warn(message, RuntimeWarning, stacklevel=3)

    path = Trajectory(m)
    if lagged is None:
        return path
    equal = np.asarray(flow.method.observe(model, past).covariance)
    return replace(path, covariance=equal, lagged_covariance=lagged.T.copy())


def _pairs(correlations: ArrayLike, n: int, steps: int) -> Indices:
    pairs = arguments.reals("correlations", correlations)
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
