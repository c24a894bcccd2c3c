"""NumPy's .npy and .npz, and the .npz of a SciPy sparse matrix."""

import io
from collections.abc import Mapping

import numpy as np
from scipy import sparse

from ...algorithms.arrays import Numbers
from ..source import Source


def read_numpy(source: Source) -> Mapping[str, Numbers | sparse.sparray]:
    """The file's arrays, by name."""
    stored = np.load(io.BytesIO(source.data), allow_pickle=False)
    if isinstance(stored, np.ndarray):
        return {"array": stored}
    is_sparse = "format" in stored and "shape" in stored
    if not is_sparse:
        return stored
    matrix = sparse.load_npz(io.BytesIO(source.data))
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    if "labels" in stored:
        return {"array": matrix, "labels": stored["labels"]}
    return {"array": matrix}
