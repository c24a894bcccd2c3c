"""Rasters: a row for each step, and a column for each spin."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...algorithms.inference.recording import FULL_LENGTH, REPEATED, as_spins
from ...algorithms.support import arguments
from ...algorithms.support.arrays import Indices, Mask, Numbers, Vector
from ..options import SpinOptions
from ..tables.header import Headed
from ..tables.numbers import MISSING, are_missing, parse_numbers
from ..tables.table import Table
from ..twins import warn_of_twins
from .columns import (
    STATES,
    TIMES,
    TRIALS,
    TrialKeys,
    columns_named,
    holds_words,
    trial_keys,
    trial_names,
    with_truths_as_numbers,
)

TRANSPOSED = "it seems to have a row for each spin. Set the option transpose to true, or to false."
_STATES_IN_WORDS = ("on", "off", "up", "down", "high", "low", "y", "n", "t", "f", "+", "-")
_GAP = 1.6  # usual steps of a clock

TrialNames = NDArray[np.generic]  # numbers or text


@dataclass(frozen=True)
class Raster:
    """A recording with a row for each step and a column for each spin, as its file has it."""

    values: Numbers | NDArray[np.bool_]  # (rows, spins): states, counts or signals, or NaN
    labels: list[str] | None
    trials: TrialNames | None  # the trial of each row
    steps: Indices | None = None  # its step in that trial, if they do not simply count the rows
    dropped: int = 0  # rows that were left out already, since they were empty
    recorded: Mask | None = None  # which rows are, if not all
    about: str = ""  # what in the file was read
    left_out: tuple[str, ...] = ()
    trial_keys: TrialKeys | None = None
    times: Vector | None = None  # of each row, for events or from a clock that is no mere count
    repeated: float = 0.0  # the share of the steps that an overlapping trial holds too


def raster_from_array(array: Numbers, labels: list[str] | None, path: str) -> Raster:
    """From the axes step and spin, or trial, step and spin. A first column may be a clock."""
    values = array.reshape(-1, array.shape[-1])
    trials = np.arange(len(array)).repeat(array.shape[1]) if array.ndim == 3 else None
    steps, times, left_out = None, None, []
    if values.shape[1] > 1 and _is_a_clock(clock := values[:, 0].astype(float), trials):
        steps, times = _steps(clock, trials), None if _counts_rows(clock) else clock
        values = values[:, 1:]
        left_out.append("the first column, which is a clock")
        if labels:
            labels = labels[-values.shape[1] :]
    if labels and len(labels) != values.shape[1]:
        raise ValueError(f"{path}: it has {len(labels)} labels for {values.shape[1]} spins.")
    return Raster(values, labels, trials, steps, left_out=tuple(left_out), times=times)


def raster_from_table(headed: Headed, options: SpinOptions) -> Raster:
    """From a table, whose clocks and columns of notes are left out."""
    names, body = headed.names, headed.body
    columns = body.used_columns(names)
    if options.transpose is None and len(columns) > len(body):
        raise body.error(TRANSPOSED)
    trial_columns = [k for k in columns_named(names, TRIALS) if _marks_trials(body, k)]
    trials = trial_names(body, trial_columns)
    unnamed = [k for k, name in enumerate(names or []) if not name]
    named_as_clocks = columns_named(names, TIMES) + unnamed

    spins, clocks, left_out = {}, {}, []
    for k in columns:
        if k in trial_columns:
            continue
        sample = body.sample(k)
        column = f"the column {repr(names[k]) if names and names[k] else k + 1}"
        if holds_words(sample):
            dates = _dates(body, k)
            if dates is not None:
                clocks[k] = dates
            elif {cell.lower() for cell in sample} <= {*_STATES_IN_WORDS, *MISSING}:
                body.warn(f"{column} is left out. If it is a spin, write its states as 0 and 1.")
            left_out.append(f"{column}, which holds {'words' if dates is None else 'dates'}")
            continue
        values = _numbers(body, k, options)
        holds_states = {cell.lower() for cell in sample} <= {*STATES, *MISSING}
        if _is_a_clock(values, trials) or (k in named_as_clocks and not holds_states):
            clocks[k] = values
            left_out.append(f"{column}, which is a clock")
        else:
            spins[k] = values
    if not spins:
        raise body.error("there is no column of spins.")

    labels = [names[k] for k in spins] if names else None
    raster = Raster(
        values=np.column_stack(list(spins.values())),
        labels=labels,
        trials=trials,
        about=f"a table with a {'row' if options.transpose else 'column'} for each spin",
        left_out=tuple(left_out),
        trial_keys=trial_keys(headed, trial_columns),
    )
    # A row of empty cells is a step that is missing. A clock shows that by itself.
    empty_above = np.searchsorted(body.empty_lines, body.lines)
    if not clocks:
        steps = _steps(np.arange(len(body)) + empty_above.astype(float), trials, tick=1.0)
        return replace(raster, steps=steps, dropped=_skipped(steps, trials))
    for k, times in clocks.items():
        _check_rising(body, k, times, trials)
    # An index may count the rows that are left, beside a time that shows the gaps.
    steps = max((_steps(times, trials) for times in clocks.values()), key=np.sum)
    others = [k for k in clocks if k not in named_as_clocks and not _counts_rows(clocks[k])]
    timed = [k for k in columns_named(names, TIMES[:1]) + others if k in clocks]
    in_numbers = [clocks[k] for k in timed if not holds_words(body.sample(k))]
    return replace(raster, steps=steps, times=in_numbers[0] if in_numbers else None)


def _counts_rows(clock: Vector) -> bool:
    return _tick(np.diff(clock)) == 1


def steps_of(raster: Raster) -> Indices:
    """Each row's step in its trial."""
    import pandas as pd

    if raster.steps is not None:
        return raster.steps
    if raster.trials is None:
        return np.arange(len(raster.values))
    return pd.Series(raster.trials).groupby(raster.trials).cumcount().to_numpy()


def _skipped(steps: Indices, trials: TrialNames | None) -> int:
    """How many steps within the trials have no row."""
    return int((np.diff(steps)[_within_trials(trials, len(steps))] - 1).sum())


def _within_trials(trials: TrialNames | None, rows: int) -> Mask:
    """For each row but the last: whether the next is in the same trial."""
    return np.ones(rows - 1, bool) if trials is None else trials[1:] == trials[:-1]


def _steps(times: Vector, trials: TrialNames | None, tick: float | None = None) -> Indices:
    """Each row's step in its trial. Where the clock jumps by several ticks, so do the steps."""
    import pandas as pd

    clock = pd.Series(times)
    groups = np.zeros(len(times), int) if trials is None else trials
    rises = clock.groupby(groups).diff()
    tick = tick or _tick(rises.to_numpy())
    # A row without a time is the next step, and the clock goes on from there.
    unknown = clock.isna().groupby(groups).cumsum()
    rises = (clock - tick * unknown).groupby(groups).ffill().groupby(groups).diff()
    jumps = np.where(rises > _GAP * tick, np.rint(rises / tick), 1).astype(int)
    steps = pd.Series(jumps).groupby(groups).cumsum().to_numpy() - 1

    # Where the clock starts anew in each trial, one that begins late has lost its first steps.
    firsts, lasts = clock.groupby(groups).transform("min"), clock.groupby(groups).transform("max")
    if firsts.max() < lasts.min():
        is_above_the_first_time = clock.isna().groupby(groups).cummin()
        rows_above = is_above_the_first_time.groupby(groups).transform("sum")
        late = (firsts - firsts.min()) / tick - rows_above
        steps = steps + np.rint(late.fillna(0).clip(lower=0).to_numpy()).astype(int)
    return steps


def _tick(rises: Vector) -> float:
    """The usual rise of a clock in one step. Its times may be rounded, and its gaps many."""
    rises = rises[rises > 0]
    if not len(rises):
        return 1.0
    usual = np.quantile(rises, 0.5, method="lower")
    return float(rises[rises <= _GAP * usual].mean())


def _is_a_clock(values: Vector, trials: TrialNames | None) -> bool:
    """Whether a column rises on every step of every trial."""
    rises = np.diff(values)[_within_trials(trials, len(values))]
    rises = rises[~np.isnan(rises)]
    return (
        len(rises) > 2 and len(np.unique(values[~np.isnan(values)])) > 2 and bool((rises > 0).all())
    )


def _marks_trials(body: Table, k: int) -> bool:
    """Whether a column holds trials. A spin could be called run too, but would go up and down."""
    values = body.column(k).to_numpy(zero_copy_only=False)
    changes = (values[1:] != values[:-1]).sum()
    return changes < 2 or not set(values) <= STATES


def _numbers(body: Table, k: int, options: SpinOptions) -> Vector:
    """A column's values, with NaN for those that are missing."""
    missing = are_missing(body.column(k))
    cells = pc.if_else(missing, "0", with_truths_as_numbers(body.column(k)))
    values = parse_numbers(cells, "state", body.error, options.decimal, body.delimiter)
    return np.where(missing, np.nan, values)


def _dates(body: Table, k: int) -> Vector | None:
    """Nanoseconds from the first row on, if a column holds dates."""
    try:
        dates = body.column(k).cast(pa.timestamp("ns")).cast(pa.int64()).to_numpy()
    except pa.ArrowInvalid:
        return None
    return (dates - dates[0]).astype(float)


def _check_rising(body: Table, k: int, times: Vector, trials: TrialNames | None) -> None:
    falls = (np.diff(times) < 0) & _within_trials(trials, len(times))
    if falls.any():
        row = int(falls.argmax()) + 1
        before, after = body.column(k)[row - 1 : row + 1].to_pylist()
        raise body.error(
            f"the time goes back, from {before} to {after}. Add a column trial that changes there.",
            row,
        )


# From a raster to the DataFrame that users get.

if TYPE_CHECKING:
    import pandas as pd


def as_frame(raster: Raster, threshold: float | None, path: str) -> "pd.DataFrame":
    """±1 by step, or by trial and step. A row that is missing or unrecorded leaves a gap."""
    import pandas as pd

    values, rows = raster.values, len(raster.values)
    trials = np.zeros(rows, int) if raster.trials is None else raster.trials
    steps = steps_of(raster)
    if raster.trials is not None:
        index = pd.MultiIndex.from_arrays([trials, steps], names=["trial", "step"])
    elif steps[-1] == rows - 1:
        index = pd.RangeIndex(rows, name="step")
    else:
        index = pd.Index(steps, name="step")

    whole = whole_rows(raster, path)
    if raster.recorded is not None:
        whole &= raster.recorded
    if not whole.all():
        values, index = values[whole], index[whole]
    try:
        if threshold is not None:
            values = values > arguments.number("threshold", threshold)
        frame = pd.DataFrame(as_spins(values), index, raster.labels)
    except ValueError as error:
        hint = " If it lists events, set the option bin instead." if values.shape[1] <= 2 else ""
        raise ValueError(f"{path}: {error}{hint}") from None

    repeated = frame.columns[frame.columns.duplicated()]
    if len(repeated):
        raise ValueError(f"{path}: the label {repeated[0]!r} is repeated.")
    warn_of_twins(raster.labels or [], path)
    if not whole.all():
        last_steps = pd.Series(steps).groupby(trials).max()
        if last_steps.nunique() == 1:
            frame.attrs[FULL_LENGTH] = int(last_steps.iloc[0]) + 1, len(frame)
    if raster.repeated:
        frame.attrs[REPEATED] = raster.repeated, len(frame)
    return frame


def whole_rows(raster: Raster, path: str) -> Mask:
    """Which rows have no missing value."""
    if raster.values.dtype.kind != "f":
        whole: Mask = np.ones(len(raster.values), bool)
    else:
        known = np.isfinite(raster.values)
        whole = np.asarray(known.all(axis=1))
        if not whole.any():
            worst = int(known.sum(axis=0).argmin())
            name = repr(raster.labels[worst]) if raster.labels else f"number {worst + 1}"
            raise ValueError(
                f"{path}: every row has a missing value, most often for the spin {name}. Remove "
                "that spin. If the columns are lists of times, set the option bin."
            )
    return whole
