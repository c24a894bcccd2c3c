"""A logistic regression with a row for each step, by SciPy."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize


class Plain(NamedTuple):
    w: np.ndarray
    covariance: np.ndarray
    objective: float


def plain_fit(X, y, prior):
    """The most probable w for the field X w, under normal priors of these precisions."""

    def loss(w):
        h = X @ w
        value = np.logaddexp(0, -2 * y * h).sum() + prior @ w**2 / 2
        return value, prior * w - (y - np.tanh(h)) @ X

    def curvature(w):
        return X.T @ (X / np.cosh(X @ w)[:, None] ** 2) + np.diag(prior)

    best = minimize(loss, 0 * prior, jac=True, hess=curvature, method="trust-exact", tol=1e-7)
    return Plain(best.x, np.linalg.inv(curvature(best.x)), -best.fun)


def design(inputs, signals=None, time=None, shift_prior=1e-6):
    """The columns and their priors: the field, the inputs, the signals and each time's shift."""
    columns = [np.ones(len(inputs)), *(inputs - inputs.mean(axis=0)).T]
    prior = [0.01] + [1] * inputs.shape[1]
    if signals is not None:
        columns += list((signals - signals.mean(axis=0)).T)
        prior += list(signals.var(axis=0))
    if time is not None:
        columns += [time == t for t in np.unique(time)]
        prior += [shift_prior] * len(np.unique(time))
    return np.column_stack(columns), np.array(prior)
