"""Time courses from a given start, under a field that may change."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import arguments
from .arrays import Indices, Matrix, Vector
from .exact import evolve_exactly
from .history_bp import evolve_histories
from .machine import require_memory
from .methods.registry import TIME_COURSES_ONLY, find_method, method_names
from .methods.stationary import advance
from .model import Model
from .montecarlo.tally import mean_and_stderr
from .montecarlo.transient import evolve_replicas


@dataclass(frozen=True, eq=False)
class Trajectory:
    """`m[t, i]` from t = 0. Only Monte Carlo has standard errors, and 32 independent `batches`."""

    m: Matrix
    stderr: Matrix | None = None
    correlations: Vector | None = None
    correlations_stderr: Vector | None = None
    batches: Matrix | None = field(default=None, repr=False)


def evolve(
    model: Model,
    method: str = "diamond",
    m0: ArrayLike = 0.0,
    steps: int = 50,
    *,
    theta: ArrayLike | None = None,
    replicas: int = 10_000,
    seed: int | None = None,
    correlations: ArrayLike | None = None,
) -> Trajectory:
    """Follow m for `steps` steps, from independent spins with means `m0`.

    `method` is any of `predict`'s, or "history_bp", "exact" or "mc", which uses `replicas` and
    `seed`. `theta[t]` replaces the model's field on step t + 1. For "mc" and "exact",
    `correlations` lists rows (i, j, s, t), and each gives ⟨σ_i(s) σ_j(t)⟩.
    """
    arguments.instance("model", model, Model)
    if not isinstance(method, str) or method not in TIME_COURSES_ONLY:
        arguments.choice("method", method, [*method_names(), *TIME_COURSES_ONLY])
    m0, steps = arguments.per_spin("m0", m0, model.n, bound=1), arguments.whole("steps", steps, 1)
    require_memory(16.0 * steps * model.n, f"steps={steps} of n={model.n}", "Take fewer steps.")
    models = Schedule(model, steps, theta)
    pairs, wanted = _pairs(correlations, model.n, steps), correlations is not None
    if method == "mc":
        batches, products = evolve_replicas(
            models, m0, pairs, replicas, arguments.random_seed(seed)
        )
        m, stderr = np.reshape(mean_and_stderr(np.concatenate(batches)), (2, steps + 1, model.n))
        c, c_stderr = mean_and_stderr(products) if wanted else (None, None)
        return Trajectory(m, stderr, c, c_stderr, batches)
    if method == "exact":
        m, c = evolve_exactly(models, m0, pairs)
        return Trajectory(np.vstack([m0, m]), correlations=c if wanted else None)
    if wanted:
        raise ValueError(f"correlations need the method 'mc' or 'exact', got {method!r}")
    m = evolve_histories(models, m0) if method == "history_bp" else _iterate(models, method, m0)
    return Trajectory(np.vstack([m0, m]))


class Schedule(Sequence[Model]):
    """The model of each step, made when asked for, since each may hold large tables."""

    def __init__(self, model: Model, steps: int, theta: ArrayLike | None) -> None:
        fields = model.theta if theta is None else arguments.reals("theta", theta)
        if theta is not None and fields.shape not in ((steps, model.n), (steps, 1)):
            raise ValueError(
                f"theta must have the shape (steps, n) = ({steps}, {model.n}), or ({steps}, 1) "
                f"for the same field on every spin; got {fields.shape}"
            )
        self._fields, self._latest = np.broadcast_to(fields, (steps, model.n)), model

    def __len__(self) -> int:
        return len(self._fields)

    def __getitem__(self, t: Any) -> Any:
        if not np.array_equal(self._fields[t], self._latest.theta):
            self._latest = Model(self._latest.network, self._latest.beta, self._fields[t])
        return self._latest


def _iterate(models: Sequence[Model], method: str, m0: Vector) -> Matrix:
    rule, m = find_method(method), np.empty((len(models), len(m0)))
    past = rule.start(models[0].network, m0)
    for t, model in enumerate(models):
        past, _ = advance(model, rule, past)
        m[t] = past.m
    return m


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
