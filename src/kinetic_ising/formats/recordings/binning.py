"""From events to a raster: a spin is up in each step in which its unit has an event."""

import math
import warnings
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ...algorithms.network.labels import as_label
from ...algorithms.support import arguments
from ...algorithms.support.arrays import Indices, Mask, Vector, is_frame, is_series
from ...algorithms.support.machine import require_memory
from .events import Events, events_from_trains
from .rasters import Raster, as_frame
from .unrecorded import are_within_recording, as_time, overlap, warn_of_silences

if TYPE_CHECKING:
    import pandas as pd

_SAME_UNIT = "Is bin in the same unit as the times? If they count samples, set the option rate."
_MANY_STEPS = 1e5
_MANY_CELLS = 2e8
_FEWEST_UP = 2e-5  # as a share of a large raster: a spike a minute, in steps of a millisecond


@dataclass(frozen=True)
class Window:
    """How events are cut into steps and trials. A step holds its left edge."""

    bin: float
    start: float | None
    stop: float | None
    onsets: Vector | None

    def step_of(self, times: Vector, origin: float | Vector) -> Vector:
        """0.15/0.05 must not give 2, nor may the coarse rounding of a Unix time lose a step."""
        rounding = 2 * np.spacing(np.abs(origin))
        return np.floor(np.round((times - origin + rounding) / self.bin, 6))


def checked_window(
    bin: float, start: float | None, stop: float | None, onsets: ArrayLike | None
) -> Window:
    """The step, and the time that each trial covers, from the user's options."""
    if arguments.number("bin", bin, 0) == 0:
        raise ValueError("bin must be above 0")
    start = None if start is None else arguments.number("start", start)
    stop = None if stop is None else arguments.number("stop", stop)
    times = None
    if onsets is not None:
        times = arguments.reals("onsets", onsets)
        if not times.size or times.squeeze().ndim > 1:
            raise ValueError(f"onsets must be a list of times, got the shape {times.shape}")
        if stop is None:
            raise ValueError("onsets needs stop: how long after its onset each trial ends")
        times, start = times.ravel(), start or 0.0
    if start is not None and stop is not None and (stop - start) / bin < 2 - 1e-6:
        raise ValueError(f"stop={stop:g} must be at least two bins after start={start:g}")
    return Window(bin, start, stop, times)


def bin_spikes(
    trains: Sequence[ArrayLike] | Mapping[Hashable, ArrayLike],
    bin: float,
    *,
    start: float | None = None,
    stop: float | None = None,
    onsets: ArrayLike | None = None,
) -> "pd.DataFrame":
    """Cut spike trains into steps of the length `bin`, as `read_spins` does for a file.

    Args:
        trains: An array of times for each unit: in a list, or in a dict by the unit's name.
        start: The time at which the first step begins. By default, that of the first spike's step.
        stop: The time at which the last whole step ends. By default, the last spike's step is last.
        onsets: Times that each give a trial, from `start` (or 0) to `stop` after it.
    """
    if is_series(trains):
        trains = trains.to_dict()
    if isinstance(trains, str) or is_frame(trains) or not hasattr(trains, "__len__"):
        raise ValueError(
            f"trains must be a list or a dict of arrays, got a {type(trains).__name__}"
        )
    names = [as_label(name) for name in trains] if isinstance(trains, Mapping) else None
    times = list(trains.values()) if isinstance(trains, Mapping) else list(trains)
    if any(np.isscalar(train) for train in times):
        raise ValueError("trains must hold an array of times for each unit. For one, pass [times].")
    events = events_from_trains(times, names, "trains")
    raster = bin_events(events, checked_window(bin, start, stop, onsets), "trains")
    return as_frame(raster, threshold=None, path="trains")


@dataclass(frozen=True)
class _Placed:
    """Some events, each at a step of a trial."""

    events: Indices
    trials: Indices
    steps: Vector
    starts: Vector  # the time at which each trial begins
    lengths: Vector  # of each trial, in steps
    names: Sequence[str] | Indices | None  # of the trials, if there are several


def bin_events(events: Events, window: Window, path: str) -> Raster:
    """The raster of some events."""
    if not len(events.times):
        raise ValueError(f"{path}: there is no event.")
    if window.onsets is None:
        placed = _in_own_trials(events, window)
    elif events.trials:
        raise ValueError(f"{path}: its events already have trials, so leave out the option onsets.")
    else:
        placed = _around_onsets(events, window, window.onsets)
    _check_size(events, placed, window, path)

    lengths = placed.lengths.astype(int)
    first_rows = np.cumsum(lengths) - lengths
    rows = first_rows[placed.trials] + placed.steps.astype(int)
    states = np.zeros((lengths.sum(), len(events.units.names)), bool)
    states[rows, events.units.places[placed.events]] = True
    trial_of_row = np.repeat(np.arange(len(lengths)), lengths)
    steps = np.arange(len(states)) - first_rows[trial_of_row]
    starts = placed.starts[trial_of_row] + steps * window.bin
    recorded, left_out = _recorded_rows(events, window, starts, trial_of_row, path)

    outside = len(events.times) - np.count_nonzero(np.bincount(placed.events))
    if outside:
        where = "start and stop" if window.onsets is None else "the trials"
        left_out.append(f"{outside:,} of {len(events.times):,} events, outside {where}")
    trials = None if placed.names is None else np.repeat(placed.names, lengths)
    counts = np.bincount(rows, minlength=len(states))[recorded]
    if not counts.any():
        raise ValueError(f"{path}: no event is left without {'; '.join(left_out)}.")
    kept_trials = None if trials is None else trials[recorded]
    warn_of_silences(counts, starts[recorded], window.bin, kept_trials, path)
    return Raster(
        values=states,
        labels=events.units.names if events.has_names else None,
        trials=trials,
        steps=steps,
        recorded=recorded,
        about=", ".join(filter(None, [events.about, _in_words(window, starts)])),
        left_out=(*events.left_out, *left_out),
        trial_keys=events.trial_keys,
        times=starts,
        repeated=0.0 if window.onsets is None else _repeated(starts[recorded], window.bin),
    )


def _repeated(starts: Vector, bin: float) -> float:
    """The share of these steps' time that an earlier one has covered already."""
    overlaps = np.maximum(1 - np.diff(np.sort(starts)) / bin, 0).round(6)
    return float(overlaps.sum() / len(starts))


def _in_words(window: Window, starts: Vector) -> str:
    first, end = starts.min(), starts.max() + window.bin
    if window.onsets is not None:
        first, end = window.start, window.stop
    return f"in steps of {window.bin:g} from {as_time(first)} to {as_time(end)}"


def _recorded_rows(
    events: Events, window: Window, starts: Vector, trials: Indices, path: str
) -> tuple[Mask, list[str]]:
    """Which rows were recorded, given when each starts and its trial; and why others were not."""
    recorded, left_out = np.ones(len(starts), bool), []
    is_lost = {why: overlap(gaps, starts, window.bin) for why, gaps in events.unrecorded.items()}
    if events.spans is not None:
        first, end = events.spans[trials].T
        is_inside = (window.step_of(starts, first) >= 0) & (window.step_of(end, starts) >= 1)
        is_lost["outside their trial's own times"] = ~is_inside
    for why, lost in is_lost.items():
        if count := (lost & recorded).sum():
            left_out.append(f"{count:,} steps {why}")
        recorded &= ~lost
    if window.onsets is None:
        return recorded, left_out

    onsets, start, stop = window.onsets, window.start or 0.0, window.stop or 0.0
    is_kept = are_within_recording(events.times, onsets + start, stop - start)
    is_kept &= np.bincount(trials, recorded) > 1
    if not is_kept.all():
        dropped = f"{(~is_kept).sum():,} of {len(onsets):,} trials"
        warnings.warn(
            f"{path}: {dropped} lie outside the recording, and are dropped. The first has the "
            f"onset {onsets[~is_kept][0]:g}, and the events run from {events.times.min():g} to "
            f"{events.times.max():g}{', with gaps' if events.unrecorded else ''}.",
            stacklevel=2,
        )
        left_out.append(f"{dropped}, outside the recording")
    if repeats := is_kept.sum() - len(np.unique(onsets[is_kept])):
        problem = f"{repeats:,} of the onsets repeat an earlier one, so those trials count twice."
        warnings.warn(f"{path}: {problem}", stacklevel=2)
    return recorded & is_kept[trials], left_out


def _in_own_trials(events: Events, window: Window) -> _Placed:
    """With a start or a stop, all trials cover the same times. Else each spans its own events."""
    trials = events.trials.places if events.trials else np.zeros(len(events.times), int)
    count = len(events.trials.names) if events.trials else 1
    start, stop = window.start, window.stop
    if events.spans is not None:
        start = events.spans.min() if start is None else start
        stop = events.spans.max() if stop is None else stop
    origin = start or 0.0
    steps = window.step_of(events.times, origin)
    first, last = np.full(count, np.inf), np.full(count, -np.inf)
    if start is None and stop is None:
        np.minimum.at(first, trials, steps)
        np.maximum.at(last, trials, steps)
        first, last = np.nan_to_num(first, posinf=0), np.nan_to_num(last, neginf=-1)
    else:
        first[:] = steps.min() if start is None else 0
        last[:] = steps.max() if stop is None else window.step_of(np.array(stop), origin) - 1
    kept = np.flatnonzero((steps >= first[trials]) & (steps <= last[trials]))
    return _Placed(
        events=kept,
        trials=trials[kept],
        steps=(steps - first[trials])[kept],
        starts=origin + first * window.bin,
        lengths=np.maximum(last - first + 1, 0),
        names=events.trials.names if events.trials else None,
    )


def _around_onsets(events: Events, window: Window, onsets: Vector) -> _Placed:
    """A trial for each onset. Where they overlap, an event is in several."""
    start, stop = window.start or 0.0, window.stop or 0.0
    length = math.floor(round((stop - start) / window.bin, 6))
    order = np.argsort(events.times, kind="stable")
    times = events.times[order]
    chosen, steps = [], []
    for onset in onsets:
        first, end = np.searchsorted(times, [onset + start - window.bin, onset + stop + window.bin])
        own_steps = window.step_of(times[first:end], onset + start)
        inside = (own_steps >= 0) & (own_steps < length)
        chosen.append(order[first:end][inside])
        steps.append(own_steps[inside])
    numbers = np.arange(len(onsets))
    return _Placed(
        events=np.concatenate(chosen),
        trials=np.repeat(numbers, [len(each) for each in steps]),
        steps=np.concatenate(steps),
        starts=onsets + start,
        lengths=np.full(len(onsets), float(length)),
        names=numbers,
    )


def _check_size(events: Events, placed: _Placed, window: Window, path: str) -> None:
    """Refuse a raster that only a wrong unit of time explains, before it fills the memory."""
    steps = placed.lengths.sum()
    cells = steps * len(events.units.names)
    raster = f"{path}: a raster of {steps:,.0f} steps"
    require_memory(max(6 * cells, 100 * steps), raster, _SAME_UNIT)
    if not len(placed.events) and window.onsets is not None:
        raise ValueError(
            f"{path}: no event lies between start and stop of any trial. The events run from "
            f"{events.times.min():g} to {events.times.max():g}, and the onsets from "
            f"{np.nanmin(window.onsets):g} to {np.nanmax(window.onsets):g}. Are both in one unit?"
        )
    if not len(placed.events):
        raise ValueError(
            f"{path}: no event lies between start and stop, since they run from "
            f"{events.times.min():g} to {events.times.max():g}. {_SAME_UNIT}"
        )
    if placed.lengths.max() < 2:
        raise ValueError(
            f"{path}: with bin={window.bin:g}, all events fall in one step. {_SAME_UNIT}"
        )
    are_samples = window.bin < 1 and steps > _MANY_STEPS and not (events.times % 1).any()
    if are_samples or (cells > _MANY_CELLS and len(placed.events) < _FEWEST_UP * cells):
        raise ValueError(f"{raster} would hold only {len(placed.events):,} events. {_SAME_UNIT}")
