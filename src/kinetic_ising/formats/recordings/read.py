"""A recording of spins from a user's file: a raster, or a list of events."""

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from ...algorithms import arguments
from ...discovery import modules_in
from ..arrays.read import ARRAY_FORMATS, read_array
from ..options import ArrayOptions, SpinOptions, with_keywords_for
from ..source import Source, open_source
from ..tables.read import read_table
from . import events as listed
from .binning import bin_events, checked_window
from .columns import split_names, without_titles
from .events import Events
from .frames import as_frame
from .rasters import TRANSPOSED, Raster, raster_from_array, raster_from_table
from .signals import read_onsets
from .unit_columns import columns_in_array, columns_in_table, has_columns_of_times

if TYPE_CHECKING:
    import pandas as pd


@with_keywords_for(SpinOptions)
def read_spins(path: str | os.PathLike[str], options: SpinOptions) -> "pd.DataFrame":
    """Read a recording, as a DataFrame of ±1 with a row for each step and a column for each spin.

    The file is a raster of 0 and 1, −1 and 1 or false and true, or holds the times of events: as
    rows of `unit,time`, as a column or a MATLAB cell for each unit, as NWB, or as a folder from
    Kilosort or phy. With trials, the result is indexed by trial and step.
    """
    if options.layout is not None:
        arguments.choice("layout", options.layout, ("events", "columns"))
    if options.rate is not None and arguments.number("rate", options.rate, 0) == 0:
        raise ValueError("rate must be above 0")
    found = _read(path, options)
    if isinstance(found, Events):
        return as_frame(_binned(found, options, str(path)), None, str(path))
    for option in ("start", "stop", "onsets", "rate", "groups", "layout"):
        if getattr(options, option) is not None:
            raise ValueError(
                f"{path}: the option {option} is for events, and needs the option bin."
            )
    return as_frame(found, options.threshold, str(path))


def _read(path: str | os.PathLike[str], options: SpinOptions) -> Raster | Events:
    if isinstance(path, str | os.PathLike):
        for module in modules_in(__package__):
            if hasattr(module, "FORMAT") and module.FORMAT.recognises(Path(path)):
                return module.FORMAT.read(Path(path), options)
    source = open_source(path)
    if source.format in ARRAY_FORMATS:
        return _from_array(source, options)
    return _from_table(source, options)


def _binned(events: Events, options: SpinOptions, path: str) -> Raster:
    if options.bin is None:
        raise ValueError(
            f"{path}: this is a list of events. Set the option bin to the length of a step, "
            "such as 0.02."
        )
    if options.threshold is not None:
        raise ValueError(f"{path}: events have no values, so leave out the option threshold.")
    if options.groups is not None and events.rate is None:
        raise ValueError(f"{path}: the option groups is for a folder from Kilosort or phy.")
    onsets = options.onsets
    if isinstance(onsets, str | os.PathLike):
        onsets = read_onsets(onsets, ArrayOptions(decimal=options.decimal)).tolist()
    window = checked_window(options.bin, options.start, options.stop, onsets)
    rate = options.rate or events.rate
    if rate:
        events = replace(events, times=events.times / rate)
    return bin_events(events, window, path)


def _from_array(source: Source, options: SpinOptions) -> Raster | Events:
    stored = read_array(source, options, usual="spins", vectors=options.bin is not None)
    array = stored.values
    if isinstance(array, sparse.sparray | sparse.spmatrix):
        array = array.toarray()
    if array.dtype == object:
        cells = np.asarray(array.T if options.transpose else array, object)
        return listed.events_from_cells(cells, stored.labels, source.path)
    if array.ndim not in (2, 3) or array.dtype.kind not in "biuf":
        raise ValueError(
            f"{source.path}: an array must hold numbers, with the axes step and spin, or trial, "
            f"step and spin. This one holds {array.dtype} in the shape {array.shape}."
        )
    if options.transpose:
        array = array.swapaxes(-1, -2)
    if options.bin is not None and array.ndim == 2 and options.layout != "events":
        times = array.astype(float)
        if options.layout == "columns" or (len(times) > 2 and has_columns_of_times(times)):
            return columns_in_array(times, stored.labels, source.path)
    if options.transpose is None and array.shape[-1] > array.shape[-2]:
        raise ValueError(f"{source.path}: {TRANSPOSED}")
    if options.bin is None:
        return raster_from_array(array, stored.labels, source.path)
    return listed.events_from_array(array, source.path)


def _from_table(source: Source, options: SpinOptions) -> Raster | Events:
    table = read_table(source, options, "a recording")
    if source.format == "Parquet" and options.header is None and not options.transpose:
        options = replace(options, header=True)
    if options.bin is not None and options.layout != "events":
        ragged = table
        if table.delimiter == " " and options.delimiter is None and b"\t" in source.data:
            ragged = read_table(source, replace(options, delimiter="tab"), "a recording")
        events = columns_in_table(ragged.transposed() if options.transpose else ragged, options)
        if events:
            return events

    table = without_titles(table)
    if options.transpose:
        table = table.transposed()
    headed = split_names(table, options.header, lists_events=options.bin is not None)
    if options.bin is None and not listed.names_events(headed):
        return raster_from_table(headed, options)
    return listed.events_from_table(headed, options)
