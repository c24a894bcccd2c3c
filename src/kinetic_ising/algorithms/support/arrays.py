"""Array types, read-only arrays, and how to recognise pandas' objects."""

import sys
from typing import TYPE_CHECKING, TypeGuard, TypeVar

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


# These two recognise pandas' objects without importing pandas, which takes a third of a second.

if TYPE_CHECKING:
    import pandas as pd


def is_frame(value: object) -> "TypeGuard[pd.DataFrame]":
    """Whether a value is a pandas DataFrame."""
    return "pandas" in sys.modules and isinstance(value, sys.modules["pandas"].DataFrame)


def is_series(value: object) -> "TypeGuard[pd.Series]":
    """Whether a value is a pandas Series."""
    return "pandas" in sys.modules and isinstance(value, sys.modules["pandas"].Series)
