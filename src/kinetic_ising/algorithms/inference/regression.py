"""One spin's logistic regression on its inputs, by Newton's method.

Its field is h = offsets + X w + f[group]. The first column of X is 1. The shifts f are there only
if groups of steps have their own fields. Their block of the curvature is diagonal, so they are
eliminated from each Newton step, which then costs about what it does without them.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..support.arrays import Indices, Matrix, Vector

# Weak normal priors, as 1/variance. Without them, two spins that never fire in succession would
# get J = −∞.
COUPLING_PRIOR = 1.0
_FIELD_PRIOR = 0.01
_NO_PRIOR = 1e-6  # only keeps the curvature of a group without rows above 0

TOLERANCE = 1e-6
ROUGHLY = 0.1  # the tolerance of a fit that only decides on an input, whose price is about 8


@dataclass(frozen=True)
class Problem:
    """Steps with the same inputs share a row."""

    X: Matrix  # fastest in Fortran's order, with each column in one piece
    counts: Vector  # the steps in each row
    sums: Vector  # of the spin's next states in them
    offsets: Vector | float = 0.0  # the part of each row's field that is given
    group: Indices | None = None  # of each row
    groups: int = 0
    shift_prior: float = _NO_PRIOR

    def priors(self) -> Vector:
        """Those of w, as 1/variance."""
        return np.r_[_FIELD_PRIOR, np.full(self.X.shape[1] - 1, COUPLING_PRIOR)]

    def by_group(self, values: Vector) -> Vector:
        """The sum of the rows' values in each group."""
        if self.group is None:
            return np.zeros(0)
        return np.bincount(self.group, values, self.groups).astype(float, copy=False)


@dataclass(frozen=True)
class Regression:
    """The solution of one spin's regression."""

    coefficients: Vector  # w
    covariance: Matrix  # of w, whatever the shifts are
    shifts: Vector  # f
    shift_curvature: Vector
    shift_overlap: Matrix  # (groups, columns): how each shift would make up for a change of w
    objective: float  # the log-likelihood, with the priors
    means: Vector  # tanh h for each row


def regress(
    problem: Problem, start: Vector, shifts: Vector | None = None, tolerance: float = TOLERANCE
) -> Regression:
    """The most probable w and f, from a guess, to half the `tolerance` in log-likelihood."""
    X, counts, sums, group = problem.X, problem.counts, problem.sums, problem.group
    prior, f_prior = problem.priors(), problem.shift_prior

    def fields(w: Vector, f: Vector) -> Vector:
        return X @ w if group is None else problem.offsets + X @ w + f[group]

    def objective(w: Vector, f: Vector, h: Vector) -> float:
        size = np.abs(h)
        log_cosh = size + np.log(1 + np.exp(-2 * size))
        return float(sums @ h - counts @ log_cosh - (prior @ w**2 + f_prior * (f @ f)) / 2)

    # The curvature costs the most. A rough fit takes it in single precision, and ends on the last.
    is_rough = tolerance > TOLERANCE and group is None
    columns = X.astype(np.float32) if is_rough else X

    w = start
    f = np.zeros(problem.groups) if shifts is None else shifts
    h = fields(w, f)
    best = objective(w, f, h)
    curvature: Matrix = np.diag(prior)
    for steps in range(100):
        means = 2 / (1 + np.exp(-2 * h.clip(-50))) - 1  # tanh h, but sooner
        weights, residuals = counts * (1 - means * means), sums - counts * means
        slope = residuals @ X - prior * w
        if is_rough and steps > 0 and slope @ np.linalg.solve(curvature, slope) < tolerance:
            break
        weighted = columns * np.sqrt(weights).astype(columns.dtype)[:, None]
        curvature = weighted.T @ weighted + np.diag(prior)
        if group is None:
            f_slope, f_curvature, overlap = f, f, np.empty((0, len(w)))  # all are empty
        else:
            mixed = np.array([problem.by_group(column) for column in X.T * weights]).T
            f_slope = problem.by_group(residuals) - f_prior * f
            f_curvature = mixed[:, 0] + f_prior
            overlap = mixed / f_curvature[:, None]
            curvature -= overlap.T @ mixed

        step = np.linalg.solve(curvature, slope - f_slope @ overlap)
        f_step = f_slope / f_curvature - overlap @ step
        gain = step @ slope + f_step @ f_slope  # twice what is left to gain
        if gain < tolerance:
            break
        while True:
            h = fields(w + step, f + f_step)
            value = objective(w + step, f + f_step, h)
            if value >= best or gain <= 1e-9:
                break
            step, f_step, gain = step / 2, f_step / 2, gain / 2
        w, f, best = w + step, f + f_step, value
    covariance = np.linalg.inv(curvature).astype(float)
    return Regression(w, covariance, f, f_curvature, overlap, best, means)


# A regression that is free of the noise in its groups' fields.
#
# In a small group the field fits some noise, which inflates the couplings. The likelihood given
# each group's number of up states does not depend on that field, and so has no such bias.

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
