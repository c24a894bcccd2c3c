"""The whole Markov chain on 2^n states. Bit i of a state is 1 where spin i is up."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.special import log_expit, logsumexp

from . import arguments
from .arrays import Indices, Matrix, Vector
from .limits import MOST_EXACT_SPINS
from .model import Model

_LEAST_LOG = -650.0  # smaller probabilities come too near underflow
_PANEL = 64


@dataclass(frozen=True, eq=False)
class ExactSolution:
    """The stationary state. `delayed[j, i]` is ⟨σ_j(t−1) σ_i(t)⟩ on each link."""

    m: Vector
    delayed: sparse.csr_array


def solve_exact(model: Model) -> ExactSolution:
    """The stationary state of up to 12 spins, accurate to rounding however slowly they mix."""
    arguments.instance("model", model, Model)
    spins = _states(model.n)
    fields = _fields(model, spins)
    log_transitions = _log_transitions(fields)
    if log_transitions.min() > _LEAST_LOG:
        stationary = _eliminate(np.exp(log_transitions, out=log_transitions))
    else:
        stationary = _eliminate_logarithms(log_transitions)
    weighted = stationary[:, None] * np.tanh(fields)
    delayed = (spins.T @ weighted)[model.network.sources, model.network.targets]
    return ExactSolution(weighted.sum(axis=0), model.network.on_links(delayed).tocsr())


def evolve_exactly(models: Sequence[Model], m0: Vector, pairs: Indices) -> tuple[Matrix, Vector]:
    """m at times 1, 2, …, and ⟨σ_i(s) σ_j(t)⟩ for each row (i, j, s, t) of `pairs`."""
    spins = _states(len(m0))
    # Row 0 is the distribution. Each other row is multiplied by its pair's spins as they pass.
    weights = np.tile(np.prod((1 + spins * m0) / 2, axis=1), (len(pairs) + 1, 1))
    m = np.empty((len(models), len(m0)))
    for t in range(len(models) + 1):
        for row, side in np.argwhere(pairs[:, 2:] == t):
            weights[row + 1] *= spins[:, pairs[row, side]]
        if t < len(models):
            fields = _fields(models[t], spins)
            m[t] = weights[0] @ np.tanh(fields)
            # The step factorises over the two halves of the spins, so it needs no 4^n matrix.
            low, high = (np.exp(_log_transitions(part)) for part in np.array_split(fields, 2, 1))
            weights = np.array([((high.T * row) @ low).ravel() for row in weights])
    return m, weights[1:].sum(axis=1)


def _states(n: int) -> Matrix:
    if n > MOST_EXACT_SPINS:
        raise ValueError(
            f"the exact chain has 2^n states, and is limited to n={MOST_EXACT_SPINS} spins; "
            f"got n={n}. Use Monte Carlo."
        )
    return 2.0 * (np.arange(2**n)[:, None] >> np.arange(n) & 1) - 1


def _fields(model: Model, spins: Matrix) -> Matrix:
    return model.field + spins @ model.network.on_links(model.couplings).toarray()


def _log_transitions(fields: Matrix) -> Matrix:
    """From each state (row) to each state of the spins whose fields are given (column)."""
    result = np.zeros((len(fields), 1))
    for field in fields.T[:, :, None]:
        result = np.hstack([result + log_expit(-2 * field), result + log_expit(2 * field)])
    return result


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
