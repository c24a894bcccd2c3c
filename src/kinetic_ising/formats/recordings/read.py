"""A recording of spins from a user's file: a raster, or a list of events."""

import os
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...algorithms.support import arguments
from ...algorithms.support.arrays import Indices, Mask, Vector
from ...discovery import modules_in
from ..arrays.read import ARRAY_FORMATS, Variables
from ..options import ArrayOptions, SpinOptions, with_keywords_for
from ..source import Source, open_source
from ..tables.read import TABLE_FORMATS, read_table
from . import events as listed
from .binning import Window, bin_events, checked_window
from .columns import TrialKeys, as_name, split_names, without_titles
from .events import OTHER_LAYOUT, Events
from .onsets import Onsets, name_in_recording, read_onsets, unknown_name
from .rasters import Raster, as_frame, raster_from_table, steps_of, whole_rows
from .unit_columns import columns_in_table
from .variables import given_axes, read_variables

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class TimedSteps:
    """Those steps of a trial whose times are known."""

    steps: Indices
    times: Vector


@dataclass(frozen=True)
class Reading:
    """A recording, with an account of how it was read."""

    spins: "pd.DataFrame"
    about: str  # which variable or table, and how it was taken
    left_out: tuple[str, ...]
    trials: list[str]  # as the index of `spins` names them
    lengths: list[int]  # the steps of each, with those that were left out
    trials_in_file: int
    trial_keys: TrialKeys | None  # if the file gives its trials names
    window: Window | None  # for events, with the start that their first trial came to have
    timed: list[TimedSteps] | None  # for each trial, if the file has times
    rate: float | None  # by which the times of events were divided

    def name_of(self, trial: str) -> str:
        """What the user's file calls a trial."""
        return " ".join(self.trial_keys.cells[trial]) if self.trial_keys else trial


@with_keywords_for(SpinOptions)
def read_spins(path: str | os.PathLike[str], options: SpinOptions) -> "pd.DataFrame":
    """Read a recording, as a DataFrame of ±1 with a row for each step and a column for each spin.

    The file is a raster of 0 and 1, −1 and 1 or false and true, or holds the times of events: as
    rows of `unit,time`, as a column or a MATLAB cell for each unit, as NWB, or as a folder from
    Kilosort or phy. With trials, the result is indexed by trial and step. Where time was not
    recorded, the steps skip.
    """
    return read_recording(path, options).spins


def read_recording(path: str | os.PathLike[str], options: SpinOptions) -> Reading:
    """The spins in a file, with an account of how they were read and what was left out."""
    if options.layout is not None:
        arguments.choice("layout", options.layout, ("events", "columns"))
    if options.rate is not None and arguments.number("rate", options.rate, 0) == 0:
        raise ValueError("rate must be above 0")
    found = _read(path, options)
    if isinstance(found, Events):
        rate = options.rate or found.rate
        raster, window = _binned(found, rate, options, str(path))
    else:
        raster, window, rate = found, None, None
        for option in ("start", "stop", "onsets", "rate", "groups", "layout"):
            if getattr(options, option) is not None:
                raise ValueError(
                    f"{path}: the option {option} is for events, and needs the option bin."
                )
    kept = whole_rows(raster, str(path))
    missing = listed.dropped_rows(str(path), int((~kept).sum()) + raster.dropped)
    spins = as_frame(raster, options.threshold, str(path))

    # A trial ends where its name changes, among the rows that are kept.
    names = np.zeros(len(kept), int) if raster.trials is None else raster.trials
    firsts = np.flatnonzero(np.r_[True, names[1:] != names[:-1]])
    steps = steps_of(raster)
    lengths = np.maximum.reduceat(steps, firsts) + 1
    is_kept = np.logical_or.reduceat(kept if raster.recorded is None else raster.recorded, firsts)
    in_file = found.trials.names if isinstance(found, Events) and found.trials else firsts
    if empty := len(in_file) - len(firsts):
        missing += (f"{empty:,} trials without an event",)
    return Reading(
        spins=spins,
        about=raster.about,
        left_out=raster.left_out + missing,
        trials=[as_name(str(name)) for name in names[firsts[is_kept]]],
        lengths=lengths[is_kept].tolist(),
        trials_in_file=len(in_file),
        trial_keys=raster.trial_keys,
        window=window,
        rate=rate,
        timed=None if raster.times is None else _timed_steps(steps, raster.times, firsts, is_kept),
    )


def _timed_steps(steps: Indices, times: Vector, firsts: Indices, is_kept: Mask) -> list[TimedSteps]:
    """For each trial that is kept, given the first row of each."""
    known = np.flatnonzero(np.isfinite(times))
    by_trial = np.split(known, np.searchsorted(known, firsts[1:]))
    return [TimedSteps(steps[rows], times[rows]) for rows in compress(by_trial, is_kept)]


def _read(path: str | os.PathLike[str], options: SpinOptions) -> Raster | Events:
    if isinstance(path, str | os.PathLike):
        for module in modules_in(__package__):
            if hasattr(module, "FORMAT") and module.FORMAT.recognises(Path(path)):
                if options.axes is not None:
                    raise ValueError(f"{path}: this is no array, so leave out the option axes.")
                return module.FORMAT.read(Path(path), options)
    source = open_source(path)
    found: Raster | Events
    if source.format in ARRAY_FORMATS:
        found = read_variables(Variables(source, options), options)
    elif source.format in TABLE_FORMATS:
        found = _from_table(source, _with_axes_as_transpose(options, source.path))
        sheet = name_in_recording(options)
        if sheet and source.format == "spreadsheet" and isinstance(found, Events):
            onsets = read_onsets(path, ArrayOptions(decimal=options.decimal, sheet=sheet))
            found = replace(found, onsets=replace(onsets, about=f"the sheet {sheet!r}"))
    else:
        raise ValueError(f"{source.refusal('a recording')} {OTHER_LAYOUT}")
    if options.groups is not None and isinstance(found, Events):
        raise ValueError(f"{path}: the option groups is for a folder from Kilosort or phy, or NWB.")
    return found


def _with_axes_as_transpose(options: SpinOptions, path: str) -> SpinOptions:
    axes = given_axes(options)
    if axes is None:
        return options
    if sorted(axes) != ["spin", "step"]:
        raise ValueError(f"{path}: a table has the axes step and spin, got {', '.join(axes)}.")
    return replace(options, axes=None, transpose=axes[0] == "spin")


def _binned(
    events: Events, rate: float | None, options: SpinOptions, path: str
) -> tuple[Raster, Window]:
    if options.bin is None:
        raise ValueError(
            f"{path}: this is a list of events. Set the option bin to the length of a step, "
            "such as 0.02."
        )
    if options.threshold is not None:
        raise ValueError(f"{path}: events have no values, so leave out the option threshold.")
    if rate:
        events = replace(events, times=events.times / rate)
    onsets = events.onsets or _given_onsets(options, path)
    if onsets is None:
        window = checked_window(options.bin, options.start, options.stop, None)
        raster = bin_events(events, window, path)
        assert raster.times is not None
        return raster, replace(window, start=float(raster.times[0]))

    window = checked_window(options.bin, options.start, options.stop, np.nan_to_num(onsets.times))
    window = replace(window, onsets=onsets.times)
    raster = bin_events(replace(events, trial_keys=onsets.trial_keys), window, path)
    return replace(raster, about=f"{raster.about} after each onset in {onsets.about}"), window


def _given_onsets(options: SpinOptions, path: str) -> Onsets | None:
    """Those of the option itself, or of the file that it names."""
    if name := name_in_recording(options):
        raise unknown_name(name, path, [])
    if isinstance(options.onsets, str | os.PathLike):
        return read_onsets(options.onsets, ArrayOptions(decimal=options.decimal))
    if options.onsets is None:
        return None
    checked_window(options.bin or 1, options.start, options.stop, options.onsets)
    return Onsets(np.asarray(options.onsets, float).ravel(), "the list")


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
