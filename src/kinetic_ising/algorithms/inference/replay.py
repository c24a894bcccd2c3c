"""Make a locked fit give the recorded rates when it is simulated.

Its fields give those rates with the inputs as they were recorded. But a spin with few spikes may
owe some of them to inputs that came together by chance, and seldom do so again. A simulation can
then miss its rate by a quarter.
"""

import numpy as np
from scipy.special import expit, logit

from ..arrays import Mask, Matrix, Vector
from .estimate import Estimate
from .patterns import Data

_ENOUGH_EVENTS = 100  # for each input. With more, a simulation misses by a few percent at most
_RUNS = 2000  # in all, and
_FEWEST_REPEATS = 10  # of each trial, so that they add little to the recording's own noise


def corrections(data: Data, estimate: Estimate) -> Matrix:
    """What to add to the fields of each step, as an array of shape (T − 1, n).

    The model replays each trial many times, from its first state and under its signals. At each
    step, the fields are moved until the replays have the rates that the recorded inputs give.
    """
    recording, J = data.recording, estimate.J
    changes = np.zeros_like(estimate.shifts)
    events = (recording.before != recording.after).sum(axis=1) / 2  # each may last many steps
    has_few = events < _ENOUGH_EVENTS * np.count_nonzero(J, axis=0)
    if not has_few.any():
        return changes

    rng = np.random.default_rng(0)  # one recording always gives one fit
    trials, continues = len(recording.lengths), recording.continues()
    signals = data.drive.given_signals()
    states = np.empty((max(_RUNS // trials, _FEWEST_REPEATS), trials, data.n))
    for t, steps in recording.steps_by_time():
        recorded, present = recording.before[:, steps].T, recording.trial[steps]
        starts = ~continues[steps]  # a trial, or what follows a gap
        states[:, present[starts]] = recorded[starts]
        fields = estimate.theta + estimate.shifts[t] + signals[steps] @ estimate.response
        rates = expit(2 * (fields + recorded @ J)).mean(axis=0)
        h = (fields + states[:, present] @ J).reshape(-1, data.n)
        changes[t, has_few] = _change_that_gives(rates[has_few], h[:, has_few])
        is_up = _drawn_evenly(expit(2 * (h + changes[t])), rng)
        states[:, present] = np.where(is_up, 1, -1).reshape(len(states), -1, data.n)
    return changes


def _drawn_evenly(chances: Matrix, rng: np.random.Generator) -> Mask:
    """Each entry is up with its chance, and each column as often as expected, to within one.

    Any luck of the replays would be corrected too, and so end up in the fields.
    """
    so_far = np.floor(chances.cumsum(axis=0) + rng.random(chances.shape[1]))
    return np.diff(so_far, axis=0, prepend=0) > 0


def _change_that_gives(rates: Vector, h: Matrix) -> Vector:
    """For each column of fields h, what to add so that the spin is up at its rate on average."""
    change = np.zeros(len(rates))
    for _ in range(50):
        step = (logit(rates) - logit(expit(2 * (h + change)).mean(axis=0))) / 2
        change += step  # exact if all rows are alike, and otherwise too short
        if np.abs(step).max() < 0.002:
            break
    return change
