"""A recording, as pairs of one step and the next."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..labels import names_in, places

Spins = NDArray[np.int8]


@dataclass(frozen=True)
class Recording:
    """One row for each spin, and a column for each step. No step spans two trials."""

    before: Spins
    after: Spins
    labels: Sequence[Any] | None


def as_spins(values: Any) -> Spins:
    """±1, from 0 and 1, from −1 and 1, or from false and true."""
    array = np.asarray(values)
    if array.dtype == object and hasattr(values, "columns"):  # as from columns of several types
        with suppress(TypeError, ValueError):
            array = values.to_numpy(float, na_value=np.nan)
    if array.dtype.kind not in "biuf":
        raise ValueError(f"spins must be numbers, or true and false; got {array.dtype}")
    up, zero, down = array == 1, array == 0, array == -1
    if (odd := ~(up | zero | down)).any():
        if not np.isfinite(array).all():
            odd = ~np.isfinite(array)
            cause = "gaps. Split the recording into trials at each gap, or drop that spin"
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


def trials_in(frame: Any) -> list[Any]:
    """A trial ends where the first of several levels of the index changes."""
    if frame.index.nlevels == 1:
        return [frame]
    ends = [0, *np.flatnonzero(np.diff(frame.index.codes[0])) + 1, len(frame)]
    return [frame.iloc[first:end].droplevel(0) for first, end in pairwise(ends)]


def as_recording(spins: Any) -> Recording:
    """From an array or DataFrame with a row for each step, or from several of them."""
    spins = trials_in(spins) if hasattr(spins, "columns") else spins
    listed = isinstance(spins, list | tuple) and len(spins) > 0
    several = np.ndim(spins[0]) == 2 if listed else np.ndim(spins) == 3
    trials, labels = [], None
    for trial in spins if several else [spins]:
        if hasattr(trial, "columns") and (names := names_in(trial.columns)):
            trial = trial.iloc[:, places("a trial", names, labels := labels or names)]
        trials.append(as_spins(trial))
    shapes = {trial.shape[1:] for trial in trials}
    if len(shapes) != 1 or trials[0].ndim != 2 or not trials[0].shape[1]:
        raise ValueError(
            "spins must have a row for each step and a column for each spin, the same in every "
            f"trial; got the shapes {sorted({trial.shape for trial in trials})[:5]}"
        )
    if max(map(len, trials)) < 2:
        raise ValueError("spins must have at least two steps, one in each row")
    before, after = (np.hstack([x[part].T for x in trials]) for part in (np.s_[:-1], np.s_[1:]))
    return Recording(np.ascontiguousarray(before), np.ascontiguousarray(after), labels)
