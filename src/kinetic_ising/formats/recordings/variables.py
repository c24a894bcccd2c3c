"""A recording among the variables of a MATLAB or NumPy file."""

import warnings
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...algorithms.network.labels import as_label
from ...algorithms.support import arguments
from ...algorithms.support.arrays import Vector
from ..arrays.read import Variables, last_part
from ..options import SpinOptions
from . import events as listed
from .columns import TIMES, TRIALS, UNITS, TrialKeys, columns_named
from .events import OTHER_LAYOUT, Events, Named
from .onsets import Onsets, name_in_recording, times_in, unknown_name
from .rasters import TRANSPOSED, Raster, raster_from_array
from .unit_columns import columns_in_array, has_columns_of_times

_AXES = ("trial", "step", "spin")


def read_variables(variables: Variables, options: SpinOptions) -> Raster | Events:
    """The recording in the variable that the user names, or in the only likely one."""
    name = variables.choose(_likely(variables, options), options.array, "spins", OTHER_LAYOUT)
    array = variables.dense(name)
    found: Raster | Events
    if array.dtype == object:
        found = _from_cells(variables, name, options)
    elif array.ndim == 1 and (units := _units_beside(variables, name)):
        found = _from_vectors(variables, name, units, options)
    else:
        found = _from_array(variables, name, options)

    is_alone = variables.names == ["array"]
    found = replace(found, about=f"{'an array' if is_alone else repr(name)}, {found.about}")
    onsets = name_in_recording(options)
    if onsets and isinstance(found, Events):
        if onsets not in variables.names:
            raise unknown_name(onsets, variables.source.path, variables.vectors())
        found = replace(found, onsets=Onsets(times_in(variables, onsets), repr(onsets)))
    return found


def _likely(variables: Variables, options: SpinOptions) -> list[str]:
    """The variables that could be meant. Where there are several, the user must choose."""
    if options.array or (not variables.is_matlab and {"array", "spins"} & set(variables.names)):
        return variables.names  # which spares loading the others
    matrices = variables.matrices()
    cells = [name for name in variables.cells() if not _is_named(name, TRIALS)]
    times = [name for name in variables.vectors() if _could_be_times(variables, name)]
    times = [name for name in times if _is_named(name, TIMES[:1])] or times
    if options.bin is None:
        likely = matrices or cells + times
    else:
        tables = [name for name in matrices if _could_list_events(variables, name)]
        likely = cells + tables + times or matrices
    return likely if likely or variables.is_matlab else variables.names


def _is_named(name: str, patterns: tuple[str, ...]) -> bool:
    return bool(columns_named([last_part(name)], patterns))


def _could_list_events(variables: Variables, name: str) -> bool:
    """Whether a matrix has a column of units and one of times, or a column of times for each."""
    array = variables[name]
    if not isinstance(array, np.ndarray) or array.ndim != 2 or array.dtype.kind == "c":
        return False
    rows = (array if len(array) >= array.shape[1] else array.T).astype(float)
    if rows.shape[1] != 2:
        return has_columns_of_times(rows)
    units, times = sorted(rows[np.isfinite(rows).all(axis=1)].T, key=lambda x: len(np.unique(x)))
    return not (units % 1).any() and 2 * len(np.unique(units)) < len(np.unique(times))


def _could_be_times(variables: Variables, name: str) -> bool:
    """Those of one unit in an array of structs, such as `units(3).times`, are not all times."""
    if name.endswith("}") or ")." in name or _is_named(name, UNITS + TRIALS):
        return False
    return _units_beside(variables, name) is not None


def _beside(variables: Variables, name: str) -> list[str]:
    """The other variables in the same struct that have the same shape."""
    struct = name.removesuffix(last_part(name))
    arrays = variables.cells() if variables[name].dtype == object else variables.vectors()
    siblings = [other for other in arrays if other == struct + last_part(other) != name]
    return [other for other in siblings if variables[other].shape == variables[name].shape]


def _units_beside(variables: Variables, name: str) -> str | None:
    """The vector that gives the unit of each time in this one."""
    whole = [other for other in _beside(variables, name) if not (variables[other] % 1).any()]
    named = columns_named([last_part(other) for other in whole], UNITS)
    others = [other for other in whole if not _is_named(other, TRIALS + TIMES)]
    if named:
        return whole[named[0]]
    return others[0] if len(others) == 1 else None


def _trials_beside(variables: Variables, name: str) -> str | None:
    found = [other for other in _beside(variables, name) if _is_named(other, TRIALS)]
    if len(found) > 1:
        raise ValueError(
            f"{variables.source.path}: {found} could each give the trials. Keep one of them, with "
            "a different number for each trial."
        )
    return found[0] if found else None


def _from_vectors(variables: Variables, name: str, units: str, options: SpinOptions) -> Events:
    """From a vector of times, one of units, and perhaps one of trials."""
    path = variables.source.path
    if options.axes is not None:
        raise ValueError(f"{path}: {name!r} is a vector, so leave out the option axes.")
    times = variables.dense(name).astype(float)
    known = np.isfinite(times)
    events = Events(
        times[known],
        listed.numbered(variables.dense(units)[known]),
        about=f"with the units in {units!r}",
        left_out=listed.dropped_rows(path, int((~known).sum())),
    )
    trials = _trials_beside(variables, name)
    unused = [other for other in _beside(variables, name) if other not in (units, trials)]
    events = replace(events, left_out=(*events.left_out, *(f"the vector {x!r}" for x in unused)))
    if others := [other for other in unused if _is_named(other, UNITS)]:
        warnings.warn(
            f"{path}: the units are told apart by {units!r} alone, and not by {others[0]!r}. If it "
            "takes both, save one number for each unit.",
            stacklevel=2,
        )
    if trials:
        numbers = arguments.reals(f"{path}: {trials}", variables.dense(trials)[known])
        return _with_trials(events, listed.numbered(numbers), trials)
    return events


def _with_trials(events: Events, trials: Named, variable: str) -> Events:
    keys = TrialKeys.of([last_part(variable)], {name: [name] for name in trials.names})
    about = f"{events.about} and the trials in {variable!r}"
    return replace(events, trials=trials, trial_keys=keys, about=about)


def _from_cells(variables: Variables, name: str, options: SpinOptions) -> Events:
    """From a cell of times for each unit, or for each trial and unit."""
    path, cells = variables.source.path, np.asarray(variables[name], object)
    if cells.ndim > 2:
        problem = "a cell array of times needs the axes trial and unit, at most."
        raise ValueError(f"{path}: {problem} {OTHER_LAYOUT}")
    usual = ["spin"] if cells.ndim == 1 else ["trial", "spin"]
    axes = _axes(cells.shape, usual, usual[::-1], options, path)
    cells = cells.T if axes != usual else cells
    labels = variables.labels(name)
    trials = _trials_beside(variables, name) if cells.ndim == 1 else None
    if trials:
        labels = labels or variables.labels(name, "label")
    events = listed.events_from_cells(cells, labels, path)
    events = replace(events, about=f"cells of times with {_in_words(axes, variables[name].shape)}")
    return _as_in_fieldtrip(events, variables, cells, trials) if trials else events


def _as_in_fieldtrip(
    events: Events, variables: Variables, cells: NDArray[np.object_], trials: str
) -> Events:
    """Further cells give each spike's trial, from 1. A matrix gives each trial's start and stop."""
    path = variables.source.path
    numbers: list[Vector] = []
    for times, own in zip(cells, variables[trials], strict=True):
        if np.size(own) != np.size(times):
            raise ValueError(f"{path}: {trials!r} does not have a trial for each spike.")
        known = np.isfinite(np.ravel(times))
        numbers.append(arguments.reals(f"{path}: {trials}", np.ravel(own)[known]))
    of_spike = np.concatenate(numbers)
    table = trials.removesuffix(last_part(trials)) + "trialtime"
    if table not in variables.names:
        return _with_trials(events, listed.numbered(of_spike), trials)

    spans = np.atleast_2d(arguments.reals(f"{path}: {table}", variables.dense(table)))
    if spans.shape[1:] != (2,) or not np.isin(of_spike, np.arange(len(spans)) + 1).all():
        raise ValueError(f"{path}: {table!r} does not have a start and a stop for each trial.")
    named = Named([as_label(k + 1) for k in range(len(spans))], of_spike.astype(int) - 1)
    return replace(_with_trials(events, named, trials), spans=spans)


def _from_array(variables: Variables, name: str, options: SpinOptions) -> Raster | Events:
    path, array, labels = variables.source.path, variables.dense(name), variables.labels(name)
    if array.ndim not in (2, 3) or array.dtype.kind not in "biuf":
        raise ValueError(
            f"{path}: an array must hold numbers, with the axes step and spin, or trial, step and "
            f"spin. This one holds {array.dtype} in the shape {array.shape}. {OTHER_LAYOUT}"
        )
    usual = list(_AXES[-array.ndim :])
    axes = _axes(array.shape, usual, [*usual[:-2], "spin", "step"], options, path)
    about = f"with {_in_words(axes, array.shape)}"
    array = array.transpose([axes.index(axis) for axis in usual])
    if options.bin is not None and array.ndim == 2 and options.layout != "events":
        times = array.astype(float)
        if options.layout == "columns" or (len(times) > 2 and has_columns_of_times(times)):
            return columns_in_array(times, labels, path)
    if options.transpose is None and options.axes is None and array.shape[-1] > array.shape[-2]:
        if array.ndim == 2:
            raise ValueError(f"{path}: {TRANSPOSED}")
        raise ValueError(
            f"{path}: {about}, it would have more spins than steps. "
            "Set the option axes to their order, as in step,spin,trial. Or swap the last two with "
            "the option transpose."
        )
    if options.bin is None:
        return replace(raster_from_array(array, labels, path), about=about)
    return listed.events_from_array(array, path)


def _axes(
    shape: tuple[int, ...], usual: list[str], transposed: list[str], options: SpinOptions, path: str
) -> list[str]:
    """What each axis of an array runs over."""
    axes = given_axes(options)
    if axes is None:
        return transposed if options.transpose else usual
    if sorted(axes) != sorted(usual):
        raise ValueError(
            f"{path}: the array has the shape {shape}, so axes must name {', '.join(usual)} in "
            f"some order; got {', '.join(axes)}."
        )
    return axes


def given_axes(options: SpinOptions) -> list[str] | None:
    """The order of an array's axes, if the user has given it."""
    if options.axes is None:
        return None
    if options.transpose is not None:
        raise ValueError("axes and transpose say the same thing, so set only one of them")
    given = options.axes.split(",") if isinstance(options.axes, str) else options.axes
    if not isinstance(given, list | tuple):
        raise ValueError(f"axes must be a list such as ['step', 'spin', 'trial'], got {given!r}")
    return [arguments.choice("axis", str(axis).strip().lower(), _AXES) for axis in given]


def _in_words(axes: list[str], shape: tuple[int, ...]) -> str:
    sizes = " × ".join(f"{axis} ({size:,})" for axis, size in zip(axes, shape, strict=True))
    return f"the {'axes' if len(axes) > 1 else 'axis'} {sizes}"
