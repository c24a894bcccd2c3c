"""The method `sparse`: give each spin only the inputs that earn their place."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import erfc

from ..support.arrays import Vector
from . import weak_links
from .candidates import InputEvidence, Scorer
from .estimate import Estimate, OnProgress
from .patterns import Data, Rows
from .regression import ROUGHLY, Problem, Regression, regress

_CANDIDATES = 3  # tried before a spin is finished, since a score only guesses the gain
_BEYOND_DOUBT = 5  # prices. Below that a guess of the gain is not enough, since spikes are rare


@dataclass(frozen=True)
class _Fitted:
    """A spin's regression on some inputs, which are its last columns."""

    inputs: list[int]
    problem: Problem
    fit: Regression

    def gains(self, price: float) -> dict[int, float]:
        """The inputs that earn the price, and what the log-likelihood would lose without each."""
        first = len(self.fit.coefficients) - len(self.inputs)
        gains = (self.fit.coefficients**2 / self.fit.covariance.diagonal() / 2)[first:]  # a guess
        for k in np.argsort(gains):
            if gains[k] >= _BEYOND_DOUBT * price:
                break
            problem = replace(self.problem, X=np.delete(self.problem.X, first + k, axis=1))
            start = np.delete(self.fit.coefficients, first + k)
            fit = regress(problem, start, self.fit.shifts, ROUGHLY)
            gains[k] = self.fit.objective - fit.objective
            if gains[k] <= price:
                return _Fitted(self.inputs[:k] + self.inputs[k + 1 :], problem, fit).gains(price)
        return dict(zip(self.inputs, gains.tolist(), strict=True))


def _earned(rows: Rows, price: float) -> dict[int, float]:
    """Those of the rows' inputs that earn the price, with their gains."""
    problem = rows.final_problem()
    fit = regress(problem, np.zeros(problem.X.shape[1]), tolerance=ROUGHLY)
    return _Fitted(rows.inputs, problem, fit).gains(price)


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

    def finished(self, price: float) -> dict[int, float]:
        """The inputs that still earn the price, with their gains."""
        if not self.rows.data.drive.has_windows:
            return self.fitted.gains(price)
        # Until now the windows' bias was left in, which may have hidden a self-link.
        return _earned(self.rows.split_by([] if self.i in self.rows.inputs else [self.i]), price)

    def _takes(self, inputs: list[int], price: float) -> bool:
        old = self.fitted
        rows = self.rows.split_by(inputs)
        start = np.concatenate([old.fit.coefficients, np.zeros(len(inputs))])
        problem = rows.problem()
        fit = regress(problem, start, old.fit.shifts, ROUGHLY)
        if fit.objective - old.fit.objective <= price:
            return False
        self.rows = rows
        self.fitted = _Fitted(rows.inputs, problem, fit)
        return True


@dataclass(frozen=True)
class Choice:
    """The inputs that `sparse` has chosen for some spins."""

    gains: dict[int, dict[int, float]]  # for each spin, those of the inputs that it earns
    price: float  # that they had to earn
    evidence: dict[int, InputEvidence]  # for each spin, that for any further input


def select(data: Data, progress: OnProgress) -> Estimate:
    """Fit each spin on the inputs that it earns."""
    choice = choose_inputs(data, range(data.n), progress)
    estimate, gains = Estimate(data), np.zeros((data.n, data.n))
    for i, own in choice.gains.items():
        estimate.set(Rows.without_inputs(data, i).split_by(list(own)))  # all at once are too large
        gains[list(own), i] = list(own.values())
    evidence = [choice.evidence[i] for i in range(data.n)]
    weak_links.add_to_errors(estimate, gains, choice.price, evidence, data)
    return estimate


def price_of_a_link(data: Data) -> float:
    """The log-likelihood that an input must gain: ½ ln(steps × n).

    Each group's field uses up one step, which makes the gains of chance a little larger.
    """
    free_steps = max(data.steps - data.drive.groups, 1)
    return math.log(data.steps * data.n) / 2 * data.steps / free_steps


def earns_a_self_link(data: Data, i: int) -> bool:
    """Whether spin i would get one, if it could have no other input."""
    return bool(_earned(Rows.without_inputs(data, i).split_by([i]), price_of_a_link(data)))


def choose_inputs(
    data: Data, spins: Sequence[int], progress: OnProgress = lambda done: None
) -> Choice:
    """Give each of these spins inputs, one at a time, for as long as they earn their price."""
    price = price_of_a_link(data)
    scorer = Scorer(data)
    chosen, evidence = {}, {}
    for first in range(0, len(spins), scorer.spins_at_once):
        growing = [_Growing(data, i) for i in spins[first : first + scorer.spins_at_once]]
        while growing:
            rows, fits = [spin.rows for spin in growing], [spin.fitted.fit for spin in growing]
            for spin, own in zip(list(growing), scorer.evidence(rows, fits), strict=True):
                if not spin.grow(own.scores(), price):
                    chosen[spin.i], evidence[spin.i] = spin.finished(price), own
                    growing.remove(spin)
                    progress(1)

    all_gains = np.array([gain for gains in chosen.values() for gain in gains.values()])
    fair_price = _fair_price(all_gains, price, len(spins) * data.sources)
    for i, gains in chosen.items():
        if min(gains.values(), default=math.inf) <= fair_price:
            chosen[i] = _earned(Rows.without_inputs(data, i).split_by(list(gains)), fair_price)
    return Choice(chosen, fair_price, evidence)


def _fair_price(gains: Vector, price: float, pairs: int) -> float:
    """Raise the price for as long as chance alone explains most of the links that it removes."""
    weak = np.sort(gains[(gains > price) & (gains <= 2 * price)])
    prices = np.r_[price, weak + ROUGHLY]  # each is just enough to remove one of them
    by_chance = pairs * (erfc(np.sqrt(price)) - erfc(np.sqrt(prices)))
    removed = np.searchsorted(weak, prices, side="right")
    return float(prices[np.argmax(2 * by_chance - removed)])
