"""The Markov chain of each update rule on 2^n states. Bit i of a state is 1 where spin i is up."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import expm_multiply
from scipy.special import log_expit

from .arrays import Matrix, Vector
from .limits import MOST_EXACT_SPINS
from .model import Model
from .updates import SEQUENTIAL


def all_states(n: int) -> Matrix:
    if n > MOST_EXACT_SPINS:
        raise ValueError(
            f"the exact chain has 2^n states, and is limited to n={MOST_EXACT_SPINS} spins; "
            f"got n={n}. Use Monte Carlo."
        )
    return 2.0 * (np.arange(2**n)[:, None] >> np.arange(n) & 1) - 1


class ParallelChain:
    def __init__(self, model: Model) -> None:
        self.spins, self._K = all_states(model.n), model.network.on_links(model.couplings).toarray()
        self.fields = model.field + self.spins @ self._K

    def log_transitions(self) -> Matrix:
        """From each state (row) to each state (column). The diagonal does not matter."""
        return _log_draws(self.fields)

    def sweep(self, weights: Matrix) -> Matrix:
        """Each row of weights on the states, one sweep later."""
        # The step factorises over the two halves of the spins, so it needs no 4^n matrix.
        low, high = (np.exp(_log_draws(part)) for part in np.array_split(self.fields, 2, 1))
        return np.array([((high.T * row) @ low).ravel() for row in weights])

    def next_means(self, weights: Matrix) -> Matrix:
        """Σ weight · σ(t + 1), for each row of weights on the states at time t."""
        return weights @ np.tanh(self.fields)

    def entropy_production(self, stationary: Vector) -> float:
        delayed = self.next_means(self.spins.T * stationary)
        return float(((self._K - self._K.T) * delayed).sum() / len(delayed))


class SequentialChain(ParallelChain):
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


def chain_of(model: Model) -> ParallelChain:
    return SequentialChain(model) if model.rule is SEQUENTIAL else ParallelChain(model)


def _log_draws(fields: Matrix) -> Matrix:
    """From each state (row) to each state of the spins whose fields are given (column)."""
    result = np.zeros((len(fields), 1))
    for field in fields.T[:, :, None]:
        result = np.hstack([result + log_expit(-2 * field), result + log_expit(2 * field)])
    return result
