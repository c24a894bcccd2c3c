"""Arrays in the formats of NumPy, SciPy, MATLAB and Matrix Market."""

import io
import re
import struct
import zipfile
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import io as scipy_io
from scipy import sparse

from ..algorithms import machine
from ..algorithms.labels import as_label
from .options import ArrayOptions
from .source import Source, check_size
from .text import decode

ARRAY_FORMATS = ("NumPy", "MATLAB", "Matrix Market")
_DAMAGE = (ValueError, TypeError, LookupError, EOFError, OSError, OverflowError, MemoryError)
_COMPRESSED = 15  # MATLAB's tag


def read_array(source: Source, options: ArrayOptions, usual: str) -> tuple[Any, list[str] | None]:
    """The file's only array, or that with the `usual` name, and any array `labels` beside it."""
    try:
        if source.format == "Matrix Market":
            return _matrix_market(decode(source.data, source.path, options.encoding)), None
        arrays = _matlab(source) if source.format == "MATLAB" else _numpy(source.data)
        names = [name for name in arrays if name.rpartition(".")[2] != "labels"]
        chosen = [options.array] if options.array else [usual] if usual in names else names
        if len(chosen) == 1 and chosen[0] in names:
            beside = arrays.get(re.sub(r"[^.]*$", "labels", chosen[0], count=1), [])
            labels = [as_label(np.squeeze(x).item()).strip() for x in np.ravel(beside)]
            return arrays[chosen[0]], labels or None
    except (*_DAMAGE, zipfile.BadZipFile, zlib.error, scipy_io.matlab.MatReadError) as error:
        pickled = "it holds Python objects, and pickle is never used"
        raise source.damaged(pickled if "pickle" in str(error) else error) from None
    raise ValueError(f"{source.path}: it holds the arrays {names}. Set the option array to one.")


def _numpy(data: bytes) -> Mapping[str, Any]:
    stored = np.load(io.BytesIO(data), allow_pickle=False)
    if isinstance(stored, np.ndarray):
        return {"array": stored}
    if "format" not in stored or "shape" not in stored:
        return stored
    J = sparse.load_npz(io.BytesIO(data))
    if hasattr(J, "check_format"):
        J.check_format(full_check=True)
    return {"array": J} | {name: stored[name] for name in stored if name == "labels"}


def _matlab(source: Source) -> Mapping[str, Any]:
    """Its tables of numbers, also those in structures, as `Problem.A`."""
    _check_compressed(source)
    stored = scipy_io.loadmat(io.BytesIO(source.data), simplify_cells=True, spmatrix=False)
    waiting, arrays = list(stored.items()), {}
    for name, value in waiting:
        if isinstance(value, dict):
            waiting += [(f"{name}.{key}", part) for key, part in value.items()]
        elif getattr(value, "ndim", 0) > 1 and value.dtype.kind in "biufc":
            arrays[name] = value
        elif name.rpartition(".")[2] == "labels":
            arrays[name] = np.ravel(value)
    return arrays


def _check_compressed(source: Source) -> None:
    data, at, size = source.data, 128, 0
    while data.startswith(b"MATLAB 5") and at + 8 <= len(data):
        tag, length = struct.unpack_from("<II" if data[126:128] == b"IM" else ">II", data, at)
        unpacker, end = zlib.decompressobj(), at + 8 + length
        for start in range(at + 8, min(end, len(data)) * (tag == _COMPRESSED), 1 << 14):
            size += len(unpacker.decompress(data[start : min(start + (1 << 14), end)]))
            check_size(size, "the file")
        at = end


def _matrix_market(text: str) -> Any:
    data = f"{text.strip()}\n".encode()
    rows, _, entries, *_ = scipy_io.mminfo(io.BytesIO(data))
    machine.require_memory(16 * (rows + entries), "the matrix", "Check its line of sizes.")
    return scipy_io.mmread(io.BytesIO(data), spmatrix=False)
