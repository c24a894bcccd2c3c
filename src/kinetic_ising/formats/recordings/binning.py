"""From events to a raster: a spin is up in each step in which its unit has an event."""

import numpy as np

from ...algorithms import arguments
from ...algorithms.machine import require_memory
from ..options import SpinOptions
from .events import Events, Named
from .rasters import Raster


def checked_bin(options: SpinOptions, path: str) -> float:
    """The length of a step, from options that must suit a list of events."""
    if options.bin is None:
        raise ValueError(
            f"{path}: this is a list of events. Set the option bin to the length of a step, "
            "such as 0.02."
        )
    if arguments.number("bin", options.bin, 0) == 0:
        raise ValueError("bin must be above 0")
    if options.threshold is not None:
        raise ValueError(
            f"{path}: a list of events has no values, so leave out the option threshold."
        )
    return options.bin


def bin_events(events: Events, bin: float, path: str) -> Raster:
    """Steps start at multiples of `bin`. A trial runs from its first event to its last."""
    steps = np.floor(np.round(events.times / bin, 6))  # 0.15/0.05 must not round down to 2
    trials = events.trials or Named([""], np.zeros(len(steps), int))
    first = np.full(len(trials.names), np.inf)
    last = np.full(len(trials.names), -np.inf)
    np.minimum.at(first, trials.places, steps)
    np.maximum.at(last, trials.places, steps)

    lengths = last - first + 1
    units = events.units
    job = f"{path}: a raster of {lengths.sum():,.0f} steps"
    require_memory(
        6 * lengths.sum() * len(units.names), job, "Is bin in the same unit as the times?"
    )
    if lengths.max() < 2:
        raise ValueError(
            f"{path}: all events fall in one step. Is bin={bin:g} in the same unit as the times?"
        )

    first_rows = np.cumsum(lengths) - lengths
    rows = first_rows[trials.places] + (steps - first[trials.places])
    states = np.zeros((int(lengths.sum()), len(units.names)), bool)
    states[rows.astype(int), units.places] = True
    trial_of_row = np.repeat(trials.names, lengths.astype(int)) if events.trials else None
    return Raster(states, units.names, trial_of_row)
