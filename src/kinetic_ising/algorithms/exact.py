"""Solve the whole Markov chain of a few spins."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse
from scipy.special import logsumexp

from . import arguments
from .arrays import Indices, Matrix, Vector
from .chains import ParallelChain, all_states, chain_of
from .limits import MOST_LAGS
from .model import Model
from .observables import OBSERVABLES, Value, checked_names
from .results import Columns, Result
from .schedule import Schedule

_LEAST_LOG = -650.0  # smaller probabilities come too near underflow
_MOST_FIELD = 1e7  # larger logarithms would keep too few digits after the point
_PANEL = 64


@dataclass(frozen=True, eq=False, repr=False)
class ExactSolution(Result):
    """The exact stationary state.

    Attributes:
        m: Each spin's magnetisation.
        delayed: ⟨σ_j(t−1) σ_i(t)⟩ at [j, i] for each link, as a sparse array.
        covariance: ⟨σ_i σ_j⟩ − m_i m_j at equal times, for all pairs.
        abs_m: The mean of `|Σσ|/n`.
        entropy_production: For each spin and sweep.
        autocovariance: With `lags`, Cov(σ_i(t), σ_i(t + τ)) at [τ, i].
        observables: The value of each that was asked for, and an error of 0. The other errors,
            `covariance_stderr` and `autocovariance_stderr`, are 0 too.
    """

    m: Vector
    delayed: sparse.csr_array
    covariance: Matrix
    abs_m: float
    entropy_production: float
    autocovariance: Matrix | None = None
    observables: dict[str, Value] = field(default_factory=dict)

    @property
    def covariance_stderr(self) -> Matrix:
        return np.zeros_like(self.covariance)

    @property
    def autocovariance_stderr(self) -> Matrix | None:
        return None if self.autocovariance is None else np.zeros_like(self.autocovariance)

    def _columns(self) -> Columns:
        return {"m": self.m}

    def _summary(self) -> str:
        return f"mean m {self.m.mean():.4g}"


def solve_exact(
    model: Model, *, lags: int | None = None, observables: Iterable[str] = ()
) -> ExactSolution:
    """The stationary state of up to 12 spins, accurate however slowly they mix.

    `lags` and `observables` are as in `simulate`.
    """
    arguments.instance("model", model, Model)
    lags = None if lags is None else arguments.whole("lags", lags, 0, MOST_LAGS)
    wanted = [OBSERVABLES[name] for name in checked_names(observables)]
    chain, network = chain_of(model), model.network
    largest = np.abs(chain.fields).max()
    if largest > _MOST_FIELD:
        raise ValueError(
            f"beta={model.beta:g} lets a field reach {largest:.3g}, and above {_MOST_FIELD:g} "
            "rounding would spoil the exact chain. Lower beta, the couplings or theta."
        )
    log_transitions = chain.log_transitions()
    if -(2 * np.abs(chain.fields).max(axis=0) + 1).sum() > _LEAST_LOG:
        stationary = _eliminate(np.exp(log_transitions, out=log_transitions))
    else:
        stationary = _eliminate_logarithms(log_transitions)
    m, weighted = stationary @ np.tanh(chain.fields), chain.spins.T * stationary
    delayed = chain.next_means(weighted)[network.sources, network.targets]
    values = {}
    for observable in wanted:
        means = stationary @ observable.measure(model, chain.spins)
        values[observable.name] = Value(observable.value(model, means), 0.0)
    return ExactSolution(
        m=m,
        delayed=network.on_links(delayed).tocsr(),
        covariance=weighted @ chain.spins - np.outer(m, m),
        abs_m=float(stationary @ np.abs(chain.spins.mean(axis=1))),
        entropy_production=chain.entropy_production(stationary),
        autocovariance=None if lags is None else _autocovariance(chain, stationary, lags),
        observables=values,
        _network=network,
    )


def _autocovariance(chain: ParallelChain, stationary: Vector, lags: int) -> Matrix:
    deviations = (chain.spins - stationary @ chain.spins).T
    weights = deviations * stationary
    rows = [(weights * deviations).sum(axis=1)]
    for _ in range(lags):
        weights = chain.sweep(weights)
        rows.append((weights * deviations).sum(axis=1))
    return np.array(rows)


def _independent(spins: Matrix, m: Vector) -> Vector:
    """The probability of each state, for independent spins with the means m."""
    return np.prod((1 + spins * m) / 2, axis=1)


def last_covariances(models: Schedule, m0: Vector) -> tuple[Matrix, Matrix]:
    """Of all pairs at the last step: at equal times, and with the first spin a step earlier."""
    spins = all_states(len(m0))
    distribution = _independent(spins, m0)[None]
    for model in models:
        (before,), chain = distribution, chain_of(model)
        distribution = chain.sweep(distribution)
    deviations = spins - distribution @ spins
    lagged = chain.next_means((spins - before @ spins).T * before)
    return (deviations.T * distribution) @ deviations, lagged


def evolve_exactly(models: Schedule, m0: Vector, pairs: Indices) -> tuple[Matrix, Vector]:
    """m at times 1, 2, …, and ⟨σ_i(s) σ_j(t)⟩ for each row (i, j, s, t) of `pairs`."""
    spins = all_states(len(m0))
    # Row 0 is the distribution. Each other row is multiplied by its pair's spins as they pass.
    weights = np.tile(_independent(spins, m0), (len(pairs) + 1, 1))
    m = np.empty((len(models), len(m0)))
    for t in range(len(models) + 1):
        for row, side in np.argwhere(pairs[:, 2:] == t):
            weights[row + 1] *= spins[:, pairs[row, side]]
        if t < len(models):
            chain = chain_of(models[t])
            m[t], weights = chain.next_means(weights[:1]), chain.sweep(weights)
    return m, weights[1:].sum(axis=1)


def _eliminate(P: Matrix) -> Vector:
    """Grassmann, Taksar and Heyman's elimination, which never subtracts. Overwrites P."""
    for end in range(len(P), 1, -_PANEL):
        start = max(end - _PANEL, 1)
        for k in range(end - 1, start - 1, -1):
            P[k, :k] += P[k, k + 1 : end] @ P[k + 1 : end, :k]
            P[:k, k] += P[:k, k + 1 : end] @ P[k + 1 : end, k]
            P[:k, k] /= P[k, :k].sum()
        P[:start, :start] += P[:start, start:end] @ P[start:end, :start]
    weights = np.ones(len(P))
    for k in range(1, len(P)):
        weights[k] = weights[:k] @ P[:k, k]
    return weights / weights.sum()


def _eliminate_logarithms(log_P: Matrix) -> Vector:
    """The same on logarithms: far slower, but nothing underflows."""
    for k in range(len(log_P) - 1, 0, -1):
        log_P[:k, k] -= logsumexp(log_P[k, :k])
        np.logaddexp(log_P[:k, :k], log_P[:k, k, None] + log_P[k, :k], out=log_P[:k, :k])
    weights = np.zeros(len(log_P))
    for k in range(1, len(log_P)):
        weights[k] = logsumexp(weights[:k] + log_P[:k, k])
    return np.exp(weights - logsumexp(weights))
