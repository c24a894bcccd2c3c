"""Tables with a column of times for each unit. A unit with fewer spikes has a shorter column."""

import warnings
from dataclasses import replace

import numpy as np

from ...algorithms.support.arrays import Matrix, Vector
from ..options import SpinOptions
from ..tables.numbers import are_missing, is_number, parse_numbers
from ..tables.table import Table
from .columns import TIMES, UNITS, columns_named, is_word
from .events import Events, events_from_trains

_TITLE_ROWS = 30


def columns_in_table(table: Table, options: SpinOptions) -> Events | None:
    """The events, if the option layout or the table's shape says that it has such columns."""
    names, body = _split_names(table, options.header)
    if options.layout is None:
        names_events = columns_named(names, UNITS) and columns_named(names, TIMES)
        if names_events or any(is_word(cell) for cell in body.row(len(body) - 1)):
            return None
    width = max(int(body.filled.max()), len(names or ()))
    used = [k for k in range(width) if names is None or (k < len(names) and names[k])]
    try:
        times = np.column_stack([_numbers(body, k, options.decimal) for k in used])
    except ValueError:
        if options.layout is None:
            return None
        raise
    if options.layout is None and not has_columns_of_times(times):
        return None

    if body.delimiter == " " and len(set(body.counts)) > 1:
        raise body.error(
            "its rows differ in length, and spaces cannot show which cells are empty. Set the "
            "option delimiter to tab if those are tabs, or save it as CSV."
        )
    if names and body.filled.max() > len(names):
        raise body.error("a row has more cells than the header.", int(body.filled.argmax()))
    return columns_in_array(times, [names[k] for k in used] if names else None, body.path)


def has_columns_of_times(times: Matrix) -> bool:
    """Whether every column rises. Two full ones are a unit and a time, whatever they hold."""
    trains = [_without_padding(column) for column in times.T]
    are_full = all(len(train) == len(times) for train in trains)
    if len(trains) == 2 and are_full:
        return False
    return all(
        (np.diff(train) >= 0).all() and len(set(train)) > 0.5 * len(train)
        for train in trains
        if len(train)
    )


def columns_in_array(times: Matrix, names: list[str] | None, path: str) -> Events:
    """The events in an array with a column of times for each unit."""
    trains = [_without_padding(column) for column in times.T]
    if sum(map(len, trains)) < np.count_nonzero(~np.isnan(times)):
        warnings.warn(f"{path}: the zeros that end a column are taken for padding.", stacklevel=2)
    holes = np.count_nonzero(np.isnan(times[:-1]) & ~np.isnan(times[1:]))
    if holes:
        warnings.warn(f"{path}: {holes} times within the columns are missing.", stacklevel=2)
    events = events_from_trains(trains, names, path)
    return replace(events, about="a column of times for each unit")


def _without_padding(column: Vector) -> Vector:
    """A column without its missing values, and without zeros after its last time."""
    times = column[~np.isnan(column)]
    trimmed = np.trim_zeros(times, "b")
    ends_at_zero = len(times) - len(trimmed) == 1 and (trimmed < 0).all()
    return times if ends_at_zero else trimmed


def _numbers(body: Table, k: int, decimal: str | None) -> Vector:
    """A column's times, with NaN for its empty cells."""
    cells = body.padded_column(k)
    present = ~are_missing(cells)
    times = np.full(len(body), np.nan)
    if present.any():
        blame = body.only(present).error
        times[present] = parse_numbers(
            cells.filter(present), "time", blame, decimal, body.delimiter
        )
    return times


def _split_names(table: Table, header: bool | None) -> tuple[list[str] | None, Table]:
    """The last row of words at the top names the units. Any above it are titles."""
    if header is False or len(table) < 2:
        return None, table
    worded = 0
    while worded < min(len(table) - 1, _TITLE_ROWS) and _is_worded(table.row(worded)):
        worded += 1
    if worded and table.filled[worded - 1] >= table.filled[worded]:
        return table.row(worded - 1), table.below(worded)
    table = table.below(worded)
    if len(table) > 1 and (header or _has_numbered_units(table)):
        return table.row(0), table.below(1)
    return None, table


def _is_worded(row: list[str]) -> bool:
    """Whether a row is a title or a header. One word among times is a mistake, and no name."""
    has_times = any(is_number(cell) and "." in cell for cell in row)
    return any(map(is_word, row)) and not has_times


def _has_numbered_units(table: Table) -> bool:
    """Whether the first row has different whole numbers, above times that are not whole."""
    top = [cell for cell in table.row(0) if cell]
    if len(top) < 2 or len(set(top)) < len(top) or not all(map(str.isdecimal, top)):
        return False
    counts_from_zero = top == [str(k) for k in range(len(top))]
    below = [cell for cell in table.row(1) if is_number(cell)]
    return counts_from_zero or not all(map(str.isdecimal, below))
