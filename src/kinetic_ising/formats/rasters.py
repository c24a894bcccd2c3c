"""Rasters as tables: a row for each step, and a column for each spin."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .headings import STATES, TIMES, TRIALS, TRUTHS, headed, holds_words
from .options import SpinOptions
from .table import Table
from .values import MISSING, parse_numbers

TRANSPOSED = "it seems to have a row for each spin. Set the option transpose to true, or to false."


def transposed(table: Table) -> Table:
    """Its messages then count columns as lines."""
    table.require_width(table.width, table.width)
    rows, counts = np.arange(table.width), np.full(table.width, len(table))
    cells = table.cells.take(np.add.outer(rows, table.starts).ravel())
    shape: Any = {
        "starts": rows * len(table),
        "counts": counts,
        "filled": counts,
        "lines": rows + 1,
    }
    return replace(table, path=f"{table.path}, transposed", cells=cells, **shape)


def read_raster(names: list[str] | None, body: Table, options: SpinOptions) -> tuple[Any, Any, Any]:
    """The values, the labels and each row's trial. Clocks and columns of notes are left out."""
    columns = body.used_columns(names)
    if options.transpose is None and len(columns) > len(body):
        raise body.error(TRANSPOSED)
    marks = [k for k in headed(names, TRIALS) if _marks_trials(body, k)]
    trials = trial_names(body, marks)
    clocks = [*headed(names, TIMES), *(k for k, name in enumerate(names or []) if not name)]
    spins = {}
    for k in (k for k in columns if k not in marks):
        if holds_words(sample := body.sample(k)):
            with suppress(pa.ArrowInvalid):
                dates = body.column(k).cast(pa.timestamp("ns")).cast(pa.int64())
                _check_clock(body, k, dates.to_numpy(), trials)
        elif rises(values := _numbers(body, k, options), trials) or (
            k in clocks and not set(map(str.lower, sample)) <= STATES
        ):
            _check_clock(body, k, values, trials)
        else:
            spins[k] = values
    if not spins:
        raise body.error("there is no column of spins.")
    return np.column_stack(list(spins.values())), names and [names[k] for k in spins], trials


def trial_names(body: Table, columns: list[int]) -> Any:
    """For each row, from a column of trials and perhaps one of sessions. Else None."""
    if not columns:
        return None
    space = pa.scalar(" ", body.cells.type)
    joined = pc.binary_join_element_wise(*map(body.column, columns), space)
    return joined.to_numpy(zero_copy_only=False)


def rises(values: Any, trials: Any = None) -> bool:
    """Whether a column is plainly a clock."""
    within = np.diff(values)[np.s_[:] if trials is None else trials[1:] == trials[:-1]]
    return len(within) > 2 and len(np.unique(values)) > 2 and bool((within > 0).all())


def _marks_trials(body: Table, k: int) -> bool:
    """A spin could be called run or block too, but it would go up and down."""
    values = body.column(k).to_numpy(zero_copy_only=False)
    return (values[1:] != values[:-1]).sum() < 2 or not set(values) <= STATES


def _numbers(body: Table, k: int, options: SpinOptions) -> Any:
    cells = pc.utf8_lower(body.column(k))
    if (gaps := pc.is_in(cells, pa.array(MISSING, cells.type))).true_count:
        remedy = "Fill it, or end a trial there with a column trial."
        raise body.error(f"column {k + 1} has a gap. {remedy}", gaps.index(True).as_py())
    for number, word in enumerate(TRUTHS):
        cells = pc.replace_substring(cells, word, str(number))
    return parse_numbers(cells, "state", body.error, options.decimal, body.delimiter)


def _check_clock(body: Table, k: int, times: Any, trials: Any) -> None:
    steps = np.where(trials is None or trials[1:] == trials[:-1], np.diff(times), np.nan)
    usual = np.median(steps[steps > 0]) if (steps > 0).any() else 0
    if (jumps := (steps < 0) | (steps > 1.6 * usual)).any():
        row = int(jumps.argmax()) + 1
        before, after = body.column(k)[row - 1 : row + 1].to_pylist()
        raise body.error(
            f"the time has a gap, from {before} to {after}. Add a column trial that changes there.",
            row,
        )
