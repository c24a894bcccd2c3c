"""What drives the spins from outside: known signals, and fields for groups of steps.

A group is one time in all trials of a locked fit, or one window of a fit with drift.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..support import arguments
from ..support.arrays import Indices, Mask, Matrix, Vector
from .recording import Recording

Signals = ArrayLike | Sequence[ArrayLike]  # (T, k) for all trials, or one such array for each

# The steps after which a spin's state no longer shows in its own inputs. It shows in its self-link
# after one, and in the spins that it drives after two.
MEMORY = 3


@dataclass(frozen=True)
class Drive:
    """Each array has a row for each step of a recording."""

    group: Indices | None  # if groups of steps have fields of their own
    groups: int  # how many there are
    has_windows: bool  # whether they are windows, and not times in a trial
    signals: Matrix  # (steps, k), with a mean of 0 and a deviation of 1
    signal_means: Matrix  # what was taken off them
    signal_sizes: Matrix  # and what they were divided by
    memory: int = MEMORY  # longer if inputs come from earlier steps too

    @property
    def is_absent(self) -> bool:
        return self.group is None and self.signals.shape[1] == 0

    @property
    def is_locked(self) -> bool:
        return self.group is not None and not self.has_windows

    def given_signals(self) -> Matrix:
        return self.signals * self.signal_sizes + self.signal_means

    def take(self, chosen: Mask) -> "Drive":
        group = None if self.group is None else self.group[chosen]
        return replace(self, group=group, signals=self.signals[chosen])

    def conditions(self) -> Indices:
        """A number for each step. Steps with the same number are driven alike."""
        numbers = np.zeros(len(self.signals), np.intp) if self.group is None else self.group
        for signal in self.signals.T:
            values, which = np.unique(signal, return_inverse=True)
            numbers = np.unique(numbers * len(values) + which, return_inverse=True)[1]
        return numbers

    @cached_property
    def sizes(self) -> Indices:
        """The steps in each group."""
        return np.bincount([] if self.group is None else self.group, minlength=self.groups)

    def within_groups(self, values: Vector) -> Vector:
        """Each step's value, less the mean of its group, or of all steps if there are no groups."""
        if self.group is None:
            return values - values.mean()
        return values - np.bincount(self.group, values)[self.group] / self.sizes[self.group]

    @property
    def window_starts(self) -> Indices:
        """The first step of each window."""
        return np.cumsum(self.sizes) - self.sizes

    def recent_sums(self, values: Vector) -> Vector:
        """For each step, the sum of the values of the steps just before it in its window."""
        so_far = np.cumsum(values) - values
        return so_far - so_far[self._first_recent_steps]

    @cached_property
    def _first_recent_steps(self) -> Indices:
        """The memory ends at the window's start, and is shorter than half of the window."""
        starts = np.repeat(self.window_starts, self.sizes)
        memory = np.repeat(np.minimum((self.sizes - 1) // 2, self.memory), self.sizes)
        return np.maximum(np.arange(len(starts)) - memory, starts)


def drive_of(
    recording: Recording, locked: bool, stimulus: Signals | None, drift: int | None
) -> Drive:
    """What acts on a recording from outside, from the checked arguments of `infer`."""
    arguments.instance("locked", locked, bool)
    group, groups = None, 0
    if locked and drift is not None:
        raise ValueError(
            "locked and drift cannot be used together. If locked trials drift, fit blocks of "
            "them apart, each with locked."
        )
    if locked:
        _check_trials(recording)
        group, groups = recording.time, recording.lengths[0] - 1
    elif drift is not None:
        group = _windows(recording, arguments.whole("drift", drift, 2))
        groups = int(group[-1]) + 1
    signals = np.empty((len(recording.time), 0))
    if stimulus is not None:
        signals = _signals(recording, stimulus)
        _check_signals(signals)
    means, sizes = signals.mean(axis=0), signals.std(axis=0)
    return Drive(group, groups, drift is not None, (signals - means) / sizes, means, sizes)


def _windows(recording: Recording, length: int) -> Indices:
    """The window of each step. They start at each trial and gap, and a remainder joins the last."""
    firsts = np.flatnonzero(~recording.continues())
    sizes = np.diff(firsts, append=len(recording.time))
    place = np.arange(sizes.sum()) - np.repeat(firsts, sizes)
    steps_left = np.repeat(sizes, sizes) - place
    length = min(length, len(place))
    starts_one = (place == 0) | ((place % length == 0) & (steps_left >= length))
    return np.cumsum(starts_one) - 1


def _check_trials(recording: Recording) -> None:
    lengths = recording.lengths
    if len(lengths) < 2:
        raise ValueError(
            "locked compares the trials with one another, but there is a single trial. Cut the "
            "recording into trials, as with the option onsets, or give the stimulus itself."
        )
    if not recording.has_equal_trials:
        raise ValueError(
            f"locked needs trials of equal length, but they have from {min(lengths):,} to "
            f"{max(lengths):,} rows. For events, the options start and stop make them equal."
        )


def _signals(recording: Recording, stimulus: Signals) -> Matrix:
    """The stimulus that acts on each step."""
    trials = len(recording.lengths)
    by_trial = [arguments.reals("stimulus", each) for each in _by_trial(stimulus, recording)]
    if len(by_trial) not in (1, trials):
        raise ValueError(
            f"stimulus has an array for {len(by_trial)} trials, but there are {trials}"
        )
    by_trial = [each[:, None] if each.ndim == 1 else each for each in by_trial]
    for trial, length in enumerate(recording.lengths):
        own = by_trial[trial % len(by_trial)]
        if own.ndim != 2 or len(own) != length or own.shape[1] != by_trial[0].shape[1]:
            where = f"trial {trial + 1} of {trials}" if trials > 1 else "the recording"
            raise ValueError(
                f"stimulus must have a row for each of the {length:,} steps of {where}, and the "
                f"same columns throughout; got the shape {own.shape}"
            )
    if len(by_trial) == 1:
        return by_trial[0][recording.time]
    first_rows = np.cumsum(recording.lengths) - recording.lengths
    return np.vstack(by_trial)[first_rows[recording.trial] + recording.time]


def _by_trial(stimulus: Signals, recording: Recording) -> list[ArrayLike]:
    """One array for all trials, or one for each."""
    if isinstance(stimulus, list | tuple) and len(stimulus) > 0:
        first = np.shape(stimulus[0])
        one_signal_each = len(stimulus) == len(recording.lengths) and first == (
            recording.lengths[0],
        )
        if len(first) == 2 or one_signal_each:
            return list(stimulus)
    array = arguments.reals("stimulus", stimulus)
    return list(array) if array.ndim == 3 else [array]


def _check_signals(signals: Matrix) -> None:
    """Refuse a column whose effect cannot be told from that of the field or of other columns."""
    if signals.shape[1] == 0:
        raise ValueError("stimulus has no column")
    for k, column in enumerate(signals.T):
        if np.ptp(column) == 0:
            raise ValueError(
                f"column {k + 1} of the stimulus is constant, so it acts just like a spin's own "
                "field. Leave it out."
            )
    correlations = np.atleast_2d(np.corrcoef(signals.T))
    for k in range(1, len(correlations)):
        if np.linalg.eigvalsh(correlations[: k + 1, : k + 1])[0] < 1e-10:
            twin = np.abs(correlations[k, :k]).argmax()
            is_twin = abs(correlations[k, twin]) > 1 - 1e-9
            source = f"repeats column {twin + 1}" if is_twin else "follows from the earlier ones"
            raise ValueError(
                f"column {k + 1} of the stimulus {source}, so their effects cannot be told "
                "apart. Leave it out."
            )
