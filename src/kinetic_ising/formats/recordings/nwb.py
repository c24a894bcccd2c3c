"""The table of units in a Neurodata Without Borders (NWB) file."""

import warnings
from pathlib import Path

import numpy as np

from ...algorithms.arrays import Vector
from ..arrays.hdf5 import DatasetReader, members
from ..options import SpinOptions
from .events import Events, events_from_trains
from .format import SpikeFormat

_HDF5 = b"\x89HDF"


def read(path: Path, options: SpinOptions) -> Events:
    import h5py

    reader = DatasetReader(str(path))
    wanted = ("id", "spike_times", "spike_times_index", "obs_intervals", "obs_intervals_index")
    try:
        with h5py.File(path) as file:
            units = members(file).get("units")
            nodes = members(units) if isinstance(units, h5py.Group) else {}
            columns = {name: reader.read(nodes[name]) for name in wanted if name in nodes}
    except (OSError, KeyError, AttributeError) as error:
        raise ValueError(f"{path}: cannot read the file as NWB: {error}") from None
    if not set(wanted[:3]) <= set(columns):
        raise ValueError(
            f"{path}: this HDF5 file has no table units with spike_times, as an NWB file of "
            "sorted spikes does. Pass the times to bin_spikes, or save them as CSV."
        )

    times: Vector = columns["spike_times"].astype(float)
    ends = columns["spike_times_index"].astype(np.int64)
    is_sound = len(ends) == len(columns["id"]) > 0 and ends[-1] == len(times)
    if not is_sound or (np.diff(ends) < 0).any():
        raise ValueError(f"{path}: the index of its spike times does not fit its units.")
    if "obs_intervals" in columns and len(np.unique(columns["obs_intervals"], axis=0)) > 1:
        warnings.warn(
            f"{path}: its units were not all observed throughout, and count as silent outside "
            "their obs_intervals. Choose the times with the options start, stop and onsets.",
            stacklevel=2,
        )
    names = [str(unit) for unit in columns["id"].tolist()]
    return events_from_trains(np.split(times, ends[:-1]), names, str(path))


def recognises(path: Path) -> bool:
    try:
        if not path.is_file():  # a pipe could be read only once
            return False
        with path.open("rb") as file:
            return file.read(len(_HDF5)) == _HDF5
    except OSError:
        return False


FORMAT = SpikeFormat(recognises, read)
