"""Lists of events, such as spikes, as rows of unit and time."""

import re
from typing import Any

import numpy as np
import pyarrow as pa

from ..algorithms import arguments
from ..algorithms.labels import as_label, in_sorted_order
from ..algorithms.machine import require_memory
from .cells import is_number
from .header import key
from .headings import STATES, TIMES, TRIALS, UNITS, headed
from .options import SpinOptions
from .rasters import trial_names
from .table import Table
from .values import parse_numbers


def names_events(names: list[str] | None, body: Table) -> bool:
    """A raster could have a spin called unit, but that would hold only states."""
    named = (body.width == 2 or not set(body.sample(k)) <= STATES for k in headed(names, UNITS))
    return any(named) and bool(headed(names, TIMES))


def bin_events(names: list[str] | None, body: Table, options: SpinOptions) -> tuple[Any, Any, Any]:
    """A spin is up in each step in which its unit has an event. Returns states, labels and trials.

    Steps start at multiples of `bin`. A trial runs from its first event to its last.
    """
    if options.bin is None:
        raise body.error(
            "this is a list of events. Set the option bin to the length of a step, such as 0.02."
        )
    if arguments.number("bin", options.bin, 0) == 0:
        raise ValueError("bin must be above 0")
    if options.threshold is not None:
        raise body.error("a list of events has no values, so leave out the option threshold.")
    unit, time, marks = _columns(names, body)
    if key(body.column(unit)[-1].as_py()) in ("total", "sum"):
        raise body.error("this row is a total, and no event. Remove it.", len(body) - 1)
    times = parse_numbers(body.column(time), "time", body.error, options.decimal, body.delimiter)
    steps = np.floor(np.round(times / options.bin, 6))  # 0.15/0.05 must not round down to 2
    labels, spins = _numbered(body, body.column(unit), "unit")
    trials, which = [""], 0 * spins
    if marks:
        trials, which = _numbered(body, pa.array(trial_names(body, marks)), "trial")
    first, last = np.full(len(trials), np.inf), np.full(len(trials), -np.inf)
    np.minimum.at(first, which, steps)
    np.maximum.at(last, which, steps)
    lengths = last - first + 1
    job = f"{body.path}: a raster of {lengths.sum():,.0f} steps"
    require_memory(6 * lengths.sum() * len(labels), job, "Is bin in the same unit as the times?")
    if lengths.max() < 2:
        raise body.error(
            f"all events fall in one step. Is bin={options.bin:g} in the same unit as the times?"
        )
    states = np.zeros((int(lengths.sum()), len(labels)), bool)
    states[(steps + (np.cumsum(lengths) - lengths - first)[which]).astype(int), spins] = True
    return states, labels, np.repeat(trials, lengths.astype(int)) if marks else None


def _columns(names: list[str] | None, body: Table) -> tuple[int, int, list[int]]:
    """Those of the unit, the time and any trials."""

    def has_fractions(k: int) -> bool:
        numbers = (x.replace(",", ".") for x in body.sample(k) if is_number(x))
        return any(_plain(x) == x and "." in x for x in numbers)

    units, times, marks = (headed(names, usual) for usual in (UNITS, TIMES, TRIALS))
    free = [k for k in body.used_columns(names) if k not in marks and (not names or names[k])]
    if not (units and times) and len(free) == 2:  # a time has fractions, and seldom comes twice
        ranked = sorted(free, key=lambda k: (has_fractions(k), len(body.column(k).unique())))
        units, times = ranked[:1], ranked[1:]
        if names:
            body.warn(f"{names[units[0]]!r} is taken for the unit. Head the columns unit,time.")
    if not (units and times) or has_fractions(units[0]):
        raise body.error("with the option bin, each row must be an event, as unit,time.")
    if names and (unused := [names[k] for k in free if k not in (units[0], times[0])]):
        body.warn(
            f"each row counts as one event, whatever is under {', '.join(map(repr, unused))}. "
            "If that numbers the trials, head it trial."
        )
    return units[0], times[0], marks


def _plain(cell: str) -> str:
    """The label 1 may be saved as 1.0 or as 1.000e+00."""
    is_float = re.fullmatch(r"-?\d+\.\d*(e[-+]\d+)?", cell)
    return as_label(float(cell) if is_float and float(cell).is_integer() else cell)


def _numbered(body: Table, cells: pa.Array, what: str) -> tuple[list[str], Any]:
    coded = cells.dictionary_encode()
    names, codes = list(map(_plain, coded.dictionary.to_pylist())), coded.indices.to_numpy()
    if "" in names:
        row = int(np.argmax(codes == names.index("")))
        raise body.error(f"the {what} is missing. Fill it in.", row)
    places = {label: place for place, label in enumerate(in_sorted_order(set(names)))}
    return list(places), np.array([places[name] for name in names])[codes]
