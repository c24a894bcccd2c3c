"""One spin's logistic regression on its inputs, by Newton's method."""

from typing import NamedTuple

import numpy as np

from ..arrays import Matrix, Vector

# Weak normal priors. Without them, two spins that never fire in succession would get J = −∞.
COUPLING_PRIOR = 1.0  # 1/variance
_FIELD_PRIOR = 0.01


class Regression(NamedTuple):
    """The first coefficient is the constant, and the others are couplings."""

    coefficients: Vector
    covariance: Matrix
    objective: float  # the log-likelihood, with the prior
    means: Vector  # tanh h for each row


def regress(inputs: Matrix, counts: Vector, sums: Vector, start: Vector) -> Regression:
    """Each row of `inputs` was seen `counts` times, and the spin's next states add up to `sums`."""
    prior = np.full(len(start), COUPLING_PRIOR)
    prior[0] = _FIELD_PRIOR

    def objective(w: Vector) -> float:
        h = inputs @ w
        return float(sums @ h - counts @ np.logaddexp(h, -h) - prior @ w**2 / 2)

    w, best = start, objective(start)
    for _ in range(100):
        means = np.tanh(inputs @ w)
        weighted = inputs * np.sqrt(counts * (1 - means * means))[:, None]
        curvature = weighted.T @ weighted + np.diag(prior)
        slope = (sums - counts * means) @ inputs - prior * w
        step = np.linalg.solve(curvature, slope)
        if step @ slope < 1e-6:  # twice what is left to gain
            break
        while (value := objective(w + step)) < best and step @ slope > 1e-9:
            step /= 2
        w, best = w + step, value
    return Regression(w, np.linalg.inv(curvature), best, means)
