"""A recording, as pairs of one step and the next."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..network.labels import names_in, places
from ..support.arrays import Indices, Mask, is_frame

if TYPE_CHECKING:
    import pandas as pd

# Notes in the `attrs` of a frame from `read_spins`. Each comes with the frame's number of rows,
# which shows whether it has been cut since.
FULL_LENGTH = "steps"  # the length that all trials had before any rows were dropped
REPEATED = "repeated"  # the share of the steps that an overlapping trial holds too

Spins = NDArray[np.int8]
Trial: TypeAlias = "ArrayLike | pd.DataFrame"  # a row for each step, and a column for each spin
Trials: TypeAlias = "Trial | Sequence[Trial]"


@dataclass(frozen=True)
class Recording:
    """One row for each spin, and a column for each step. No step spans a gap or two trials."""

    before: Spins
    after: Spins
    labels: Sequence[Hashable] | None
    trial: Indices  # for each column: its trial
    time: Indices  # and the number of the row of `before` within that trial
    lengths: list[int]  # the rows of each trial, with those that are missing
    repeated: float = 0.0  # the share of the steps that an overlapping trial holds too

    @property
    def has_equal_trials(self) -> bool:
        return len(self.lengths) > 1 and len(set(self.lengths)) == 1

    def continues(self) -> Mask:
        """For each step, whether it starts from the state on which the one before it ended."""
        return np.r_[False, (np.diff(self.time) == 1) & (np.diff(self.trial) == 0)]

    def steps_by_time(self) -> list[tuple[int, Indices]]:
        """Each time that some trial has, in order, with the steps that start at it."""
        steps = np.argsort(self.time, kind="stable")
        times, firsts = np.unique(self.time[steps], return_index=True)
        return list(zip(times.tolist(), np.split(steps, firsts[1:]), strict=True))

    def take(self, chosen: Mask) -> "Recording":
        """Some of its steps."""
        return replace(
            self,
            before=np.ascontiguousarray(self.before[:, chosen]),
            after=np.ascontiguousarray(self.after[:, chosen]),
            trial=self.trial[chosen],
            time=self.time[chosen],
        )


def as_spins(values: Trial) -> Spins:
    """±1, from 0 and 1, from −1 and 1, or from false and true."""
    array = np.asarray(values)
    if array.dtype == object and is_frame(values):  # as from columns of several types
        with suppress(TypeError, ValueError):
            array = values.to_numpy(float, na_value=np.nan)
    if array.dtype.kind not in "biuf":
        raise ValueError(f"spins must be numbers, or true and false; got {array.dtype}")
    up, zero, down = array == 1, array == 0, array == -1
    odd = ~(up | zero | down)
    if odd.any():
        if not np.isfinite(array).all():
            odd = ~np.isfinite(array)
            cause = "gaps. Split the recording into trials at each gap, or drop that spin"
        elif array.dtype == np.uint8 and (array == 128).sum() > (array == 3).sum() + 10:
            raise ValueError(
                "spins seems to have eight spins packed into each byte, since 128 is so common. "
                "Unpack them with numpy.unpackbits(spins, axis=-1), and save the result."
            )
        elif (array % 1 == 0).all() and array.min() >= 0:
            cause = "counts above 1. To count any event as up, set the option threshold to 0"
        else:
            cause = "continuous values. Set the option threshold to the level above which is up"
        place = tuple(np.argwhere(odd)[0].tolist())
        hint = "" if cause.startswith("gaps") else ", or in Python pass spins > threshold"
        raise ValueError(
            f"spins has {array[place]:g} at (step, spin) = {place[-2:]}: it holds {cause}{hint}."
        )
    if zero.any() and down.any():
        raise ValueError(
            "spins has −1, 0 and 1. A spin has two states, so say which are up, as in spins > 0."
        )
    return 2 * up.view(np.int8) - 1


def trials_in(frame: "pd.DataFrame") -> list["pd.DataFrame"]:
    """The trials of a frame. One ends where the first of several levels of the index changes."""
    if frame.index.nlevels == 1:
        return [frame]
    ends = [0, *np.flatnonzero(np.diff(frame.index.codes[0])) + 1, len(frame)]
    return [frame.iloc[first:end].droplevel(0) for first, end in pairwise(ends)]


def _each_trial(spins: Trials) -> Sequence[Trial]:
    if is_frame(spins):
        return trials_in(spins)
    if isinstance(spins, list | tuple) and len(spins) > 0:
        return spins if np.ndim(spins[0]) == 2 else [spins]
    array = np.asarray(spins)
    return list(array) if array.ndim == 3 else [array]


def as_recording(spins: Trials) -> Recording:
    """From an array or DataFrame with a row for each step, or from several of them."""
    trials = []
    row_numbers = []
    labels = None
    for trial in _each_trial(spins):
        if is_frame(trial) and (names := names_in(trial.columns)):
            labels = labels or names
            trial = trial.iloc[:, places("a trial", names, labels)]
        trials.append(as_spins(trial))
        row_numbers.append(_row_numbers(trial))
    shapes = {trial.shape[1:] for trial in trials}
    if len(shapes) != 1 or trials[0].ndim != 2 or not trials[0].shape[1]:
        raise ValueError(
            "spins must have a row for each step and a column for each spin, the same in every "
            f"trial; got the shapes {sorted({trial.shape for trial in trials})[:5]}"
        )

    before, after, times = [], [], []
    for trial, numbers in zip(trials, row_numbers, strict=True):
        consecutive = np.diff(numbers) == 1
        before.append(trial[:-1][consecutive].T)
        after.append(trial[1:][consecutive].T)
        times.append(numbers[:-1][consecutive])
    if not any(map(len, times)):
        raise ValueError("spins must have at least two steps in a row, one in each row")
    return Recording(
        before=np.ascontiguousarray(np.hstack(before)),
        after=np.ascontiguousarray(np.hstack(after)),
        labels=labels,
        trial=np.repeat(np.arange(len(trials)), list(map(len, times))),
        time=np.concatenate(times),
        lengths=_lengths(spins, row_numbers),
        repeated=_repeated(spins),
    )


def _row_numbers(trial: Trial) -> Indices:
    """The step of each row. Only an index named `step`, as from `read_spins`, can skip any."""
    if is_frame(trial) and trial.index.names[-1] == "step":
        steps = trial.index.get_level_values(-1)
        if steps.dtype.kind in "iu" and (steps >= 0).all():
            return steps.to_numpy(np.int64)
    return np.arange(np.shape(trial)[0] if np.ndim(trial) else 0)


def _lengths(spins: Trials, row_numbers: list[Indices]) -> list[int]:
    """The length of each trial. One whose last rows the reader dropped still has its full one."""
    lengths = [int(numbers.max(initial=-1)) + 1 for numbers in row_numbers]
    if is_frame(spins):
        full, rows = spins.attrs.get(FULL_LENGTH, (0, 0))
        if full >= max(lengths) and (full == max(lengths) or rows == len(spins)):
            return [full] * len(lengths)
    return lengths


def _repeated(spins: Trials) -> float:
    if not is_frame(spins):
        return 0.0
    share, rows = spins.attrs.get(REPEATED, (0.0, 0))
    return share if rows == len(spins) else 0.0
