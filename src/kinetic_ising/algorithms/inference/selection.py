"""The method `sparse`: give each spin only the inputs that earn their place."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import erfc

from ..arrays import Indices, Vector
from .dense import Progress
from .estimate import Estimate
from .recording import Recording
from .regression import Regression, regress

_SPINS_AT_ONCE = 128
_CANDIDATES = 3  # tried before a spin is finished, since a score only guesses the gain


@dataclass(frozen=True)
class _Spin:
    """A spin's fit on some inputs. Steps in which they had the same pattern share one row."""

    recording: Recording
    means: Vector
    i: int
    inputs: list[int]
    rows: Indices  # for each step
    fit: Regression

    @classmethod
    def fitted(
        cls,
        recording: Recording,
        means: Vector,
        i: int,
        inputs: list[int],
        old: "_Spin | None" = None,
    ) -> "_Spin":
        """`old` has all of these inputs but the last."""
        steps = recording.before.shape[1]
        rows: Indices = old.rows if old else np.zeros(steps, np.intp)
        for j in inputs[-1:] if old else inputs:
            rows = 2 * rows + (recording.before[j] > 0)
            rows = (np.cumsum(np.bincount(rows) > 0) - 1)[rows]
        counts, examples = np.bincount(rows), np.empty(rows.max() + 1, np.intp)
        examples[rows] = np.arange(steps)
        patterns = recording.before[inputs][:, examples] - means[inputs, None]
        start = np.r_[old.fit.coefficients, 0] if old else np.zeros(len(inputs) + 1)
        X = np.column_stack([np.ones(len(counts)), patterns.T])
        sums = np.bincount(rows, recording.after[i]).astype(float)
        return cls(recording, means, i, inputs, rows, regress(X, counts.astype(float), sums, start))

    def residuals(self) -> NDArray[np.floating]:
        return self.recording.after[self.i] - self.fit.means.astype(np.float32)[self.rows]

    def grown(self, scores: Vector, price: float) -> "_Spin | None":
        scores[self.inputs] = 0
        for j in np.argsort(-scores)[:_CANDIDATES].tolist():
            if scores[j] > 0:
                larger = self.fitted(self.recording, self.means, self.i, [*self.inputs, j], self)
                if larger.fit.objective - self.fit.objective > price:
                    return larger
        return None

    def gains(self) -> Vector:
        """About what the log-likelihood would lose without each input."""
        return (self.fit.coefficients**2 / self.fit.covariance.diagonal())[1:] / 2

    def pruned(self, price: float) -> "_Spin":
        gains = self.gains()
        for k in np.argsort(gains):
            if gains[k] < 2 * price:
                rest = self.inputs[:k] + self.inputs[k + 1 :]
                smaller = self.fitted(self.recording, self.means, self.i, rest)
                if self.fit.objective - smaller.fit.objective <= price:
                    return smaller.pruned(price)
        return self


def select(recording: Recording, progress: Progress) -> Estimate:
    """An input must raise the log-likelihood by more than ½ ln(steps × n)."""
    (n, steps), means = recording.before.shape, recording.before.mean(axis=1)
    price, X = math.log(steps * n) / 2, recording.before.astype(np.float32)
    X -= means[:, None]
    spread = np.where(np.abs(means) < 1, np.sqrt(1 - means**2), np.inf)
    chosen = {}
    gains: list[float] = []
    for first in range(0, n, _SPINS_AT_ONCE):
        batch = range(first, min(first + _SPINS_AT_ONCE, n))
        growing = [_Spin.fitted(recording, means, i, []) for i in batch]
        while growing:
            residuals = np.array([spin.residuals() for spin in growing])
            scores, spins, growing = np.abs(residuals @ X.T) / spread, growing, []
            for spin, own in zip(spins, scores, strict=True):
                if larger := spin.grown(own, price):
                    growing.append(larger)
                else:
                    finished = spin.pruned(price)
                    chosen[spin.i] = finished.inputs
                    gains.extend(finished.gains())
                    progress(1)
    estimate, price = Estimate.empty(n), _fair_price(np.array(gains), price, n * n)
    for i, inputs in chosen.items():
        spin = _Spin.fitted(recording, means, i, inputs).pruned(price)
        estimate.set(i, spin.inputs, spin.fit, means)
    return estimate


def _fair_price(gains: Vector, price: float, pairs: int) -> float:
    """Raise the price for as long as chance alone explains most of the links that it removes."""
    prices = np.linspace(price, 2 * price, 21)
    by_chance = pairs * (erfc(np.sqrt(price)) - erfc(np.sqrt(prices)))
    removed = ((gains > price) & (gains <= prices[:, None])).sum(axis=1)
    return float(prices[np.argmax(2 * by_chance - removed)])
