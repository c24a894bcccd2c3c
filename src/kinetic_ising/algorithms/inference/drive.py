"""What drives the spins from outside: the time in a trial, known signals, or both."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from .. import arguments
from ..arrays import Indices, Mask, Matrix
from .recording import Recording

Stimulus = ArrayLike | Sequence[ArrayLike]  # (T, k) for all trials, or one such array for each


@dataclass(frozen=True)
class Drive:
    """Each array has a row for each step of a recording."""

    time: Indices | None  # if each time in a trial has fields of its own
    times: int  # how many such times there are
    signals: Matrix  # (steps, k), with a mean of 0 and a deviation of 1
    signal_means: Matrix  # what was taken off them
    signal_sizes: Matrix  # and what they were divided by
    is_shared: bool  # whether it is the same in every trial

    @property
    def is_absent(self) -> bool:
        return self.time is None and self.signals.shape[1] == 0

    def take(self, chosen: Mask) -> "Drive":
        time = None if self.time is None else self.time[chosen]
        return replace(self, time=time, signals=self.signals[chosen])

    def conditions(self) -> Indices:
        """A number from 0 for each step. Steps with the same number are driven alike."""
        if self.is_absent:
            return np.zeros(len(self.signals), np.intp)
        if self.time is not None and self.is_shared:
            return np.unique(self.time, return_inverse=True)[1]
        keys = self.signals if self.time is None else np.column_stack([self.time, self.signals])
        return np.unique(keys, axis=0, return_inverse=True)[1].ravel()


def drive_of(recording: Recording, locked: bool, stimulus: Stimulus | None) -> Drive:
    arguments.instance("locked", locked, bool)
    if locked:
        _check_trials(recording)
    signals, is_shared = np.empty((len(recording.time), 0)), True
    if stimulus is not None:
        signals, is_shared = _signals(recording, stimulus)
        _check_signals(signals)
    means, sizes = signals.mean(axis=0), signals.std(axis=0)
    return Drive(
        time=recording.time if locked else None,
        times=recording.lengths[0] - 1 if locked else 0,
        signals=(signals - means) / sizes,
        signal_means=means,
        signal_sizes=sizes,
        is_shared=is_shared,
    )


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


def _signals(recording: Recording, stimulus: Stimulus) -> tuple[Matrix, bool]:
    """The stimulus that acts on each step, and whether all trials have the same."""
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
    if all(np.array_equal(each, by_trial[0]) for each in by_trial):
        return by_trial[0][recording.time], True
    first_rows = np.cumsum(recording.lengths) - recording.lengths
    return np.vstack(by_trial)[first_rows[recording.trial] + recording.time], False


def _by_trial(stimulus: Stimulus, recording: Recording) -> list[ArrayLike]:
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
