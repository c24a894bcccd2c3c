"""MATLAB's .mat, up to version 7."""

import io
import struct
import zlib

import numpy as np
from scipy import sparse
from scipy.io import loadmat

from ...algorithms.arrays import Numbers
from ..source import Source, check_size

_HEADER_BYTES = 128
_COMPRESSED = 15  # the tag of such an element
_PIECE = 1 << 14


def read_matlab(source: Source) -> dict[str, Numbers | sparse.sparray]:
    """The file's tables of numbers and its labels. One in a structure is named as `Problem.A`."""
    _check_unpacked_size(source.data)
    stored = loadmat(io.BytesIO(source.data), simplify_cells=True, spmatrix=False)
    arrays = {}
    waiting = list(stored.items())
    while waiting:
        name, value = waiting.pop(0)
        if isinstance(value, dict):
            waiting += [(f"{name}.{key}", part) for key, part in value.items()]
        elif getattr(value, "ndim", 0) > 1 and value.dtype.kind in "biufc":
            arrays[name] = value
        elif name.rpartition(".")[2] == "labels":
            arrays[name] = np.ravel(value)
    return arrays


def _check_unpacked_size(data: bytes) -> None:
    """Unpack each compressed element a piece at a time, and only count its bytes."""
    if not data.startswith(b"MATLAB 5"):
        return
    two_integers = "<II" if data[126:128] == b"IM" else ">II"
    size = 0
    start = _HEADER_BYTES
    while start + 8 <= len(data):
        tag, length = struct.unpack_from(two_integers, data, start)
        end = start + 8 + length
        if tag == _COMPRESSED:
            unpacker = zlib.decompressobj()
            for first in range(start + 8, min(end, len(data)), _PIECE):
                size += len(unpacker.decompress(data[first : min(first + _PIECE, end)]))
                check_size(size, "the file")
        start = end
