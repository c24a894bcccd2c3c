"""Time that was not recorded. Taken for silence, it would make all units look linked."""

import math
import warnings

import numpy as np
from numpy.typing import NDArray

from ...algorithms.support.arrays import Indices, Mask, Matrix, Vector

# A silence is too long for chance if a steady rate would give one like it once in e^20 recordings.
_AGAINST_CHANCE = 20
_MOST_LISTED = 3


def as_time(time: float) -> str:
    """With all the digits that an option needs, and none that come from rounding."""
    return f"{round(time, 9) + 0.0:.13g}"


def outside(intervals: Matrix) -> Matrix:
    """The times that lie in none of these rows of start and stop, as such rows too."""
    starts, stops = intervals[np.argsort(intervals[:, 0])].T
    gaps = np.column_stack([np.r_[-np.inf, np.maximum.accumulate(stops)], np.r_[starts, np.inf]])
    return gaps[gaps[:, 0] < gaps[:, 1]]


def overlap(intervals: Matrix, starts: Vector, length: float) -> Mask:
    """Which of the steps that begin at these times reach into any of the intervals."""
    rounding = 1e-6 * length
    begun = np.searchsorted(np.sort(intervals[:, 0]), starts + length - rounding)
    ended = np.searchsorted(np.sort(intervals[:, 1]), starts + rounding, side="right")
    return begun > ended


def longest_by_chance(events: int, duration: float) -> float:
    """The longest silence that is not suspect, among so many events in so long a time."""
    return (math.log(events) + _AGAINST_CHANCE) * duration / events


def are_within_recording(times: Vector, starts: Vector, length: float) -> Mask:
    """Which trials lie between the first event and the last, but for an ordinary silence.

    A silence is ordinary if chance explains it, or if there are enough like it for half the trials.
    """
    first, last = times.min(), times.max()
    margin = math.inf
    if last > first:
        silences = np.sort(np.diff(np.sort(times)))[::-1]
        recurring = silences[min(max(len(starts) // 2, 2), len(silences) - 1)]
        margin = max(longest_by_chance(len(times), last - first), recurring)
    # However sparse the events are, a trial that begins after the last one shows nothing.
    overlaps = (starts <= last) & (starts + length > first)
    return overlaps & (starts >= first - margin) & (starts + length <= last + margin)


def _too_long(silences: Indices, events: int, steps: int) -> Indices:
    """Which silences are too long for chance, from the longest on.

    Each is judged by the rate without it and the longer ones. Neurons also pause together, for
    all lengths of time. So a silence must be three times too long, unless it stands apart.
    """
    order = np.argsort(-silences, kind="stable")
    lengths = np.r_[silences[order], 0]
    count = min(events // 10 + 1, len(silences))
    by_chance = longest_by_chance(events, 1) * (steps - np.cumsum(lengths[:count]))
    stands_apart = lengths[:count] >= 2 * lengths[1 : count + 1]
    is_too_long = lengths[:count] > np.maximum(np.where(stands_apart, 1, 3) * by_chance, 1)
    return order[: np.flatnonzero(is_too_long).max(initial=-1) + 1]


def warn_of_silences(
    events: Indices, starts: Vector, length: float, trials: NDArray[np.generic] | None, path: str
) -> None:
    """Warn of runs of steps without an event that are far too long for chance.

    Args:
        events: How many there are in each step.
        starts: The time at which each step begins.
        length: That of a step.
        trials: The trial of each step, if there are several.
    """
    busy = np.r_[-1, np.flatnonzero(events), len(events)]
    sizes = np.diff(busy) - 1
    suspect = _too_long(sizes, int(events.sum()), len(events))
    if not len(suspect):
        return
    firsts, lasts = busy[suspect] + 1, busy[suspect + 1] - 1

    def when(time: float, step: int) -> str:
        return as_time(time) if trials is None else f"{as_time(time)} in trial {trials[step]}"

    listed = [
        f"from {when(starts[first], first)} to {when(starts[last] + length, last)}"
        for first, last in zip(firsts[:_MOST_LISTED], lasts, strict=False)
    ]
    if len(suspect) > _MOST_LISTED:
        listed.append(f"and {len(suspect) - _MOST_LISTED:,} more times")
    share_before = events[: firsts[0]].sum() / events.sum()
    if trials is not None:
        remedy = "remove those trials, or narrow start and stop"
    elif share_before < 0.01:
        remedy = f"set the option start to {as_time(starts[lasts[0]] + length)}"
    elif share_before > 0.99:
        remedy = f"set the option stop to {as_time(starts[firsts[0]])}"
    else:
        remedy = "cut the recorded times into trials, with onsets and stop or with a column trial"
    warnings.warn(
        f"{path}: all units are silent {', '.join(listed)}, which is far too long for chance. "
        f"That counts as real silence, and makes the units look linked. If that time was not "
        f"recorded, {remedy}.",
        stacklevel=2,
    )
