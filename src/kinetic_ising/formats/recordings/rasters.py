"""Rasters: a row for each step, and a column for each spin."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...algorithms.arrays import Numbers, Vector
from ..options import SpinOptions
from ..tables.header import Headed
from ..tables.numbers import MISSING, parse_numbers
from ..tables.table import Table
from .columns import STATES, TIMES, TRIALS, TRUTHS, columns_named, holds_words, trial_names

TRANSPOSED = "it seems to have a row for each spin. Set the option transpose to true, or to false."
_GAP = 1.6  # usual steps of a clock

TrialNames = NDArray[np.generic]  # numbers or text


@dataclass(frozen=True)
class Raster:
    values: Numbers | NDArray[np.bool_]  # (steps, spins): states, counts or signals
    labels: list[str] | None
    trials: TrialNames | None  # the trial of each step


def raster_from_array(array: Numbers, labels: list[str] | None, path: str) -> Raster:
    """From the axes step and spin, or trial, step and spin. A first column of times is left out."""
    values = array.reshape(-1, array.shape[-1])
    trials = np.arange(len(array)).repeat(array.shape[1]) if array.ndim == 3 else None
    if values.shape[1] > 1 and _is_a_clock(values[:, 0].astype(float), trials):
        values = values[:, 1:]
        if labels:
            labels = labels[-values.shape[1] :]
    if labels and len(labels) != values.shape[1]:
        raise ValueError(f"{path}: it has {len(labels)} labels for {values.shape[1]} spins.")
    return Raster(values, labels, trials)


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

    spins = {}
    for k in columns:
        if k in trial_columns:
            continue
        sample = body.sample(k)
        if holds_words(sample):
            _check_dates(body, k, trials)
            continue
        values = _numbers(body, k, options)
        holds_states = {cell.lower() for cell in sample} <= STATES
        if _is_a_clock(values, trials) or (k in named_as_clocks and not holds_states):
            _check_clock(body, k, values, trials)
        else:
            spins[k] = values
    if not spins:
        raise body.error("there is no column of spins.")
    labels = [names[k] for k in spins] if names else None
    return Raster(np.column_stack(list(spins.values())), labels, trials)


def _is_a_clock(values: Vector, trials: TrialNames | None) -> bool:
    """Whether a column rises on every step of every trial."""
    rises = np.diff(values)
    if trials is not None:
        rises = rises[trials[1:] == trials[:-1]]
    return len(rises) > 2 and len(np.unique(values)) > 2 and bool((rises > 0).all())


def _marks_trials(body: Table, k: int) -> bool:
    """Whether a column holds trials. A spin could be called run too, but would go up and down."""
    values = body.column(k).to_numpy(zero_copy_only=False)
    changes = (values[1:] != values[:-1]).sum()
    return changes < 2 or not set(values) <= STATES


def _numbers(body: Table, k: int, options: SpinOptions) -> Vector:
    cells = pc.utf8_lower(body.column(k))
    gaps = pc.is_in(cells, pa.array(MISSING, cells.type))
    if gaps.true_count:
        remedy = "Fill it, or end a trial there with a column trial."
        raise body.error(f"column {k + 1} has a gap. {remedy}", gaps.index(True).as_py())
    for number, word in enumerate(TRUTHS):
        cells = pc.replace_substring(cells, word, str(number))
    return parse_numbers(cells, "state", body.error, options.decimal, body.delimiter)


def _check_dates(body: Table, k: int, trials: TrialNames | None) -> None:
    """Check a column of words as a clock, if they are dates. Otherwise they are only notes."""
    try:
        dates = body.column(k).cast(pa.timestamp("ns")).cast(pa.int64())
    except pa.ArrowInvalid:
        return
    _check_clock(body, k, dates.to_numpy(), trials)


def _check_clock(body: Table, k: int, times: Numbers, trials: TrialNames | None) -> None:
    """Refuse a clock that jumps within a trial."""
    steps = np.diff(times).astype(float)
    if trials is not None:
        steps[trials[1:] != trials[:-1]] = np.nan
    usual = np.median(steps[steps > 0]) if (steps > 0).any() else 0
    jumps = (steps < 0) | (steps > _GAP * usual)
    if jumps.any():
        row = int(jumps.argmax()) + 1
        before, after = body.column(k)[row - 1 : row + 1].to_pylist()
        raise body.error(
            f"the time has a gap, from {before} to {after}. Add a column trial that changes there.",
            row,
        )
