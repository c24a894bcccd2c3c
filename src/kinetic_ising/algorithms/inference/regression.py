"""One spin's logistic regression on its inputs, by Newton's method.

Its field is h = X w + f[time]. The first column of X is 1. The shifts f, one for each time in a
trial, are there only in a locked fit. Their block of the curvature is diagonal, so they are
eliminated from each Newton step, which then costs about what it does without them.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import Indices, Matrix, Vector

# Weak normal priors, as 1/variance. Without them, two spins that never fire in succession would
# get J = −∞. That of the shifts must be wide, or it leaves some of the stimulus in the links.
COUPLING_PRIOR = 1.0
_FIELD_PRIOR = 0.01
SHIFT_PRIOR = 1 / 3**2

TOLERANCE = 1e-6


@dataclass(frozen=True)
class Problem:
    """Steps with the same inputs share a row."""

    X: Matrix  # fastest in Fortran's order, with each column in one piece
    counts: Vector  # the steps in each row
    sums: Vector  # of the spin's next states in them
    time: Indices | None = None  # of each row, in a locked fit
    times: int = 0


@dataclass(frozen=True)
class Regression:
    coefficients: Vector  # w
    covariance: Matrix  # of w, whatever the shifts are
    shifts: Vector  # f
    shift_curvature: Vector
    shift_overlap: Matrix  # (times, columns): how each shift would make up for a change of w
    objective: float  # the log-likelihood, with the priors
    means: Vector  # tanh h for each row


def regress(
    problem: Problem, start: Vector, shifts: Vector | None = None, tolerance: float = TOLERANCE
) -> Regression:
    """The most probable w and f, from a guess, to half the `tolerance` in log-likelihood."""
    X, counts, sums, time = problem.X, problem.counts, problem.sums, problem.time
    prior = np.full(len(start), COUPLING_PRIOR)
    prior[0] = _FIELD_PRIOR
    by_time = _summing_by_time(problem)

    def fields(w: Vector, f: Vector) -> Vector:
        return X @ w if time is None else X @ w + f[time]

    def objective(w: Vector, f: Vector, h: Vector) -> float:
        size = np.abs(h)
        log_cosh = size + np.log(1 + np.exp(-2 * size))
        return float(sums @ h - counts @ log_cosh - (prior @ w**2 + SHIFT_PRIOR * (f @ f)) / 2)

    # The curvature costs the most. A rough fit takes it in single precision, and ends on the last.
    is_rough = tolerance > TOLERANCE and time is None
    columns = X.astype(np.float32) if is_rough else X

    w = start
    f = np.zeros(problem.times) if shifts is None else shifts
    h = fields(w, f)
    best = objective(w, f, h)
    curvature = np.diag(prior)
    for steps in range(100):
        means = 2 / (1 + np.exp(-2 * h.clip(-50))) - 1  # tanh h, but sooner
        weights, residuals = counts * (1 - means * means), sums - counts * means
        slope = residuals @ X - prior * w
        if is_rough and steps > 0 and slope @ np.linalg.solve(curvature, slope) < tolerance:
            break
        weighted = columns * np.sqrt(weights).astype(columns.dtype)[:, None]
        curvature = weighted.T @ weighted + np.diag(prior)
        if by_time is None:
            f_slope, f_curvature, overlap = f, f, np.empty((0, len(w)))  # all are empty
        else:
            f_slope = by_time @ residuals - SHIFT_PRIOR * f
            f_curvature = by_time @ weights + SHIFT_PRIOR
            mixed = by_time @ (X * weights[:, None])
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
    return Regression(w, np.linalg.inv(curvature), f, f_curvature, overlap, best, means)


def _summing_by_time(problem: Problem) -> sparse.csc_array | None:
    """The matrix that adds up the rows of each time."""
    if problem.time is None:
        return None
    rows = len(problem.time)
    entries = np.ones(rows), problem.time, np.arange(rows + 1)
    return sparse.csc_array(entries, shape=(problem.times, rows))


def shift_bias(problem: Problem, fit: Regression) -> Vector:
    """How far the noise in the fitted shifts has moved w, to first order.

    With few trials each shift fits some noise, which inflates the couplings. The likelihood
    given each time's sum of spins has no such bias, and adds about ½ Σ ln(curvature).
    """
    if problem.time is None:
        return np.zeros(len(fit.coefficients))
    weights = problem.counts * (1 - fit.means**2)
    pull = fit.means * weights / fit.shift_curvature[problem.time]
    return fit.covariance @ (pull @ (problem.X - fit.shift_overlap[problem.time]))
