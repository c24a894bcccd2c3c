"""One spin's logistic regression on its inputs, by Newton's method.

Its field is h = offsets + X w + f[group]. The first column of X is 1. The shifts f are there only
if groups of steps have their own fields. Their block of the curvature is diagonal, so they are
eliminated from each Newton step, which then costs about what it does without them.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Indices, Matrix, Vector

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
