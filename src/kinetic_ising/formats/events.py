"""Lists of events, such as spikes, as rows of unit and time."""

from typing import Any

import numpy as np

from ..algorithms import arguments
from ..algorithms.labels import as_label, in_sorted_order
from ..algorithms.machine import require_memory
from .cells import is_number
from .header import key
from .options import SpinOptions
from .table import Table
from .values import parse_numbers

# The usual names of columns, as `key` spells them, with the most telling first.
_NOUNS = ("unit", "neuron", "cell", "cluster", "channel", "spin")
UNITS = (*(noun + end for noun in _NOUNS for end in ("", "id")), "label", "id")
_CLOCKS = ("time", "times", "timems", "t", "timestamp", "spiketime", "spiketimes")
TIMES = (*_CLOCKS, "step", "frame", "bin", "index")
TRIALS = ("trial", "trialid", "epoch")


def _find(names: list[str], usual: tuple[str, ...]) -> int | None:
    keys = [key(name) for name in names]
    return next((keys.index(name) for name in usual if name in keys), None)


def names_events(row: list[str]) -> bool:
    return None not in (_find(row, UNITS), _find(row, TIMES))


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
    unit, time, trial = _columns(names, body)
    times = parse_numbers(body.column(time), "time", body.error, options.decimal, body.delimiter)
    steps = np.floor(np.round(times / options.bin, 6))  # 0.15/0.05 must not round down to 2
    labels, spins = _numbered(body, unit, "unit")
    trials, which = _numbered(body, trial, "trial") if trial is not None else ([""], 0 * spins)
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
    return states, labels, None if trial is None else np.repeat(trials, lengths.astype(int))


def _columns(names: list[str] | None, body: Table) -> tuple[int, int, int | None]:
    unit, time, trial = (_find(names or [], usual) for usual in (UNITS, TIMES, TRIALS))
    if unit is not None and time is not None:
        return unit, time, trial
    if len(used := body.used_columns(names)) != 2:
        raise body.error(
            "with the option bin, the file must list events under the header unit,time."
        )

    def like_a_time(k: int) -> tuple[bool, int]:
        """A time has decimals, and seldom comes twice."""
        decimals = any(is_number(x) and not x.isdecimal() for x in body.sample(k))
        return decimals, len(body.column(k).unique())

    unit, time = sorted(used, key=like_a_time)
    return unit, time, None


def _numbered(body: Table, k: int, what: str) -> tuple[list[str], Any]:
    coded = body.column(k).dictionary_encode()
    cells, codes = coded.dictionary.to_pylist(), coded.indices.to_numpy()
    names = [as_label(x.removesuffix(".0") if is_number(x) else x) for x in cells]
    if "" in names:
        row = int(np.argmax(codes == names.index("")))
        raise body.error(f"the {what} is missing. Fill it in.", row)
    places = {label: place for place, label in enumerate(in_sorted_order(set(names)))}
    return list(places), np.array([places[name] for name in names])[codes]
