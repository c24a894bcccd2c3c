"""Whether a fitted model leaves a common time course or a drift unexplained.

Both tests look at its residuals, σ − tanh h. If the model holds, no residual can be foretold from
earlier ones or from those of another trial, however slow the spins themselves are.
"""

import math
from collections.abc import Iterable
from typing import Literal

import numpy as np

from ..support.arrays import Matrix, Vector
from .estimate import Estimate
from .patterns import Data
from .regression import GivenCounts, Problem

Unexplained = Literal["time course", "drift"]

_MOST_GROUPS = 48  # of trials, which are compared with one another
_CLEAR_COURSE = 6  # standard errors
_LEAST_SHARE = 0.003  # of the residuals' variance; less is too little to pass for links
_SETTLING = 5  # first steps, in which a common start shows the model's own small errors

_STRETCH = 20  # steps
_EARLIER = range(2, 6)  # stretches back. The nearest is skipped, since a burst reaches into it
_CLEAR_DRIFT = 3.5  # standard errors, which chance reaches in 1 recording of 4,000


def unexplained(data: Data, estimate: Estimate) -> Unexplained | None:
    """What the fit leaves over, among the things for which it has no fields of its own.

    A slow time course looks like a drift too, so it comes first.
    """
    if not np.ptp(data.recording.after, axis=1).any():  # then only the prior leaves residuals
        return None
    if not data.drive.is_locked and follows_time_course(data, estimate):
        return "time course"
    if not data.drive.has_windows and drifts(data, estimate):
        return "drift"
    return None


def residuals_of(data: Data, estimate: Estimate, i: int) -> Matrix:
    """On each step, how far spin i's state lay from the mean that the fit expected."""
    field = estimate.whole_field(i, data.recording, data.drive)
    return data.recording.after[i] - np.tanh(field, dtype=np.float32)


def follows_time_course(data: Data, estimate: Estimate) -> bool:
    """Whether the residuals are alike in different trials at the same time."""
    recording = data.recording
    groups = min(len(recording.lengths), _MOST_GROUPS)
    times = int(recording.time.max()) + 1
    late = recording.time >= min(_SETTLING, times // 3)
    if groups < 2 or groups * times > 100 * data.steps:  # or the trials hardly overlap
        return False
    cells = (recording.trial % groups * times + recording.time)[late]
    steps_in_cell = np.bincount(cells, minlength=groups * times).reshape(groups, times)

    # For each two groups: the sum over spins and times of the product of their residuals.
    products = np.zeros((groups, groups))
    their_variances = np.zeros((groups, groups))  # if the steps were independent
    variance = 0.0
    for i in range(data.n):
        residuals = residuals_of(data, estimate, i)[late]
        residuals -= residuals.mean()
        sums = np.bincount(cells, residuals, groups * times).reshape(groups, times)
        products += sums @ sums.T
        their_variances += sums**2 @ sums.T**2
        variance += residuals.var()

    pairs = np.triu_indices(groups, 1)
    common = products[pairs].sum()
    noise = math.sqrt(max(their_variances[pairs].sum(), len(pairs[0]) * products[pairs].var()))
    pairs_of_steps = (steps_in_cell @ steps_in_cell.T)[pairs].sum()
    is_clear = common > _CLEAR_COURSE * noise
    return bool(is_clear and common > _LEAST_SHARE * variance * pairs_of_steps)


def drifts(data: Data, estimate: Estimate) -> bool:
    """Whether the residuals go the same way as they did 20 to 120 steps earlier.

    Each spin's residuals are tested, and so is their sum over all spins. That is because false
    links take up most of a common drift, and hide it from the single spins.
    """
    if not _persist(data, (residuals_of(data, estimate, i) for i in range(data.n))):
        return False
    if not data.drive.is_locked:
        return True
    return _persist(data, (_locked_residuals(data, estimate, i) for i in range(data.n)))


def _locked_residuals(data: Data, estimate: Estimate, i: int) -> Vector:
    """Those given how many trials are up at each step. They take longer, but are exact.

    The others owe something to the fitted fields, which shows in a cell that stays up for long.
    """
    after, time = data.recording.after[i].astype(float), data.recording.time
    ones, h = np.ones(data.steps), estimate.whole_field(i, data.recording, data.drive)
    problem = Problem(ones[:, None], ones, after, group=time, groups=data.drive.groups)
    return after - GivenCounts(problem, time, np.tanh(h)).means


def _persist(data: Data, residuals: Iterable[Vector]) -> bool:
    firsts = np.arange(0, data.steps, _STRETCH)
    sums = np.array([np.add.reduceat(own, firsts) for own in residuals], float)
    return _persistence(sums) > _CLEAR_DRIFT or _persistence(sums.sum(axis=0)[None]) > _CLEAR_DRIFT


def _persistence(sums: Matrix) -> float:
    """The covariance of each row's entries with those a little earlier, in standard errors."""
    earlier = np.zeros_like(sums)
    for back in _EARLIER:
        earlier[:, back:] += sums[:, :-back]
    products = sums * earlier
    return float(products.sum() / (np.linalg.norm(products) + 1e-12))
