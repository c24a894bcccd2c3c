"""Whether each row of a stimulus belongs to the step for which it is taken."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import median_filter

from ...algorithms.support.arrays import Vector
from .read import Reading, TimedSteps
from .unrecorded import as_time

_OFF = 0.75  # steps. A time may mark the middle of its step, or be rounded
_ASTRAY = 0.4  # steps. The limit on the side on which half a step cannot be explained so
_UNEVEN = 0.6  # ticks, by which a rise of the clock may differ from the usual one
_JITTER = 5  # rows. A time that is off for under half of these shifts nothing
_UNITS = (1e3, 1e6, 1e9, 1e-3, 1e-6)  # of one file's times, in one of the other's
_FAR = 100  # ticks that differ by such a factor are in units that we do not know
_ROW_FOR_STEP = "Each row is taken for one step."
_IF_MIDDLES = " But if its times mark the middles of the steps, take half a step off both."
_MEND_JUMP = "Give it a row for each step, as by repeating the last value for each lost frame."


@dataclass(frozen=True)
class Clock:
    """The times of a stimulus's rows in one trial, beside those of the recording's steps."""

    times: Vector  # in the recording's unit
    recorded: TimedSteps | None  # None if the two cannot be compared, as when one only counts rows
    has_same_zero: bool  # not if only one of the two starts anew in each trial
    where: str  # the trial, in words
    leeway: tuple[float, float]  # the steps by which it may begin early, and late

    @property
    def tick(self) -> float:
        return float(np.ptp(self.times)) / (len(self.times) - 1)

    def doubt(self) -> str | None:
        """What is wrong, if there are as many rows as steps."""
        jump = self.jump()
        uneven = f"{jump} {_ROW_FOR_STEP} {_MEND_JUMP}" if jump else None
        if self.recorded is None:
            return uneven
        steps, theirs = self.recorded.steps, self.recorded.times
        ours, length = self.times[steps], np.ptp(theirs) / np.ptp(steps)
        lags = _lasting((ours - theirs) / length)
        slips = np.abs(lags - lags[0])
        if slips[-1] >= 0.5 or slips.max() >= _OFF:
            remedy = "If that is wrong, resample it, or change bin."
            return uneven or f"{_ticks(self, length)} {_ROW_FOR_STEP} {remedy}"
        early, late = self.leeway
        if self.has_same_zero and not -early < lags[0] < late:
            first, step = as_time(ours[0]), as_time(theirs[0])
            return (
                f"its times begin at {first}{self.where}, but the steps at {step}. Its first row "
                "is taken for the first step. If that is wrong, cut both to the same times, for "
                "events with start and stop."
            )
        return None

    def jump(self) -> str | None:
        """Where the times are furthest from even, if they are not even."""
        usual = np.quantile(np.diff(self.times), 0.5, method="lower")
        odd = np.abs(np.diff(_lasting(self.times - usual * np.arange(len(self.times)))))
        bend = _lasting(self.times - np.linspace(self.times[0], self.times[-1], len(self.times)))
        if odd.max() <= _UNEVEN * usual and np.abs(bend).max() <= usual / 2:
            return None
        before, after = map(as_time, self.times[odd.argmax() :][:2])
        return (
            f"its times go from {before} to {after}{self.where}, though most rows are "
            f"{usual:.4g} apart."
        )


def _lasting(offsets: Vector) -> Vector:
    return median_filter(offsets, _JITTER, mode="nearest")


def _written(time: float) -> str:
    """For an option. Thousands of steps must still end where they should."""
    return np.format_float_positional(round(time, 10) + 0.0, precision=10, trim="-")


def _ticks(clock: Clock, step: float) -> str:
    return f"its rows are {clock.tick:g} apart{clock.where}, but the steps {step:g}."


def clocks_of(
    times: list[Vector] | None, is_timed: bool, marks_middles: bool, recording: Reading
) -> list[Clock | None]:
    """For each trial of the recording, given the times of its stimulus."""
    if times is None:
        return [None] * len(recording.trials)
    timed, window, has_same_zero = recording.timed or [], recording.window, True
    leeway = (_OFF, _ASTRAY) if _has_times_in_middles(recording) else (_ASTRAY, _OFF)
    if marks_middles and window:  # a raster's times may mark the middles too, but these are starts
        half = _usual_tick(times) / 2
        times, leeway = [own - half for own in times], (_OFF - 0.5, _OFF - 0.5)
    unit = _unit(times, recording) if is_timed and timed else None
    if unit:
        times = [own / unit for own in times]
        if window and window.onsets is not None:
            onsets = _kept(window.onsets, recording)
            timed = [replace(own, times=own.times - onsets[k]) for k, own in enumerate(timed)]
            times = _from_onsets(times, onsets, window.start or 0.0)
        else:
            has_same_zero = _runs_on(times) == _runs_on(_times_of(recording))

    clocks: list[Clock | None] = []
    for k, (trial, own) in enumerate(zip(recording.trials, times, strict=True)):
        recorded = timed[k] if unit and (np.diff(timed[k].times) > 0).any() else None
        where = f" in trial {recording.name_of(trial)}" if len(times) > 1 else ""
        clock = Clock(own, recorded, has_same_zero, where, leeway)
        clocks.append(clock if len(own) > 1 else None)
    return clocks


def _times_of(recording: Reading) -> list[Vector]:
    return [own.times for own in recording.timed or [] if len(own.times)]


def _has_times_in_middles(recording: Reading) -> bool:
    """Whether it is a raster with times such as 0.01, 0.03 and 0.05."""
    times = _times_of(recording)
    if recording.window or not times:
        return False
    return bool(abs(times[0][0] / _usual_tick(times) % 1 - 0.5) < 0.1)


def _runs_on(times: list[Vector]) -> bool:
    """Whether the clock goes on from trial to trial, and does not start anew in each."""
    return max(own[0] for own in times) > min(own[-1] for own in times)


def _usual_tick(times: list[Vector]) -> float:
    rises = np.concatenate([np.diff(own) for own in times])
    rises = rises[rises > 0]
    return float(np.median(rises)) if len(rises) else np.nan


def _unit(times: list[Vector], recording: Reading) -> float | None:
    """What a stimulus's times must be divided by. None if they cannot be compared."""
    tick, step = _usual_tick(times), _usual_tick(_times_of(recording))
    units = np.array([1, recording.rate or 1, *_UNITS])
    same_tick = np.isclose(tick / units, step, rtol=0.2, atol=0)
    if same_tick.any():
        return float(units[same_tick][0])

    rows_per_step = sum(map(len, times)) / sum(recording.lengths)
    counts_rows = tick == 1 and min(own[0] for own in times) in (0, 1) and rows_per_step < 2
    if counts_rows or (step == 1 and not recording.window):
        return None
    durations = rows_per_step * tick / units / step  # as a share of the recording's
    same_duration = (durations > 1 / 3) & (durations < 3)
    if same_duration.any():
        return float(units[same_duration][0])
    return 1 if 1 / _FAR < tick / step < _FAR else None


def _kept(onsets: Vector, recording: Reading) -> Vector:
    return onsets[[int(trial) for trial in recording.trials]]


def _from_onsets(times: list[Vector], onsets: Vector, start: float) -> list[Vector]:
    """The times count from each trial's onset already, or are those of the whole recording."""
    firsts = np.array([own[0] for own in times])
    if np.median(np.abs(firsts - start)) <= np.median(np.abs(firsts - onsets - start)):
        return times
    return [own - onset for own, onset in zip(times, onsets, strict=True)]


def advice_on_rows(clock: Clock | None, recording: Reading, rows: int) -> str:
    """What to do if a stimulus has not as many rows as there are steps."""
    if rows == 1 and len(recording.trials) > 1:
        return " If a trial has one value, repeat that in a row for each of its steps."
    window, jump = recording.window, clock.jump() if clock else None
    mend_jump = f" Also, {jump} {_MEND_JUMP}" if jump else ""
    if window is None:
        return mend_jump
    start, tick = window.start or 0.0, window.bin
    if clock and clock.recorded:
        start, tick = clock.times[0] if clock.has_same_zero else start, clock.tick

    onsets = np.empty(0) if window.onsets is None else np.sort(_kept(window.onsets, recording))
    if len(onsets) > 1 and rows * tick > _usual_tick([onsets]):
        return (
            " If it covers the whole recording, leave out onsets, or cut it into the same trials "
            "and add a column trial."
        )
    if jump:
        return mend_jump
    if window.onsets is None and _runs_on(_times_of(recording)):
        return (
            " Each trial runs from its first event to its last. Count the events' times from the "
            "start of their trial, or drop their column of trials and give onsets."
        )
    is_midway = clock and clock.recorded and abs(start / tick % 1 - 0.5) < 0.01
    if_middles = _IF_MIDDLES if is_midway else ""
    if clock and abs(tick - window.bin) * (rows - 1) >= window.bin / 2:
        bin = _written(tick)
        return (
            f" Also, {_ticks(clock, window.bin)} Resample it, or if its times are those of the "
            f"events, use --bin {bin} {_span(start, float(bin), rows)}.{if_middles}"
        )
    return (
        " For events, start and stop set the steps, and by default the first and the last event "
        f"do. If its rows are steps from {as_time(start)} on, use {_span(start, window.bin, rows)}."
        f"{if_middles}"
    )


def _span(start: float, bin: float, rows: int) -> str:
    return f"--start {_written(start)} --stop {_written(start + rows * bin)}"
