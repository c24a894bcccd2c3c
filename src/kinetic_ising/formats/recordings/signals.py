"""What goes with a recording: a stimulus, or the times of its onsets, from a file."""

import os

import numpy as np

from ...algorithms.arrays import Matrix, Vector
from ..arrays.read import ARRAY_FORMATS, read_array
from ..options import ArrayOptions
from ..source import open_source
from ..tables.header import Headed, bare_name
from ..tables.numbers import parse_numbers
from ..tables.read import read_table
from .columns import TIMES, TRIALS, columns_named, split_names, trial_names, without_titles

_ONSETS = ("onset", "onsets", "start", "starttime", "onsettime")


def read_stimulus(path: str | os.PathLike[str], options: ArrayOptions) -> Matrix | list[Matrix]:
    """A row for each step and a column for each signal; with a column `trial`, for each trial."""
    table = _open(path, options, "stimulus")
    if not isinstance(table, Headed):
        return table
    trial_columns = columns_named(table.names, TRIALS)
    skipped = [*trial_columns, *columns_named(table.names, TIMES)]
    used = [k for k in _named_columns(table) if k not in skipped]
    if not used:
        raise table.body.error("there is no column of signals.")
    signals = np.column_stack([_numbers(table, k, "signal", options) for k in used])
    trials = trial_names(table.body, trial_columns)
    if trials is None:
        return signals
    return np.split(signals, np.flatnonzero(trials[1:] != trials[:-1]) + 1)


def read_onsets(path: str | os.PathLike[str], options: ArrayOptions) -> Vector:
    """One row or column of times. Of several columns, it is that headed onset or time."""
    table = _open(path, options, "onsets")
    if not isinstance(table, Headed):
        return table
    used = _named_columns(table)
    if table.names is None and len(table.body) == 1:
        return np.concatenate([_numbers(table, k, "onset", options) for k in used])
    named = [k for k, name in enumerate(table.names or []) if bare_name(name) in _ONSETS]
    if len(used) > 1:
        used = named or columns_named(table.names, TIMES[:1])
    if len(used) != 1:
        raise table.body.error("it needs one column of times. Head that column onset.")
    return _numbers(table, used[0], "onset", options)


def _open(path: str | os.PathLike[str], options: ArrayOptions, what: str) -> Headed | Matrix:
    source = open_source(path)
    if source.format in ARRAY_FORMATS:
        return np.asarray(read_array(source, options, usual=what).values)
    table = without_titles(read_table(source, options, what))
    top = table.row(0)
    from_pandas = len(table) > 1 and len(top) > 1 and top == [str(k) for k in range(len(top))]
    header = True if source.format == "Parquet" or from_pandas else None
    return split_names(table, header, lists_events=True)


def _named_columns(table: Headed) -> list[int]:
    """All but an index, which has no heading."""
    used = table.body.used_columns(table.names)
    return [k for k in used if table.names is None or table.names[k]]


def _numbers(table: Headed, k: int, what: str, options: ArrayOptions) -> Vector:
    body = table.body
    return parse_numbers(body.column(k), what, body.error, options.decimal, body.delimiter)
