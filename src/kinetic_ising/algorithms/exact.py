"""Solve the whole Markov chain of a few spins. Bit i of a state is 1 where spin i is up."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import expm_multiply
from scipy.special import log_expit, logsumexp

from .model import Model
from .model.schedule import Schedule
from .model.updates import SEQUENTIAL
from .observables import OBSERVABLES, Value, checked_names
from .results import ExactSolution, Trajectory
from .support import arguments
from .support.arrays import Indices, Matrix, Vector
from .support.limits import MOST_EXACT_SPINS, MOST_LAGS

_LEAST_LOG = -650.0  # smaller probabilities come too near underflow
_MOST_FIELD = 1e7  # larger logarithms would keep too few digits after the point
_PANEL = 64


def all_states(n: int) -> Matrix:
    """A row of ±1 for each of the 2^n states."""
    if n > MOST_EXACT_SPINS:
        raise ValueError(
            f"the exact chain has 2^n states, and is limited to n={MOST_EXACT_SPINS} spins; "
            f"got n={n}. Use Monte Carlo."
        )
    return 2.0 * (np.arange(2**n)[:, None] >> np.arange(n) & 1) - 1


class MarkovChain(ABC):
    """What the exact solutions need of an update rule."""

    def __init__(self, model: Model) -> None:
        self.spins = all_states(model.n)
        self.K = model.network.on_links(model.couplings).toarray()
        self.fields = model.field + self.spins @ self.K

    @abstractmethod
    def log_transitions(self) -> Matrix:
        """From each state (row) to each state (column). The diagonal does not matter."""

    @abstractmethod
    def sweep(self, weights: Matrix) -> Matrix:
        """Each row of weights on the states, one sweep later."""

    @abstractmethod
    def next_means(self, weights: Matrix) -> Matrix:
        """Σ weight · σ(t + 1), for each row of weights on the states at time t."""

    @abstractmethod
    def entropy_production(self, stationary: Vector) -> float:
        """The entropy produced for each spin and sweep, in the `stationary` distribution."""


class ParallelChain(MarkovChain):
    """All spins are drawn anew at once."""

    def log_transitions(self) -> Matrix:
        return _log_draws(self.fields)

    def sweep(self, weights: Matrix) -> Matrix:
        # The step factorises over the two halves of the spins, so it needs no 4^n matrix.
        low, high = (np.exp(_log_draws(part)) for part in np.array_split(self.fields, 2, 1))
        return np.array([((high.T * row) @ low).ravel() for row in weights])

    def next_means(self, weights: Matrix) -> Matrix:
        return weights @ np.tanh(self.fields)

    def entropy_production(self, stationary: Vector) -> float:
        delayed = self.next_means(self.spins.T * stationary)
        return float(((self.K - self.K.T) * delayed).sum() / len(delayed))


class SequentialChain(MarkovChain):
    """Each spin is drawn anew at rate 1, so only single flips lead from one state to another."""

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self._flipped = np.arange(len(self.spins))[:, None] ^ 1 << np.arange(model.n)
        self._log_rates = log_expit(-2 * self.spins * self.fields)

    def log_transitions(self) -> Matrix:
        result = np.full((len(self.spins),) * 2, -np.inf)
        np.put_along_axis(result, self._flipped, self._log_rates, axis=1)
        return result

    def sweep(self, weights: Matrix) -> Matrix:
        rates, (states, n) = np.exp(self._log_rates), self.spins.shape
        flips = sparse.csc_array((rates.ravel(), self._flipped.ravel(), np.arange(states + 1) * n))
        return expm_multiply(flips - sparse.diags_array(rates.sum(axis=1)), weights.T).T

    def next_means(self, weights: Matrix) -> Matrix:
        return self.sweep(weights) @ self.spins

    def entropy_production(self, stationary: Vector) -> float:
        backwards = np.take_along_axis(self._log_rates, self._flipped, axis=0)
        produced = np.exp(self._log_rates) * (self._log_rates - backwards)
        return float(stationary @ produced.mean(axis=1))


def chain_of(model: Model) -> MarkovChain:
    """The chain of a model, under its update rule."""
    return SequentialChain(model) if model.rule is SEQUENTIAL else ParallelChain(model)


def _log_draws(fields: Matrix) -> Matrix:
    """From each state (row) to each state of the spins whose fields are given (column)."""
    result = np.zeros((len(fields), 1))
    for field in fields.T[:, :, None]:
        result = np.hstack([result + log_expit(-2 * field), result + log_expit(2 * field)])
    return result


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
        _names=network.names,
    )


def _autocovariance(chain: MarkovChain, stationary: Vector, lags: int) -> Matrix:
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


def evolve_exactly(
    models: Schedule, m0: Vector, pairs: Indices | None, covariance: bool
) -> Trajectory:
    """The exact time course. It has ⟨σ_i(s) σ_j(t)⟩ for each row (i, j, s, t) of `pairs`."""
    spins = all_states(len(m0))
    rows = np.empty((0, 4), int) if pairs is None else pairs
    # Row 0 is the distribution. Each other row is multiplied by its pair's spins as they pass.
    weights = np.tile(_independent(spins, m0), (len(rows) + 1, 1))
    m = np.empty((len(models) + 1, len(m0)))
    m[0] = m0
    for t in range(len(models) + 1):
        for row, side in np.argwhere(rows[:, 2:] == t):
            weights[row + 1] *= spins[:, rows[row, side]]
        if t < len(models):
            before, chain = weights[0], chain_of(models[t])
            m[t + 1], weights = chain.next_means(weights[:1]), chain.sweep(weights)

    path = Trajectory(m, correlations=None if pairs is None else weights[1:].sum(axis=1))
    if not covariance:
        return path
    distribution = weights[:1]
    deviations = spins - distribution @ spins
    return replace(
        path,
        covariance=(deviations.T * distribution) @ deviations,
        lagged_covariance=chain.next_means((spins - before @ spins).T * before),
    )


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
