"""From a raster to the DataFrame that users get."""

from typing import TYPE_CHECKING

import numpy as np

from ...algorithms import arguments
from ...algorithms.arrays import Mask
from ...algorithms.inference.recording import FULL_LENGTH, REPEATED, as_spins
from ..twins import warn_of_twins
from .rasters import Raster, steps_of

if TYPE_CHECKING:
    import pandas as pd


def as_frame(raster: Raster, threshold: float | None, path: str) -> "pd.DataFrame":
    """±1 by step, or by trial and step. A row that is missing or unrecorded leaves a gap."""
    import pandas as pd

    values, rows = raster.values, len(raster.values)
    trials = np.zeros(rows, int) if raster.trials is None else raster.trials
    steps = steps_of(raster)
    if raster.trials is not None:
        index = pd.MultiIndex.from_arrays([trials, steps], names=["trial", "step"])
    elif steps[-1] == rows - 1:
        index = pd.RangeIndex(rows, name="step")
    else:
        index = pd.Index(steps, name="step")

    whole = whole_rows(raster, path)
    if raster.recorded is not None:
        whole &= raster.recorded
    if not whole.all():
        values, index = values[whole], index[whole]
    try:
        if threshold is not None:
            values = values > arguments.number("threshold", threshold)
        frame = pd.DataFrame(as_spins(values), index, raster.labels)
    except ValueError as error:
        hint = " If it lists events, set the option bin instead." if values.shape[1] <= 2 else ""
        raise ValueError(f"{path}: {error}{hint}") from None

    repeated = frame.columns[frame.columns.duplicated()]
    if len(repeated):
        raise ValueError(f"{path}: the label {repeated[0]!r} is repeated.")
    warn_of_twins(raster.labels or [], path)
    if not whole.all():
        last_steps = pd.Series(steps).groupby(trials).max()
        if last_steps.nunique() == 1:
            frame.attrs[FULL_LENGTH] = int(last_steps.iloc[0]) + 1, len(frame)
    if raster.repeated:
        frame.attrs[REPEATED] = raster.repeated, len(frame)
    return frame


def whole_rows(raster: Raster, path: str) -> Mask:
    """Which rows have no missing value."""
    if raster.values.dtype.kind != "f":
        whole: Mask = np.ones(len(raster.values), bool)
    else:
        known = np.isfinite(raster.values)
        whole = np.asarray(known.all(axis=1))
        if not whole.any():
            worst = int(known.sum(axis=0).argmin())
            name = repr(raster.labels[worst]) if raster.labels else f"number {worst + 1}"
            raise ValueError(
                f"{path}: every row has a missing value, most often for the spin {name}. Remove "
                "that spin. If the columns are lists of times, set the option bin."
            )
    return whole
