"""The table of units in a Neurodata Without Borders (NWB) file, and its tables of intervals."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ...algorithms.support.arrays import Indices, Matrix, Vector
from ..arrays.hdf5 import DatasetReader, members
from ..options import SpinOptions
from .columns import TrialKeys
from .events import OTHER_LAYOUT, Events, SpikeFormat, events_from_trains, only_groups
from .onsets import Onsets, name_in_recording, unknown_name
from .unrecorded import longest_by_chance, outside, overlap

if TYPE_CHECKING:
    import h5py

_HDF5 = b"\x89HDF"
_NEEDED = ("id", "spike_times", "spike_times_index")
_MARKS = ("quality", "group", "KSLabel", "ks_label", "label")  # columns that may say good or noise

UnitColumns = dict[str, NDArray[np.generic]]


def read(path: Path, options: SpinOptions) -> Events:
    """The spikes of the units in an NWB file."""
    units, tables = _read_tables(path)
    if not set(_NEEDED) <= set(units):
        raise ValueError(
            f"{path}: this HDF5 file has no table units with spike_times, as an NWB file of "
            f"sorted spikes does. {OTHER_LAYOUT}"
        )
    names = [_text(unit) for unit in units["id"].tolist()]
    trains = _by_unit(units, "spike_times", path)
    events = events_from_trains(trains, names, str(path), may_be_padded=True)
    events = replace(events, about="the table 'units'")
    events = only_groups(events, _groups(units), options.groups, None, str(path))

    unrecorded = {}
    if "obs_intervals" in units and "obs_intervals_index" in units:
        observed = dict(zip(names, _by_unit(units, "obs_intervals", path), strict=True))
        kept = {name: observed[name] for name in events.units.names if observed[name].size}
        if kept:
            unrecorded["outside obs_intervals"] = _unobserved(kept, path)
    if "invalid_times" in tables:
        unrecorded["in invalid_times"] = _intervals(tables["invalid_times"])
    for table in ("trials", "epochs"):
        if table in tables and _are_silent(outside(_intervals(tables[table])), events, unrecorded):
            unrecorded[f"outside its {table}"] = outside(_intervals(tables[table]))
            if options.onsets is None:
                warnings.warn(
                    f"{path}: it has no spikes between its {table}, so that time is taken as not "
                    f"recorded. To fit them as trials, set onsets to {table!r}, and stop.",
                    stacklevel=2,
                )
    name = name_in_recording(options)
    return replace(
        events, unrecorded=unrecorded, onsets=_onsets(name, tables, path) if name else None
    )


def _read_tables(path: Path) -> tuple[UnitColumns, dict[str, UnitColumns]]:
    """The columns that we use: those of the units, and those of each table of intervals."""
    import h5py

    reader = DatasetReader(str(path))

    def parts(node: "h5py.Group | h5py.Dataset | None") -> "dict[str, h5py.Group | h5py.Dataset]":
        return members(node) if isinstance(node, h5py.Group) else {}

    def is_numbers(node: "h5py.Group | h5py.Dataset") -> bool:
        return isinstance(node, h5py.Dataset) and node.ndim == 1 and node.dtype.kind in "iuf"

    wanted = (*_NEEDED, *_MARKS, "obs_intervals", "obs_intervals_index")
    try:
        with h5py.File(path) as file:
            nodes = parts(members(file).get("units"))
            units = {name: reader.read(nodes[name]) for name in wanted if name in nodes}
            tables = {
                name: {key: reader.read(x) for key, x in parts(table).items() if is_numbers(x)}
                for name, table in parts(members(file).get("intervals")).items()
            }
    except (OSError, KeyError, AttributeError, TypeError) as error:
        raise ValueError(f"{path}: cannot read the file as NWB: {error}") from None
    for name, table in list(tables.items()):
        rows = len(table.get("start_time", ()))
        tables[name] = {key: column for key, column in table.items() if len(column) == rows}
        if not rows or "stop_time" not in tables[name]:
            del tables[name]
    return units, tables


def _text(value: object) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _by_unit(units: UnitColumns, column: str, path: Path) -> list[Matrix]:
    """A column that has several entries for each unit. Its index says where each unit's end."""
    values, index, what = units[column], units[f"{column}_index"], column.replace("_", " ")
    if index.dtype.kind not in "iuf":
        raise ValueError(
            f"{path}: {column}_index holds HDF5 references in place of numbers, as in the drafts "
            f"before NWB 2.0. {OTHER_LAYOUT}"
        )
    ends: Indices = index.astype(np.int64)
    is_sound = ends.shape == units["id"].shape and len(ends) > 0 and ends[-1] == len(values)
    if not is_sound or (np.diff(ends) < 0).any() or values.dtype.kind not in "iuf":
        raise ValueError(f"{path}: the index of its {what} does not fit its units.")
    return np.split(values.astype(float), ends[:-1])


def _groups(units: UnitColumns) -> list[str] | None:
    """Each unit's mark, from the first column that has any which spike sorters use."""
    for name in _MARKS:
        marks = [_text(mark).strip().lower() for mark in np.ravel(units.get(name, ())).tolist()]
        if len(marks) == len(units["id"]) and {"good", "mua", "noise"} & set(marks):
            return marks
    return None


def _intervals(table: UnitColumns) -> Matrix:
    """Rows of start and stop. One that lacks either is left out."""
    rows = np.column_stack([table["start_time"], table["stop_time"]]).astype(float)
    return rows[rows[:, 0] <= rows[:, 1]]


def _unobserved(observed: dict[str, Matrix], path: Path) -> Matrix:
    """The times at which any unit was not observed, since a step needs the states of all."""
    if any(each.shape[1:] != (2,) or np.isnan(each).any() for each in observed.values()):
        raise ValueError(f"{path}: its obs_intervals must each have a start and a stop.")
    gaps = np.vstack([outside(each) for each in observed.values()])
    in_common = np.diff(outside(gaps)).sum()
    own = {name: np.diff(outside(outside(each))).sum() for name, each in observed.items()}
    if in_common < max(own.values()) * (1 - 1e-6):
        remedy = "To keep more time and fewer units, pass those units' times to bin_spikes."
        if in_common == 0:
            raise ValueError(
                f"{path}: by their obs_intervals, its units were never all observed at once. Fit "
                f"those that were recorded together. {OTHER_LAYOUT}"
            )
        warnings.warn(
            f"{path}: its units differ in their obs_intervals, so only the {in_common:g} s in "
            f"which all were observed are kept, of up to {max(own.values()):g} s. The unit "
            f"{min(own, key=lambda name: own[name])!r} has the least. {remedy}",
            stacklevel=2,
        )
    return gaps


def _are_silent(gaps: Matrix, events: Events, unrecorded: dict[str, Matrix]) -> bool:
    """Whether gaps that are not known as unrecorded hold far too few spikes to have been."""
    times = events.times
    if len(times) < 2 or not len(gaps) or not np.ptp(times):
        return False
    known = np.vstack([np.empty((0, 2)), *unrecorded.values()])
    not_asked = np.vstack([known, outside(gaps), outside(np.array([[times.min(), times.max()]]))])
    in_doubt = np.diff(outside(not_asked)).sum()
    spikes = overlap(gaps, times, 1e-9).sum()
    expected = in_doubt * len(times) / np.ptp(times)
    return bool(in_doubt > longest_by_chance(len(times), np.ptp(times)) and spikes < expected / 100)


def _onsets(name: str, tables: dict[str, UnitColumns], path: Path) -> Onsets:
    """The start times of a table such as `trials`, or a column of it such as `trials.go_cue`."""
    columns: dict[str, tuple[str, Vector]] = {}
    for table, own in tables.items():
        columns[table] = table, own["start_time"].astype(float)
        for key, column in own.items():
            if column.dtype.kind == "f":
                columns[f"{table}.{key}"] = table, column.astype(float)
    key = name.removeprefix("/").removeprefix("intervals/").replace("/", ".")
    if key not in columns:
        raise unknown_name(name, path, list(columns))
    table, times = columns[key]
    ids = tables[table].get("id", np.arange(len(times))).tolist()
    keys = TrialKeys.of(["trial"], {str(place): [str(own)] for place, own in enumerate(ids)})
    return Onsets(times, repr(name), keys)


def recognises(path: Path) -> bool:
    """Whether a file is HDF5, as NWB is."""
    try:
        if not path.is_file():  # a pipe could be read only once
            return False
        with path.open("rb") as file:
            return file.read(len(_HDF5)) == _HDF5
    except OSError:
        return False


FORMAT = SpikeFormat(recognises, read)
