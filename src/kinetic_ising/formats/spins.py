"""A recording of spins from a user's file: a raster, or a list of events."""

import io
import os
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from ..algorithms import arguments
from ..algorithms.inference.recording import as_spins
from .events import bin_events, names_events
from .headings import split_headings, without_titles
from .options import SpinOptions, taking
from .rasters import TRANSPOSED, read_raster, rises, transposed
from .sheets import read_table
from .source import open_source
from .stored import ARRAY_FORMATS, read_array
from .table import Table, parse_table

if TYPE_CHECKING:
    import pandas as pd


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
        if source.format == "Parquet" and given.header is None and not given.transpose:
            given = replace(given, header=True)
        values, labels, trials = _from_table(read_table(source, given, "a recording"), given)
    try:
        if given.threshold is not None and np.isfinite(values).all():
            values = values > arguments.number("threshold", given.threshold)
        frame = pd.DataFrame(as_spins(values), columns=labels)
    except ValueError as error:
        hint = " If it lists events, set the option bin instead." * (values.shape[1] <= 2)
        raise ValueError(f"{source.path}: {error}{hint}") from None
    if len(repeated := frame.columns[frame.columns.duplicated()]):
        raise ValueError(f"{source.path}: the label {repeated[0]!r} is repeated.")
    if trials is None:
        return frame.rename_axis("step")
    steps = frame.groupby(trials).cumcount()
    return frame.set_index(pd.MultiIndex.from_arrays([trials, steps], names=["trial", "step"]))


def _from_array(array: Any, labels: Any, path: str, options: SpinOptions) -> tuple[Any, Any, Any]:
    array = array.toarray() if sparse.issparse(array) else array
    if array.ndim not in (2, 3) or array.dtype.kind not in "biuf":
        raise ValueError(
            f"{path}: an array must hold numbers, with the axes step and spin, or trial, step and "
            f"spin. This one holds {array.dtype} in the shape {array.shape}."
        )
    array = array.swapaxes(-1, -2) if options.transpose else array
    if options.transpose is None and array.shape[-1] > array.shape[-2]:
        raise ValueError(f"{path}: {TRANSPOSED}")
    values = array.reshape(-1, array.shape[-1])
    if options.bin is not None:
        np.savetxt(text := io.StringIO(), values, "%.17g", ",")
        return bin_events(None, parse_table(text.getvalue(), path, ","), options)
    trials = np.arange(len(array)).repeat(array.shape[1]) if array.ndim == 3 else None
    if values.shape[1] > 1 and rises(values[:, 0].astype(float), trials):
        values, labels = values[:, 1:], labels and labels[1 - values.shape[1] :]
    if labels and len(labels) != values.shape[1]:
        raise ValueError(f"{path}: it has {len(labels)} labels for {values.shape[1]} spins.")
    return values, labels, trials


def _from_table(table: Table, options: SpinOptions) -> tuple[Any, Any, Any]:
    table = transposed(without_titles(table)) if options.transpose else without_titles(table)
    names, body = split_headings(table, options.header, events=options.bin is not None)
    if options.bin is not None or names_events(names, body):
        return bin_events(names, body, options)
    return read_raster(names, body, options)
