"""Matrices in the formats of NumPy, SciPy and Matrix Market."""

import io
import zipfile
import zlib
from typing import Any

import numpy as np
from scipy import io as scipy_io
from scipy import sparse

from ..algorithms import machine

_DAMAGE = (ValueError, KeyError, EOFError, OSError, OverflowError, zipfile.BadZipFile, zlib.error)


def is_numpy(data: bytes) -> bool:
    """Whether `data` starts like a .npy or a .npz file."""
    return data.startswith((np.lib.format.MAGIC_PREFIX, b"PK\x03\x04"))


def is_matrix_market(text: str) -> bool:
    """Whether `text` starts with the banner of Matrix Market."""
    return text[:100].lstrip().lower().startswith("%%matrixmarket")


def load_numpy(data: bytes, path: str) -> tuple[Any, list[str] | None]:
    """The matrix of a .npy or .npz file, and any array `labels` beside it."""
    try:
        stored = np.load(io.BytesIO(data), allow_pickle=False)
        if isinstance(stored, np.ndarray):
            return stored, None
        with stored:
            return _unpack(stored, data)
    except (*_DAMAGE, MemoryError) as error:
        cause = (
            "it holds Python objects, and pickle is never used" if "pickle" in str(error) else error
        )
        raise ValueError(f"{path}: cannot read the file as NumPy arrays: {cause}") from None


def load_matrix_market(text: str, path: str) -> Any:
    """The matrix of a Matrix Market file."""
    data = f"{text.strip()}\n".encode()
    try:
        rows, _, entries, *_ = scipy_io.mminfo(io.BytesIO(data))
        machine.require_memory(16 * (rows + entries), "the matrix", "Check its line of sizes.")
        return scipy_io.mmread(io.BytesIO(data), spmatrix=False)
    except _DAMAGE as error:
        raise ValueError(f"{path}: cannot read the file as Matrix Market: {error}") from None


def _unpack(archive: Any, data: bytes) -> tuple[Any, list[str] | None]:
    if not all(name.endswith(".npy") for name in archive.zip.namelist()):
        raise ValueError("it is a spreadsheet or another zip archive. Save the table as CSV.")
    labels = archive["labels"].astype(str).ravel().tolist() if "labels" in archive else None
    if "format" in archive and "shape" in archive:
        J = sparse.load_npz(io.BytesIO(data))
        if hasattr(J, "check_format"):
            J.check_format(full_check=True)
        return J, labels
    names = ["J"] if "J" in archive else [name for name in archive if name != "labels"]
    if len(names) != 1:
        raise ValueError(
            f"it holds the arrays {names}. Save the matrix alone, or under the name J."
        )
    return archive[names[0]], labels
