"""Lists of events, such as spikes, as rows of unit and time."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike, NDArray

from ...algorithms.network.labels import as_label, in_sorted_order
from ...algorithms.support import arguments
from ...algorithms.support.arrays import Indices, Matrix, Numbers, Vector
from ..options import SpinOptions
from ..tables.header import Headed, bare_name
from ..tables.numbers import are_missing, as_mask, parse_numbers, refuse_errors
from ..tables.table import SAMPLE
from .columns import (
    STATES,
    TIMES,
    TRIALS,
    UNITS,
    TrialKeys,
    as_name,
    columns_named,
    holds_fractions,
    trial_keys,
    trial_names,
)
from .onsets import Onsets

OTHER_LAYOUT = """For any other layout, load the times in Python and save them as a raster:
    import kinetic_ising as ki
    trains = {"a": [0.013, 0.251, 0.412], "b": [0.127, 0.594]}  # each unit's times
    ki.bin_spikes(trains, bin=0.02).to_csv("spins.csv")"""
_NOT_EVENTS = (
    "with the option bin, each row must be an event, as unit,time. For a column of times for each "
    f"unit, set the option layout to 'columns'. {OTHER_LAYOUT}"
)
UNMARKED = "unsorted"


@dataclass(frozen=True)
class Named:
    """For each event, the place of its unit or its trial among the `names`."""

    names: list[str]
    places: Indices


@dataclass(frozen=True)
class Events:
    """The time and the unit of each event, such as a spike, and its trial if it has one."""

    times: Vector
    units: Named
    trials: Named | None = None
    rate: float | None = None  # if the times count samples, and the file says how many in a second
    has_names: bool = True  # whether the units' names are more than their places
    about: str = ""  # what in the file was read
    left_out: tuple[str, ...] = ()
    trial_keys: TrialKeys | None = None
    spans: Matrix | None = None  # each trial's start and stop, if the file gives them
    unrecorded: dict[str, Matrix] = field(default_factory=dict)  # starts and stops, by their cause
    onsets: Onsets | None = None  # if the option names some in this file


def events_from_trains(
    trains: Sequence[ArrayLike], names: list[str] | None, path: str, may_be_padded: bool = False
) -> Events:
    """From the times of each unit, which a file may pad with NaN. One that never fires is kept."""
    if not len(trains):
        raise ValueError(f"{path}: there is no unit.")
    if names and len(names) != len(trains):
        raise ValueError(f"{path}: it has {len(names)} labels for {len(trains)} units.")
    labels = names or [str(place) for place in range(len(trains))]
    times, padding = [], 0
    for label, train in zip(labels, trains, strict=True):
        is_nan = np.isnan(train) if may_be_padded else np.False_
        known = np.where(is_nan, 0, train) if is_nan.any() else train
        own = arguments.reals(f"{path}: the times of the unit {label!r}", known)
        if own.size and own.squeeze().ndim > 1:
            raise ValueError(f"{path}: the unit {label!r} has a table of {own.shape}, and no list.")
        times.append(own[~is_nan].ravel())
        padding += is_nan.sum()
    places = np.repeat(np.arange(len(times)), [len(each) for each in times])
    left_out = (f"{padding:,} times that are NaN",) if padding else ()
    return Events(
        np.concatenate(times), Named(labels, places), has_names=bool(names), left_out=left_out
    )


def only_groups(
    events: Events,
    marks: list[str] | None,
    wanted: Sequence[str] | None,
    preferred: str | None,
    path: str,
) -> Events:
    """The units whose marks are `wanted`. By default, the `preferred` ones, or all but noise."""
    marks = marks or [UNMARKED] * len(events.units.names)
    present = ", ".join(sorted(set(marks)))
    if wanted is not None:
        given = [wanted] if isinstance(wanted, str) else wanted
        allowed = sorted({"good", "mua", "noise", UNMARKED, *marks})
        groups = [arguments.choice("group", str(each).strip().lower(), allowed) for each in given]
    elif preferred in marks:
        groups = [preferred]
    else:
        groups = sorted(set(marks) - {"noise"})
    kept = np.isin(marks, groups)
    if not kept.any():
        asked = "all its units are marked as noise" if wanted is None else f"no unit is in {groups}"
        raise ValueError(f"{path}: {asked}. The option groups chooses among: {present}.")
    if kept.all():
        return events

    dropped = " or ".join(sorted(set(marks) - set(groups)))
    if wanted is None:
        warnings.warn(
            f"{path}: only the {kept.sum():,} of {len(kept):,} units that are marked "
            f"{' or '.join(groups)} are kept, and not those marked {dropped}. The option groups "
            f"chooses among: {present}.",
            stacklevel=2,
        )
    of_kept = kept[events.units.places]
    names = [name for name, is_kept in zip(events.units.names, kept, strict=True) if is_kept]
    return replace(
        events,
        times=events.times[of_kept],
        units=Named(names, (np.cumsum(kept) - 1)[events.units.places[of_kept]]),
        left_out=(*events.left_out, f"{(~kept).sum():,} of {len(kept):,} units, marked {dropped}"),
    )


def numbered(numbers: Numbers) -> Named:
    """From the number of each event's unit or trial."""
    values, places = np.unique(numbers, return_inverse=True)
    return Named([as_label(value) for value in values.tolist()], places)


def events_from_cells(cells: NDArray[np.object_], names: list[str] | None, path: str) -> Events:
    """From an array of trains: one for each unit, or a row of those for each trial."""
    if cells.ndim == 1:
        return events_from_trains(list(cells), names, path, may_be_padded=True)
    by_trial = [events_from_trains(list(row), names, path, may_be_padded=True) for row in cells]
    trials = np.repeat(np.arange(len(cells)), [len(each.times) for each in by_trial])
    return Events(
        times=np.concatenate([each.times for each in by_trial]),
        units=Named(by_trial[0].units.names, np.concatenate([x.units.places for x in by_trial])),
        trials=Named([str(trial) for trial in range(len(cells))], trials),
        has_names=bool(names),
        left_out=("times that are NaN",) if any(each.left_out for each in by_trial) else (),
    )


def dropped_rows(path: str, count: int) -> tuple[str, ...]:
    """Warn of rows with a missing value. Returns what to add to `left_out`."""
    if not count:
        return ()
    rows = (
        "1 row has a missing value, and is"
        if count == 1
        else f"{count:,} rows have a missing value, and are"
    )
    warnings.warn(f"{path}: {rows} dropped.", stacklevel=2)
    return (f"{count:,} {'row' if count == 1 else 'rows'} with a missing value",)


def names_events(headed: Headed) -> bool:
    """Whether the header names a unit and a time."""
    if not columns_named(headed.names, TIMES):
        return False
    for k in columns_named(headed.names, UNITS):
        # A raster could have a spin called unit, but that would hold only states.
        if headed.body.width == 2 or not set(headed.body.sample(k)) <= STATES:
            return True
    return False


def events_from_array(array: Numbers, path: str) -> Events:
    """From two columns, in either order."""
    rows = array.reshape(-1, array.shape[-1]).astype(float)
    if rows.shape[1] != 2:
        raise ValueError(f"{path}: {_NOT_EVENTS}")
    whole = np.isfinite(rows).all(axis=1)
    left_out = dropped_rows(path, int((~whole).sum()))
    rows = rows[whole]

    def has_fractions(column: Vector) -> bool:
        return bool((column[:SAMPLE] % 1 != 0).any())

    # A time has fractions, and seldom comes twice.
    units, times = sorted(rows.T, key=lambda x: (has_fractions(x), len(np.unique(x))))
    if has_fractions(units):
        raise ValueError(f"{path}: {_NOT_EVENTS}")
    return Events(times, numbered(units), about="with a row for each event", left_out=left_out)


def events_from_table(headed: Headed, options: SpinOptions) -> Events:
    """The events in a table with a row for each."""
    names, body = headed.names, headed.body
    trial_columns = columns_named(names, TRIALS)
    unit, time = _unit_and_time(headed, trial_columns)
    if bare_name(body.column(unit)[-1].as_py()) in ("total", "sum"):
        raise body.error("this row is a total, and no event. Remove it.", len(body) - 1)
    for k in sorted({0, unit}):  # elsewhere, #N/A is a time that is missing
        refuse_errors(body.column(k), body.error)
    missing = are_missing(body.column(time))
    for k in (unit, *trial_columns):  # a unit may be named NA
        missing |= as_mask(pc.is_in(body.column(k), pa.array(["", "NaN"], body.cells.type)))
    left_out = dropped_rows(body.path, int(missing.sum()))
    body = body.only(~missing) if missing.any() else body
    if not len(body):
        raise body.error("no row has both a unit and a time.")
    times = parse_numbers(body.column(time), "time", body.error, options.decimal, body.delimiter)
    titles = [repr(name) for name in names or ()] or [f"column {k + 1}" for k in range(body.width)]
    about = f"a table of events, with the units in {titles[unit]} and the times in {titles[time]}"
    if trial_columns:
        about += f", in trials by {' and '.join(titles[k] for k in trial_columns)}"
    used = (unit, time, *trial_columns)
    unused = [
        f"the column {name!r}" for k, name in enumerate(names or ()) if name and k not in used
    ]
    return Events(
        times,
        _named(body.column(unit)),
        _named(pa.array(trial_names(body, trial_columns))) if trial_columns else None,
        about=about,
        left_out=(*left_out, *unused),
        trial_keys=trial_keys(Headed(names, body), trial_columns),
    )


def _unit_and_time(headed: Headed, trial_columns: list[int]) -> tuple[int, int]:
    """The columns of the unit and the time."""
    names, body = headed.names, headed.body
    units, times = columns_named(names, UNITS), columns_named(names, TIMES)
    others = [k for k in body.used_columns(names) if k not in trial_columns]
    if names:
        others = [k for k in others if names[k]]
    if units and times:
        unit, time = units[0], times[0]
    elif len(others) == 2:  # a time has fractions, and seldom comes twice
        unit, time = sorted(
            others, key=lambda k: (holds_fractions(body, k), len(body.column(k).unique()))
        )
        if names:
            body.warn(f"{names[unit]!r} is taken for the unit. Head the columns unit,time.")
    else:
        raise body.error(_NOT_EVENTS)
    if holds_fractions(body, unit):
        raise body.error(_NOT_EVENTS)

    unused = [names[k] for k in others if k not in (unit, time)] if names else []
    if unused:
        body.warn(
            f"each row counts as one event, whatever is under {', '.join(map(repr, unused))}. "
            "If that numbers the trials, head it trial."
        )
    return unit, time


def _named(cells: pa.Array) -> Named:
    """The names in a column, sorted, and each row's place among them."""
    coded = cells.dictionary_encode()
    names = [as_name(cell) for cell in coded.dictionary.to_pylist()]
    codes = coded.indices.to_numpy()
    place_of = {name: place for place, name in enumerate(in_sorted_order(set(names)))}
    return Named(list(place_of), np.array([place_of[name] for name in names])[codes])


@dataclass(frozen=True)
class SpikeFormat:
    """What a format for the times of spikes declares.

    It gets the path itself, since that may be a folder, or a file too large to read whole.
    """

    recognises: Callable[[Path], bool]
    read: Callable[[Path, SpinOptions], Events]
