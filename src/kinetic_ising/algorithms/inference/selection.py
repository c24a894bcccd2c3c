"""The method `sparse`: give each spin only the inputs that earn their place."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import erfc

from ..arrays import Vector
from .candidates import Scorer
from .estimate import Estimate, Progress
from .patterns import Data, Rows
from .regression import TOLERANCE, Problem, Regression, regress

_CANDIDATES = 3  # tried before a spin is finished, since a score only guesses the gain
_ROUGHLY = 0.1  # the tolerance of a fit that only decides on an input, whose price is about 8


@dataclass(frozen=True)
class _Fitted:
    """A spin's regression on some inputs, which are its last columns."""

    inputs: list[int]
    problem: Problem
    fit: Regression

    def gains(self) -> Vector:
        """About what the log-likelihood would lose without each input."""
        gains = self.fit.coefficients**2 / self.fit.covariance.diagonal() / 2
        return gains[len(gains) - len(self.inputs) :]

    def pruned(self, price: float, tolerance: float) -> "_Fitted":
        """Without the inputs that gain no more than the price."""
        gains = self.gains()
        for k in np.argsort(gains):
            if gains[k] >= 2 * price:
                break
            column = len(self.fit.coefficients) - len(self.inputs) + k
            problem = replace(self.problem, X=np.delete(self.problem.X, column, axis=1))
            start = np.delete(self.fit.coefficients, column)
            fit = regress(problem, start, self.fit.shifts, tolerance)
            if self.fit.objective - fit.objective <= price:
                smaller = _Fitted(self.inputs[:k] + self.inputs[k + 1 :], problem, fit)
                return smaller.pruned(price, tolerance)
        return self


class _Growing:
    """A spin that gains inputs."""

    def __init__(self, data: Data, i: int) -> None:
        self.i = i
        self.rows = Rows.without_inputs(data, i)
        problem = self.rows.problem()
        self.fitted = _Fitted([], problem, regress(problem, np.zeros(data.first_input)))
        self._takes_several = True

    def grow(self, scores: Vector, price: float) -> bool:
        """Take the first of the best candidates that earns the price. Returns whether one did.

        A spin with many inputs takes half as many again at once, for as long as that pays well.
        """
        scores[self.fitted.inputs] = 0
        best = [j for j in np.argsort(-scores).tolist() if scores[j] > 0]
        several = best[: len(self.fitted.inputs) // 2]
        if self._takes_several and len(several) > 1:
            if self._takes(several, 2 * price * len(several)):
                return True
            self._takes_several = False
        return any(self._takes([j], price) for j in best[:_CANDIDATES])

    def _takes(self, inputs: list[int], price: float) -> bool:
        old = self.fitted
        rows = self.rows.split_by(inputs)
        start = np.concatenate([old.fit.coefficients, np.zeros(len(inputs))])
        problem = rows.problem()
        fit = regress(problem, start, old.fit.shifts, _ROUGHLY)
        if fit.objective - old.fit.objective <= price:
            return False
        self.rows = rows
        self.fitted = _Fitted(rows.inputs, problem, fit)
        return True


def select(data: Data, progress: Progress) -> Estimate:
    """Keep each input that raises the log-likelihood by more than ½ ln(steps × n)."""
    price = math.log(data.steps * data.n) / 2
    scorer = Scorer(data)
    chosen = {}
    gains: list[float] = []
    for first in range(0, data.n, scorer.spins_at_once):
        growing = [_Growing(data, i) for i in range(data.n)[first : first + scorer.spins_at_once]]
        while growing:
            rows, fits = [spin.rows for spin in growing], [spin.fitted.fit for spin in growing]
            scores = scorer.scores([spin.i for spin in growing], rows, fits)
            for spin, own_scores in zip(list(growing), scores, strict=True):
                if not spin.grow(own_scores, price):
                    finished = spin.fitted.pruned(price, _ROUGHLY)
                    chosen[spin.i] = finished.inputs
                    gains.extend(finished.gains())
                    growing.remove(spin)
                    progress(1)

    estimate = Estimate(data)
    fair_price = _fair_price(np.array(gains), price, data.n**2)
    for i, inputs in chosen.items():  # their rows are made anew, since all together are too large
        problem = Rows.without_inputs(data, i).split_by(inputs).problem()
        final = _Fitted(inputs, problem, regress(problem, np.zeros(problem.X.shape[1])))
        if fair_price > price:
            final = final.pruned(fair_price, TOLERANCE)
        estimate.set(i, final.inputs, final.problem, final.fit)
    return estimate


def _fair_price(gains: Vector, price: float, pairs: int) -> float:
    """Raise the price for as long as chance alone explains most of the links that it removes."""
    prices = np.linspace(price, 2 * price, 21)
    by_chance = pairs * (erfc(np.sqrt(price)) - erfc(np.sqrt(prices)))
    removed = ((gains > price) & (gains <= prices[:, None])).sum(axis=1)
    return float(prices[np.argmax(2 * by_chance - removed)])
