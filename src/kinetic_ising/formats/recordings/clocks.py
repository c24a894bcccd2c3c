"""Whether each row of a stimulus belongs to the step for which it is taken."""

from dataclasses import dataclass

import numpy as np

from ...algorithms.arrays import Vector
from .read import Reading

_OFF = 0.75  # steps. A time may mark the middle of its step, or be rounded
_UNEVEN = 0.6  # ticks, by which a rise of the clock may differ from the usual one
_UNITS = (1e3, 1e6, 1e9, 1e-3, 1e-6)  # of one file's times, in one of the other's
_ROW_FOR_STEP = "Each row is taken for one step."
_MEND_JUMP = "Give it a row for each step, as by repeating the last value for each lost frame."


@dataclass(frozen=True)
class Clock:
    """The times of a stimulus's rows in one trial, beside those of the recording's steps."""

    times: Vector  # in the recording's unit
    steps: Vector | None  # None if the two cannot be compared, as when either only counts its rows
    has_same_zero: bool  # not if only one of the two starts anew in each trial
    where: str  # the trial, in words

    def doubt(self) -> str | None:
        """What is wrong, if there are as many rows as steps."""
        jump = self.jump()
        uneven = f"{jump} {_ROW_FOR_STEP} {_MEND_JUMP}" if jump else None
        if self.steps is None:
            return uneven
        known = np.flatnonzero(np.isfinite(self.steps))
        lags = (self.times - self.steps)[known] / _tick_of(self.steps)
        slips = np.abs(lags - lags[0])
        if slips[-1] >= 0.5 or slips.max() >= _OFF:
            remedy = "If that is wrong, resample it, or change bin."
            return uneven or f"{_ticks(self, _tick_of(self.steps))} {_ROW_FOR_STEP} {remedy}"
        if self.has_same_zero and abs(lags[0]) >= _OFF:
            return (
                f"its times begin at {self.times[known[0]]:.10g}{self.where}, but the steps at "
                f"{self.steps[known[0]]:.10g}. Its first row is taken for the first step. If that "
                "is wrong, cut both to the same times, for events with start and stop."
            )
        return None

    def jump(self) -> str | None:
        """Where the times are furthest from even, if they are not even."""
        rises = np.diff(self.times)
        line = np.linspace(self.times[0], self.times[-1], len(self.times))
        usual = np.quantile(rises, 0.5, method="lower")
        odd = np.abs(rises - usual)
        if odd.max() <= _UNEVEN * usual and np.abs(self.times - line).max() <= usual / 2:
            return None
        before, after = self.times[odd.argmax() :][:2]
        return (
            f"its times go from {before:.10g} to {after:.10g}{self.where}, though most rows are "
            f"{usual:g} apart."
        )


def _ticks(clock: Clock, step: float) -> str:
    return f"its rows are {_tick_of(clock.times):g} apart{clock.where}, but the steps {step:g}."


def _tick_of(times: Vector) -> float:
    """The mean time from one row to the next. Some times may be unknown."""
    first, last = np.flatnonzero(np.isfinite(times))[[0, -1]]
    return float((times[last] - times[first]) / (last - first))


def clocks_of(times: list[Vector] | None, recording: Reading) -> list[Clock | None]:
    """For each trial of the recording, given the times of its stimulus."""
    if times is None:
        return [None] * len(recording.trials)
    steps, window, has_same_zero = recording.times or [], recording.window, True
    if unit := _unit(times, recording):
        times = [own / unit for own in times]
        if window and window.onsets is not None:
            onsets = window.onsets[[int(trial) for trial in recording.trials]]
            steps = [own - onset for own, onset in zip(steps, onsets, strict=True)]
            times = _from_onsets(times, onsets, window.start or 0.0)
        else:
            has_same_zero = _runs_on(times) == _runs_on(steps)

    clocks: list[Clock | None] = []
    for k, (trial, own) in enumerate(zip(recording.trials, times, strict=True)):
        theirs = steps[k].round(9) if unit and (np.diff(steps[k]) > 0).any() else None
        where = f" in trial {recording.name_of(trial)}" if len(times) > 1 else ""
        clocks.append(Clock(own, theirs, has_same_zero, where) if len(own) > 1 else None)
    return clocks


def _runs_on(times: list[Vector]) -> bool:
    """Whether the clock goes on from trial to trial, and does not start anew in each."""
    known = [own[np.isfinite(own)] for own in times if np.isfinite(own).any()]
    return max(own[0] for own in known) > min(own[-1] for own in known)


def _usual_tick(times: list[Vector]) -> float:
    rises = np.concatenate([np.diff(own) for own in times])
    rises = rises[rises > 0]
    return float(np.median(rises)) if len(rises) else np.nan


def _unit(times: list[Vector], recording: Reading) -> float | None:
    """What a stimulus's times must be divided by. None if either file only counts its rows."""
    if recording.times is None:
        return None
    tick, step = _usual_tick(times), _usual_tick(recording.times)
    for unit in (1, *_UNITS):
        if np.isclose(tick / unit, step, rtol=0.2, atol=0):
            return unit
    return None if tick == 1 or (step == 1 and not recording.window) else 1


def _from_onsets(times: list[Vector], onsets: Vector, start: float) -> list[Vector]:
    """The times count from each trial's onset already, or are those of the whole recording."""
    firsts = np.array([own[0] for own in times])
    if np.median(np.abs(firsts - start)) <= np.median(np.abs(firsts - onsets - start)):
        return times
    return [(own - onset).round(9) for own, onset in zip(times, onsets, strict=True)]


def advice_on_rows(clock: Clock | None, recording: Reading, rows: int) -> str:
    """What to do if a stimulus has not as many rows as there are steps."""
    window = recording.window
    if window and window.onsets is not None and rows * window.bin > np.ptp(window.onsets) > 0:
        return (
            " If it covers the whole recording, leave out onsets, or cut it into the same trials "
            "and add a column trial."
        )
    if clock and (jump := clock.jump()):
        return f" Also, {jump} {_MEND_JUMP}"
    if window is None:
        return ""
    if window.onsets is None and recording.times and _runs_on(recording.times):
        return (
            " Each trial runs from its first event to its last. Count the events' times from the "
            "start of their trial, or drop their column of trials and give onsets."
        )
    start = window.start or 0
    if clock and clock.steps is not None:
        start, tick = clock.times[0] if clock.has_same_zero else start, _tick_of(clock.times)
        if abs(tick - window.bin) * (rows - 1) >= window.bin / 2:
            return (
                f" Also, {_ticks(clock, window.bin)} Resample it, or if its times are those of the "
                f"events, use --bin {tick:.10g} --start {start:.10g} "
                f"--stop {start + rows * tick:.10g}."
            )
    return (
        " For events, start and stop set the steps, and by default the first and the last event "
        f"do. If its rows are steps from {start:g} on, use --start {start:.10g} "
        f"--stop {start + rows * window.bin:.10g}."
    )
