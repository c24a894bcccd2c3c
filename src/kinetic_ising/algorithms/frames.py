"""Recognise pandas' objects without importing pandas, which takes a third of a second."""

import sys
from typing import TYPE_CHECKING, TypeGuard

if TYPE_CHECKING:
    import pandas as pd


def is_frame(value: object) -> "TypeGuard[pd.DataFrame]":
    return "pandas" in sys.modules and isinstance(value, sys.modules["pandas"].DataFrame)


def is_series(value: object) -> "TypeGuard[pd.Series]":
    return "pandas" in sys.modules and isinstance(value, sys.modules["pandas"].Series)
