"""Lists of events, such as spikes, as rows of unit and time."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike, NDArray

from ...algorithms import arguments
from ...algorithms.arrays import Indices, Numbers, Vector
from ...algorithms.labels import as_label, in_sorted_order
from ..options import SpinOptions
from ..tables.arrow import as_mask
from ..tables.header import Headed, bare_name
from ..tables.numbers import are_missing, is_number, parse_numbers
from ..tables.table import SAMPLE
from .columns import STATES, TIMES, TRIALS, UNITS, columns_named, trial_names

_NOT_EVENTS = "with the option bin, each row must be an event, as unit,time."
_NOT_EVENTS += " For a column of times for each unit, set the option layout to 'columns'."


@dataclass(frozen=True)
class Named:
    """For each event, the place of its unit or its trial among the `names`."""

    names: list[str]
    places: Indices


@dataclass(frozen=True)
class Events:
    times: Vector
    units: Named
    trials: Named | None = None
    rate: float | None = None  # if the times count samples, and the file says how many in a second
    has_names: bool = True  # whether the units' names are more than their places


def events_from_trains(trains: Sequence[ArrayLike], names: list[str] | None, path: str) -> Events:
    """From the times of each unit. One that never fires is kept."""
    if not len(trains):
        raise ValueError(f"{path}: there is no unit.")
    if names and len(names) != len(trains):
        raise ValueError(f"{path}: it has {len(names)} labels for {len(trains)} units.")
    labels = names or [str(place) for place in range(len(trains))]
    times = []
    for label, train in zip(labels, trains, strict=True):
        own = arguments.reals(f"{path}: the times of the unit {label!r}", train)
        if own.size and own.squeeze().ndim > 1:
            raise ValueError(f"{path}: the unit {label!r} has a table of {own.shape}, and no list.")
        times.append(own.ravel())
    places = np.repeat(np.arange(len(times)), [len(each) for each in times])
    return Events(np.concatenate(times), Named(labels, places), has_names=bool(names))


def events_from_cells(cells: NDArray[np.object_], names: list[str] | None, path: str) -> Events:
    """From an array of trains: one for each unit, or a row of those for each trial."""
    if cells.ndim == 1:
        return events_from_trains(list(cells), names, path)
    if cells.ndim != 2:
        raise ValueError(f"{path}: a cell array of times needs the axes trial and unit, at most.")
    by_trial = [events_from_trains(list(row), names, path) for row in cells]
    trials = np.repeat(np.arange(len(cells)), [len(each.times) for each in by_trial])
    return Events(
        times=np.concatenate([each.times for each in by_trial]),
        units=Named(by_trial[0].units.names, np.concatenate([x.units.places for x in by_trial])),
        trials=Named([str(trial) for trial in range(len(cells))], trials),
        has_names=bool(names),
    )


def warn_of_dropped(path: str, count: int) -> None:
    rows = (
        "1 row has a missing value, and is"
        if count == 1
        else f"{count:,} rows have a missing value, and are"
    )
    warnings.warn(f"{path}: {rows} dropped.", stacklevel=2)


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
    if not whole.all():
        warn_of_dropped(path, int((~whole).sum()))
        rows = rows[whole]

    def has_fractions(column: Vector) -> bool:
        return bool((column[:SAMPLE] % 1 != 0).any())

    # A time has fractions, and seldom comes twice.
    units, times = sorted(rows.T, key=lambda x: (has_fractions(x), len(np.unique(x))))
    if has_fractions(units):
        raise ValueError(f"{path}: {_NOT_EVENTS}")
    numbers, places = np.unique(units, return_inverse=True)
    return Events(times, Named([as_label(number) for number in numbers.tolist()], places))


def events_from_table(headed: Headed, options: SpinOptions) -> Events:
    body = headed.body
    trial_columns = columns_named(headed.names, TRIALS)
    unit, time = _unit_and_time(headed, trial_columns)
    if bare_name(body.column(unit)[-1].as_py()) in ("total", "sum"):
        raise body.error("this row is a total, and no event. Remove it.", len(body) - 1)
    missing = are_missing(body.column(time))
    for k in (unit, *trial_columns):  # a unit may be named NA
        missing |= as_mask(pc.equal(body.column(k), ""))
    if missing.any():
        warn_of_dropped(body.path, int(missing.sum()))
        body = body.only(~missing)
    if not len(body):
        raise body.error("no row has both a unit and a time.")
    times = parse_numbers(body.column(time), "time", body.error, options.decimal, body.delimiter)
    units = _named(body.column(unit))
    if not trial_columns:
        return Events(times, units)
    return Events(times, units, _named(pa.array(trial_names(body, trial_columns))))


def _unit_and_time(headed: Headed, trial_columns: list[int]) -> tuple[int, int]:
    """The columns of the unit and the time."""
    names, body = headed.names, headed.body

    def has_fractions(k: int) -> bool:
        numbers = [cell.replace(",", ".") for cell in body.sample(k) if is_number(cell)]
        return any("." in number and _as_name(number) == number for number in numbers)

    units, times = columns_named(names, UNITS), columns_named(names, TIMES)
    others = [k for k in body.used_columns(names) if k not in trial_columns]
    if names:
        others = [k for k in others if names[k]]
    if units and times:
        unit, time = units[0], times[0]
    elif len(others) == 2:  # a time has fractions, and seldom comes twice
        unit, time = sorted(others, key=lambda k: (has_fractions(k), len(body.column(k).unique())))
        if names:
            body.warn(f"{names[unit]!r} is taken for the unit. Head the columns unit,time.")
    else:
        raise body.error(_NOT_EVENTS)
    if has_fractions(unit):
        raise body.error(_NOT_EVENTS)

    unused = [names[k] for k in others if k not in (unit, time)] if names else []
    if unused:
        body.warn(
            f"each row counts as one event, whatever is under {', '.join(map(repr, unused))}. "
            "If that numbers the trials, head it trial."
        )
    return unit, time


def _as_name(cell: str) -> str:
    """The name in a cell. The name 1 may be saved as 1.0 or as 1.000e+00."""
    if re.fullmatch(r"-?\d+\.\d*(e[-+]\d+)?", cell) and float(cell).is_integer():
        return as_label(float(cell))
    return as_label(cell)


def _named(cells: pa.Array) -> Named:
    """The names in a column, sorted, and each row's place among them."""
    coded = cells.dictionary_encode()
    names = [_as_name(cell) for cell in coded.dictionary.to_pylist()]
    codes = coded.indices.to_numpy()
    place_of = {name: place for place, name in enumerate(in_sorted_order(set(names)))}
    return Named(list(place_of), np.array([place_of[name] for name in names])[codes])
