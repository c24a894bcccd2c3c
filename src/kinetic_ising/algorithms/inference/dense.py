"""Methods that fit every coupling: maximum likelihood, and Roudi and Hertz's (2011) inversions."""

import warnings

import numpy as np

from .estimate import Estimate, OnProgress
from .patterns import Data, Rows
from .regression import COUPLING_PRIOR

MEAN_FIELD = ("naive", "tap")  # the methods that take no drive
_MOST_SHIFT = 0.8  # errors. With such a bias, an estimate is 1.3 errors from the truth


def naive(data: Data, progress: OnProgress, corrected: bool = False) -> Estimate:
    """J_ji = (C⁻¹ D)_ji / (1 − m_i²), from the equal-time and the delayed covariances."""
    recording = data.recording
    n, steps = recording.before.shape
    m_before, m = recording.before.mean(axis=1), recording.after.sum(axis=1) / (steps + 1)
    X = recording.before - m_before[:, None]
    inverse = np.linalg.inv(X @ X.T + COUPLING_PRIOR * np.eye(n))
    gain, F = 1 - m * m, np.zeros(n)
    J = inverse @ (X @ recording.after.T) / gain
    is_constant = np.ptp(recording.after, axis=1) == 0
    J[np.ptp(recording.before, axis=1) == 0] = J[:, is_constant] = 0
    if corrected:
        # TAP divides by 1 − F, where F(1 − F)² = (1 − m_i²) Σ_j J_ji² (1 − m_j²) ≤ 4/27.
        load = gain * ((1 - m_before**2) @ J**2)
        beyond = (load > 4 / 27).sum()
        if beyond:
            doubt = f"for tap, {beyond} of {n} spins have too strong couplings. Use 'sparse'."
            warnings.warn(doubt, RuntimeWarning, stacklevel=5)
        F = 4 / 3 * np.sin(np.arcsin(np.sqrt(np.minimum(load * 27 / 4, 1))) / 3) ** 2
        J /= 1 - F
    theta = np.arctanh(m) - m_before @ J
    if corrected:
        theta += m * ((1 - m_before**2) @ J**2)
    noise = 1 / np.sqrt(gain) / (1 - F)
    progress(n)
    spread = np.sqrt(1 / steps + m_before @ inverse @ m_before)
    estimate = Estimate(data)
    estimate.J = J
    estimate.J_stderr = np.outer(np.sqrt(inverse.diagonal()), noise)
    estimate.theta = theta
    estimate.theta_stderr = spread * noise

    # One step of Newton's method leads most of the way to the maximum of the likelihood.
    means = np.tanh((theta + m_before @ J)[:, None] + J.T @ X)
    weights = 1 - (means**2).mean(axis=1) + 1e-12
    residuals = recording.after - means
    J_shifts = inverse @ (X @ residuals.T) / weights
    theta_shifts = residuals.mean(axis=1) / weights - m_before @ J_shifts
    shifts = np.vstack([J_shifts / estimate.J_stderr, theta_shifts / estimate.theta_stderr])
    if np.abs(shifts[:, ~is_constant]).max(initial=0) > _MOST_SHIFT:
        estimate.unproven = ["couplings", "fields"]
    return estimate


def tap(data: Data, progress: OnProgress) -> Estimate:
    """The couplings by TAP's inversion, which corrects that of naive mean field."""
    return naive(data, progress, corrected=True)


def maximum_likelihood(data: Data, progress: OnProgress) -> Estimate:
    """Every coupling, by a logistic regression of each spin on all the others."""
    inputs = np.flatnonzero(np.abs(data.means) < 1).tolist()
    patterns = data.patterns
    for j in inputs:
        patterns = patterns.split_by(data.recording.before[j] > 0)
    estimate = Estimate(data)
    for i, after in enumerate(data.recording.after):
        if np.ptp(after):
            estimate.set(Rows.from_patterns(data, i, inputs, patterns))
        else:  # a constant spin tells nothing of its inputs
            estimate.set(Rows.without_inputs(data, i))
        progress(1)
    return estimate
