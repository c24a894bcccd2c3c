"""A recording of spins from a user's file: a raster, or a list of events."""

import os
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from ...algorithms import arguments
from ...algorithms.inference.recording import as_spins
from ..arrays.read import ARRAY_FORMATS, read_array
from ..options import SpinOptions, with_keywords_for
from ..source import Source, open_source
from ..tables.read import read_table
from .binning import bin_events, checked_bin
from .columns import split_names, without_titles
from .events import events_from_array, events_from_table, names_events
from .rasters import TRANSPOSED, Raster, raster_from_array, raster_from_table

if TYPE_CHECKING:
    import pandas as pd


@with_keywords_for(SpinOptions)
def read_spins(path: str | os.PathLike[str], options: SpinOptions) -> "pd.DataFrame":
    """Read a recording, as a DataFrame of ±1 with a row for each step and a column for each spin.

    The file is a raster of 0 and 1, −1 and 1 or false and true, or a list of `unit,time` events.
    With a column `trial`, the result is indexed by trial and step.
    """
    source = open_source(path)
    if source.format in ARRAY_FORMATS:
        raster = _from_array(source, options)
    else:
        raster = _from_table(source, options)
    return _as_frame(raster, options.threshold, source.path)


def _from_array(source: Source, options: SpinOptions) -> Raster:
    stored = read_array(source, options, usual="spins")
    array = (
        stored.values.toarray()
        if isinstance(stored.values, sparse.sparray | sparse.spmatrix)
        else stored.values
    )
    if array.ndim not in (2, 3) or array.dtype.kind not in "biuf":
        raise ValueError(
            f"{source.path}: an array must hold numbers, with the axes step and spin, or trial, "
            f"step and spin. This one holds {array.dtype} in the shape {array.shape}."
        )
    if options.transpose:
        array = array.swapaxes(-1, -2)
    if options.transpose is None and array.shape[-1] > array.shape[-2]:
        raise ValueError(f"{source.path}: {TRANSPOSED}")
    if options.bin is None:
        return raster_from_array(array, stored.labels, source.path)
    bin = checked_bin(options, source.path)
    return bin_events(events_from_array(array, source.path), bin, source.path)


def _from_table(source: Source, options: SpinOptions) -> Raster:
    table = without_titles(read_table(source, options, "a recording"))
    header = options.header
    if options.transpose:
        table = table.transposed()
    elif source.format == "Parquet" and header is None:
        header = True
    headed = split_names(table, header, lists_events=options.bin is not None)
    if options.bin is None and not names_events(headed):
        return raster_from_table(headed, options)
    bin = checked_bin(options, table.path)
    return bin_events(events_from_table(headed, options), bin, table.path)


def _as_frame(raster: Raster, threshold: float | None, path: str) -> "pd.DataFrame":
    import pandas as pd

    values = raster.values
    try:
        if threshold is not None and np.isfinite(values).all():
            values = values > arguments.number("threshold", threshold)
        frame = pd.DataFrame(as_spins(values), columns=raster.labels)
    except ValueError as error:
        hint = " If it lists events, set the option bin instead." if values.shape[1] <= 2 else ""
        raise ValueError(f"{path}: {error}{hint}") from None
    repeated = frame.columns[frame.columns.duplicated()]
    if len(repeated):
        raise ValueError(f"{path}: the label {repeated[0]!r} is repeated.")
    if raster.trials is None:
        return frame.rename_axis("step")
    steps = frame.groupby(raster.trials).cumcount()
    index = pd.MultiIndex.from_arrays([raster.trials, steps], names=["trial", "step"])
    return frame.set_index(index)
