"""Array types, and the habit of making shared arrays read-only."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
Matrix = NDArray[np.float64]
Indices = NDArray[np.integer[Any]]

_Array = TypeVar("_Array", bound=NDArray[Any])


def frozen(array: _Array) -> _Array:
    """Make `array` read-only, in place."""
    array.setflags(write=False)
    return array


def row_slices(rows: int) -> list[slice]:
    """Pieces that keep temporary arrays within the processor's cache."""
    return [slice(start, start + 1024) for start in range(0, rows, 1024)]
