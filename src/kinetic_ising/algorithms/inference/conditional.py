"""A regression that is free of the noise in its groups' fields.

In a small group the field fits some noise, which inflates the couplings. The likelihood given each
group's number of up states does not depend on that field, and so has no such bias.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..arrays import Indices, Matrix, Vector
from .regression import ROUGHLY, Problem, Regression, regress

_SMALL_BIAS = 2  # standard errors. Up to there, the approximate correction is good enough
_ANGLES = 8
_LONGEST_STEP = 0.5


def regress_without_bias(problem: Problem) -> Regression:
    """The most probable w, given each group's number of up states if there are groups."""
    start = np.zeros(problem.X.shape[1])
    if problem.group is None:
        return regress(problem, start)
    inflated = regress(problem, start, tolerance=ROUGHLY)
    fit = _approximately(problem, inflated)
    if _are_within(_SMALL_BIAS, inflated, fit):
        return fit
    return _exactly(problem, problem.group, fit)


def _are_within(errors: float, earlier: Regression, fit: Regression) -> bool:
    moves = fit.coefficients - earlier.coefficients
    return bool((moves**2 < errors**2 * fit.covariance.diagonal()).all())


def _approximately(problem: Problem, fit: Regression) -> Regression:
    """Take each group's number for a normal one, which adds ½ Σ ln(the group's curvature).

    The slope of that term is taken off the sums, until w stays where it is. This corrects too much
    where the inputs make the next state nearly certain, as for a cell that stays up for long.
    """
    for _ in range(20):
        shares = problem.counts * (1 - fit.means**2) / fit.shift_curvature[problem.group]
        usual = problem.by_group(shares * fit.means)[problem.group]
        adjusted = replace(problem, sums=problem.sums - shares * (fit.means - usual))
        earlier, fit = fit, regress(adjusted, fit.coefficients, fit.shifts, tolerance=1e-4)
        if _are_within(0.5, earlier, fit):  # the next move would be far smaller
            break
    return fit


def _exactly(problem: Problem, group: Indices, fit: Regression) -> Regression:
    """Newton's method, from a fit that is near."""
    w, shifts, prior = fit.coefficients, fit.shifts, problem.priors()
    # What a group's rows have in common cancels, but its rounding would add up over the groups.
    within_groups = replace(problem, X=problem.X - fit.shift_overlap[group])
    for _ in range(50):
        only_fields = replace(problem, X=problem.X[:, :1], offsets=problem.offsets + problem.X @ w)
        centred = regress(only_fields, np.zeros(1), shifts, ROUGHLY)
        given = GivenCounts(within_groups, group, centred.means)
        slope = (problem.sums - problem.counts * given.means) @ within_groups.X - prior * w
        covariance = np.linalg.inv(given.curvature() + np.diag(prior)).astype(float)
        step = covariance @ slope
        step /= max(np.abs(step).max() / _LONGEST_STEP, 1)
        w, shifts = w + step, centred.shifts - fit.shift_overlap @ step
        if step @ slope < ROUGHLY:
            break
    return replace(fit, coefficients=w, covariance=covariance)


class GivenCounts:
    """The rows' states, given each group's number of up states.

    If each row is up with a chance p, the chance of k ups in a group is the Fourier integral of
    exp(−ikφ) ∏ (1 − p + p exp(iφ)). A few angles give it to six digits, as long as the group's
    field makes k a likely number. That field then cancels.

    Attributes:
        means: Of each row's state.
    """

    def __init__(self, problem: Problem, group: Indices, free_means: Vector) -> None:
        counts, p, rows = problem.counts, (1 + free_means) / 2, np.arange(len(group))
        self._problem, self._group = problem, group
        self._in_group = sparse.csr_array((counts, (group, rows)), (problem.groups, len(rows)))
        ups = problem.by_group(problem.sums + counts) / 2
        spread = np.sqrt(self._in_group @ (p * (1 - p)))
        spacing = 2 * np.pi / np.maximum(6 * spread, 2 * _ANGLES)
        angles = np.outer(np.arange(_ANGLES) + 0.5, spacing)  # negative ones give the conjugates

        # Each angle gives each row a complex chance, and has a complex weight in each group.
        # Any moment of the states is then an average over the angles.
        turned = p * np.exp(1j * angles)[:, group]
        self._chances = turned / (1 - p + turned)
        weights = np.exp(np.log(1 - p + turned) @ self._in_group.T - 1j * ups * angles)
        self._weights = weights / weights.real.sum(axis=0)
        self.means: Vector = self._average(2 * self._chances - 1)

    def _average(self, values: NDArray[np.inexact]) -> Vector:
        return (self._weights[:, self._group] * values).real.sum(axis=0)

    def curvature(self) -> Matrix:
        """That of the log-likelihood in w, which is the covariance of Σ X × state."""
        X = np.ascontiguousarray(self._problem.X)
        variances = self._average(4 * self._chances * (1 - self._chances))
        covariance = X.T @ (X * (self._problem.counts * variances)[:, None])
        for weights, change in zip(self._weights, 2 * self._chances - 1 - self.means, strict=True):
            sums = (self._in_group * change.real) @ X + 1j * ((self._in_group * change.imag) @ X)
            covariance += (sums.T @ (weights[:, None] * sums)).real
        return covariance
