"""A recording of spins from a user's file: a raster, or a list of events."""

import os
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from ..algorithms import arguments
from ..algorithms.inference.recording import as_spins
from .cells import is_number
from .events import TIMES, TRIALS, UNITS, bin_events, names_events
from .header import key, split_header
from .options import SpinOptions, taking
from .sheets import read_table
from .source import open_source
from .stored import ARRAY_FORMATS, read_array
from .table import Table
from .values import MISSING, parse_numbers

if TYPE_CHECKING:
    import pandas as pd

_TRUTHS = ("false", "true")
_STATES = {*_TRUTHS, "0", "1", "-1", "0.0", "1.0", "-1.0"}
_TRANSPOSED = "it seems to have a row for each spin. Set the option transpose to true, or to false."


@taking(SpinOptions)
def read_spins(path: str | os.PathLike[str], **options: Any) -> "pd.DataFrame":
    """Read a recording, as a DataFrame of ±1 with a row for each step and a column for each spin.

    The file is a raster of 0 and 1, −1 and 1 or false and true, or a list of `unit,time` events.
    With a column `trial`, the result is indexed by trial and step.
    """
    import pandas as pd

    given, source = SpinOptions(**options), open_source(path)
    if source.format in ARRAY_FORMATS:
        array, labels = read_array(source, given, "spins")
        values, labels, trials = _from_array(array, labels, source.path, given)
    else:
        table = read_table(source, given, "a recording")
        header = True if source.format == "Parquet" and given.header is None else given.header
        values, labels, trials = _from_table(table, header, given)
    try:
        if given.threshold is not None and np.isfinite(values).all():
            values = values > arguments.number("threshold", given.threshold)
        frame = pd.DataFrame(as_spins(values), columns=labels)
    except ValueError as error:
        raise ValueError(f"{source.path}: {error}") from None
    if len(repeated := frame.columns[frame.columns.duplicated()]):
        raise ValueError(f"{source.path}: the label {repeated[0]!r} is repeated.")
    if trials is None:
        return frame.rename_axis("step")
    steps = frame.groupby(trials).cumcount()
    return frame.set_index(pd.MultiIndex.from_arrays([trials, steps], names=["trial", "step"]))


def _from_array(array: Any, labels: Any, path: str, options: SpinOptions) -> tuple[Any, Any, Any]:
    array = array.toarray() if sparse.issparse(array) else array
    if array.ndim not in (2, 3) or options.bin is not None:
        raise ValueError(
            f"{path}: an array must be a raster, with the axes step and spin, or trial, step and "
            f"spin, and takes no option bin. This one has the shape {array.shape}."
        )
    array = array.swapaxes(-1, -2) if options.transpose else array
    values = array.reshape(-1, array.shape[-1])
    if options.transpose is None and values.shape[1] > len(values):
        raise ValueError(f"{path}: {_TRANSPOSED}")
    if labels and len(labels) != values.shape[1]:
        raise ValueError(f"{path}: it has {len(labels)} labels for {values.shape[1]} spins.")
    return values, labels, np.arange(len(array)).repeat(array.shape[1]) if array.ndim == 3 else None


def _from_table(table: Table, header: bool | None, options: SpinOptions) -> tuple[Any, Any, Any]:
    def is_header(row: list[str]) -> bool:
        named = key(row[0]) in (*TIMES, *TRIALS) or all(map(_is_word, row[1:]))
        full = len(row) >= max(table.width - 1, 2)
        return full and (named or names_events(row) or (row == top and _has_numbered_spins(table)))

    top = table.row(0)
    names, body = split_header(table, header, is_header)
    if options.bin is not None or (names and names_events(names)):
        return bin_events(names, body, options)
    columns, trials = body.used_columns(names), None
    words = list(filter(_is_word, body.sample(first := columns[0])))
    keys = {k: key(names[k]) if names else "?" for k in columns}
    if options.transpose:
        labelled = bool(words) or keys[first] in ("", *UNITS) or _counts_up(body, first, options)
        values = np.array([_numbers(body, k, options) for k in columns[labelled:]])
        return values, body.column(first).to_pylist() if labelled else None, None
    dated = keys[first] in (*TIMES, *TRIALS)
    if options.transpose is None and (len(columns) > len(body) or (len(words) > 1 and not dated)):
        raise table.error(_TRANSPOSED)
    if found := [k for k in columns if keys[k] in TRIALS]:
        trials = body.column(found[0]).to_numpy(zero_copy_only=False)
    suspects = [k for k in columns if k not in found and (keys[k] in ("", *TIMES) or k == first)]
    clocks = [k for k in suspects if _counts_up(body, k, options, trials)]
    for k in clocks:
        _refuse_gaps(body, _numbers(body, k, options), trials)
    skipped = [*found, *clocks, *columns[: bool(words) and dated]]
    if not (columns := [k for k in columns if k not in skipped]):
        raise table.error("there is no column of spins.")
    values = np.array([_numbers(body, k, options) for k in columns]).T
    return values, names and [names[k] for k in columns], trials


def _has_numbered_spins(table: Table) -> bool:
    """Whether the first row has labels such as 0, 1, 2 or 4, 17, x, where states would be."""
    top, last = table.row(0), table.row(len(table) - 1)
    if len(set(top)) < len(top) or len(table) < 2:
        return False
    if len(top) > 2 and all(x.isdecimal() and int(x) == k for k, x in enumerate(top)):
        return True
    below = {x.lower() for k in range(1, table.width) for x in table.below(1).sample(k)}
    unlike = not {x.lower() for x in top[1:]} <= _STATES
    return below <= _STATES and (unlike or _is_word(top[0]) > _is_word(last[0]))


def _is_word(cell: str) -> bool:
    return not is_number(cell) and cell.lower() not in (*_TRUTHS, *MISSING)


def _numbers(body: Table, k: int, options: SpinOptions) -> Any:
    cells = pc.utf8_lower(body.column(k))
    if (gaps := pc.is_in(cells, pa.array(MISSING, cells.type))).true_count:
        row = gaps.index(True).as_py()
        raise body.error(
            f"column {k + 1} has a gap. Fill it, or end a trial there with a column trial.", row
        )
    for number, word in enumerate(_TRUTHS):
        cells = pc.replace_substring(cells, word, str(number))
    return parse_numbers(cells, "state", body.error, options.decimal, body.delimiter)


def _counts_up(body: Table, k: int, options: SpinOptions, trials: Any = None) -> bool:
    """Whether a column is a clock: it has over two values, and rises within each trial."""
    if not all(map(is_number, body.sample(k))):
        return False
    values = _numbers(body, k, options)
    rises = (np.diff(values) > 0) | (trials is not None and trials[1:] != trials[:-1])
    return len(np.unique(values)) > 2 and bool(rises.all())


def _refuse_gaps(body: Table, times: Any, trials: Any) -> None:
    steps = np.where(trials is None or trials[1:] == trials[:-1], np.diff(times), np.nan)
    if (jumps := steps > 1.6 * np.nanmedian(steps)).any():
        row = int(jumps.argmax()) + 1
        raise body.error(
            f"the time has a gap, from {times[row - 1]:g} to {times[row]:g}. "
            "Add a column trial that changes at each gap.",
            row,
        )
