"""One array from a file that may hold several."""

import re
import zipfile
import zlib
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.io.matlab import MatReadError

from ...algorithms.arrays import Numbers
from ...algorithms.labels import as_label
from ..options import ArrayOptions
from ..source import Source
from .matlab import read_matlab
from .matrix_market import read_matrix_market
from .numpy_files import read_numpy

ARRAY_FORMATS = ("NumPy", "MATLAB", "MATLAB 7.3", "Matrix Market")
# What the libraries raise on a damaged file.
_DAMAGE = (
    *(ValueError, TypeError, LookupError, EOFError, OSError, OverflowError, MemoryError),
    *(zipfile.BadZipFile, zlib.error, MatReadError, RecursionError),
)


@dataclass(frozen=True)
class LabelledArray:
    values: Numbers | sparse.sparray
    labels: list[str] | None


def read_array(
    source: Source, options: ArrayOptions, usual: str, vectors: bool = False
) -> LabelledArray:
    """The file's only array, or that with the `usual` name, and any array `labels` beside it.

    If `vectors` are wanted, a cell array of them comes first, as an array of objects.
    """
    try:
        if source.format == "Matrix Market":
            return LabelledArray(read_matrix_market(source, options.encoding), labels=None)
        arrays = read_matlab(source) if "MATLAB" in source.format else read_numpy(source)
        names = [name for name in arrays if name.rpartition(".")[2] != "labels"]
        if "MATLAB" in source.format and not options.array:
            in_cells = [name for name in names if arrays[name].dtype == object]
            others = [name for name in names if name not in in_cells]
            names = (in_cells or others) if vectors else (others or in_cells)
        name = _choose(names, options.array, usual)
        if name is not None:
            beside = re.sub(r"[^.]*$", "labels", name, count=1)  # Problem.A has Problem.labels
            cells = np.ravel(arrays.get(beside, []))
            labels = [as_label(np.squeeze(cell).item()).strip() for cell in cells]
            return LabelledArray(arrays[name], labels or None)
    except _DAMAGE as error:
        if "pickle" in str(error):
            raise source.damaged("it holds Python objects, and pickle is never used") from None
        raise source.damaged(error) from None
    if not names:
        raise ValueError(
            f"{source.path}: it holds no matrix of numbers. Save one in it, as {usual}."
        )
    listed = f"{names[:20]}{' and more' if len(names) > 20 else ''}"
    raise ValueError(f"{source.path}: it holds the arrays {listed}. Set the option array to one.")


def _choose(names: list[str], asked: str | None, usual: str) -> str | None:
    if asked:
        return asked if asked in names else None
    if usual in names:
        return usual
    return names[0] if len(names) == 1 else None
