"""Methods that fit every coupling: maximum likelihood, and Roudi and Hertz's (2011) inversions."""

import warnings
from collections.abc import Callable

import numpy as np

from .estimate import Estimate
from .recording import Recording
from .regression import COUPLING_PRIOR, regress

Progress = Callable[[int], object]


def naive(recording: Recording, progress: Progress, corrected: bool = False) -> Estimate:
    """J_ji = (C⁻¹ D)_ji / (1 − m_i²), from the equal-time and the delayed covariances."""
    n, steps = recording.before.shape
    m_before, m = recording.before.mean(axis=1), recording.after.sum(axis=1) / (steps + 1)
    X = recording.before - m_before[:, None]
    inverse = np.linalg.inv(X @ X.T + COUPLING_PRIOR * np.eye(n))
    gain, F = 1 - m * m, np.zeros(n)
    J = inverse @ (X @ recording.after.T) / gain
    J[np.ptp(recording.before, axis=1) == 0] = J[:, np.ptp(recording.after, axis=1) == 0] = 0
    if corrected:
        # TAP divides by 1 − F, where F(1 − F)² = (1 − m_i²) Σ_j J_ji² (1 − m_j²) ≤ 4/27.
        load = gain * ((1 - m_before**2) @ J**2)
        beyond = (load > 4 / 27).sum()
        if beyond:
            doubt = f"for tap, {beyond} of {n} spins have too strong couplings. Use 'sparse'."
            warnings.warn(doubt, RuntimeWarning, stacklevel=4)
        F = 4 / 3 * np.sin(np.arcsin(np.sqrt(np.minimum(load * 27 / 4, 1))) / 3) ** 2
        J /= 1 - F
    theta = np.arctanh(m) - m_before @ J
    if corrected:
        theta += m * ((1 - m_before**2) @ J**2)
    noise = 1 / np.sqrt(gain) / (1 - F)
    progress(n)
    spread = np.sqrt(1 / steps + m_before @ inverse @ m_before)
    return Estimate(J, np.outer(np.sqrt(inverse.diagonal()), noise), theta, spread * noise)


def tap(recording: Recording, progress: Progress) -> Estimate:
    return naive(recording, progress, corrected=True)


def maximum_likelihood(recording: Recording, progress: Progress) -> Estimate:
    (n, steps), means = recording.before.shape, recording.before.mean(axis=1)
    inputs, estimate = np.flatnonzero(np.abs(means) < 1).tolist(), Estimate.empty(n)
    X = np.column_stack([np.ones(steps), (recording.before[inputs] - means[inputs, None]).T])
    for i, after in enumerate(recording.after.astype(float)):
        used = X if np.ptp(after) else X[:, :1]  # a constant spin tells nothing of its inputs
        fit = regress(used, np.ones(steps), after, np.zeros(used.shape[1]))
        estimate.set(i, inputs[: used.shape[1] - 1], fit, means)
        progress(1)
    return estimate
