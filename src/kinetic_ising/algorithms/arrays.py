"""Array types, and the habit of making shared arrays read-only."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
Matrix = NDArray[np.float64]
Indices = NDArray[np.integer]
Mask = NDArray[np.bool_]
Numbers = NDArray[np.number]  # of any width, whole or not

Array = TypeVar("Array", bound=NDArray[np.generic])
Number = TypeVar("Number", bound=np.number)


def frozen(array: Array) -> Array:
    """Make `array` read-only, in place."""
    array.setflags(write=False)
    return array


def row_slices(rows: int) -> list[slice]:
    """Pieces that keep temporary arrays within the processor's cache."""
    return [slice(start, start + 1024) for start in range(0, rows, 1024)]
