"""MATLAB's .mat."""

import io
import struct
import zlib
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.io import loadmat
from scipy.io.matlab import mat_struct

from ...algorithms.support.arrays import Numbers
from ..source import Source, check_size
from .hdf5 import DatasetReader, members

_HEADER_BYTES = 128
_COMPRESSED = 15  # the tag of such an element
_PIECE = 1 << 14

Found = Iterator[tuple[str, Numbers | sparse.sparray]]


def read_matlab(source: Source) -> dict[str, Numbers | sparse.sparray]:
    """The file's vectors and matrices of numbers, its labels, and its cell arrays of vectors.

    Each is named as in MATLAB, such as `Problem.A`, `runs(2).J` or `nets{3}`. A cell array of
    vectors comes as an array of objects.
    """
    if source.format == "MATLAB 7.3":
        variables = load_variables(source)
    else:
        _check_unpacked_size(source.data)
        variables = loadmat(io.BytesIO(source.data), struct_as_record=False, spmatrix=False)
    own = {name: value for name, value in variables.items() if not name.startswith("__")}
    return {place: array for name in own for place, array in _arrays_in(name, own[name])}


def _arrays_in(name: str, value: object) -> Found:
    if isinstance(value, mat_struct | dict):
        for key, part in _fields(value).items():
            yield from _arrays_in(f"{name}.{key}", part)
    elif sparse.issparse(value):
        yield name, value
    elif not isinstance(value, np.ndarray):
        return
    elif name.rpartition(".")[2] == "labels" or (name.endswith(".label") and value.dtype == object):
        yield name, np.ravel(value)
    elif value.dtype == object:
        yield from _arrays_in_cells(name, value)
    elif value.dtype.kind in "biufc" and value.size > 1:
        yield name, value.squeeze()


def _arrays_in_cells(name: str, cells: NDArray[np.object_]) -> Found:
    """The arrays in a cell array, or in an array of structs."""
    entries = list(cells.ravel(order="F"))
    if len(entries) == 1:
        yield from _arrays_in(name, entries[0])
        return
    if entries and all(map(_is_vector, entries)):
        yield name, cells.squeeze()
        return
    are_structs = bool(entries) and all(isinstance(entry, mat_struct | dict) for entry in entries)
    for number, entry in enumerate(entries, 1):
        yield from _arrays_in(f"{name}({number})" if are_structs else f"{name}{{{number}}}", entry)
    if are_structs:  # such as units(1).times, units(2).times and so on
        for key in _fields(entries[0]):
            column = np.empty(len(entries), object)
            for place, entry in enumerate(entries):
                column[place] = _fields(entry).get(key)
            if all(map(_is_vector, column)) and any(vector.size > 1 for vector in column):
                yield f"{name}.{key}", column


def _fields(value: mat_struct | dict[str, object]) -> dict[str, object]:
    found = value if isinstance(value, dict) else vars(value)
    return {key: part for key, part in found.items() if not key.startswith("_")}


def _is_vector(value: object) -> bool:
    if not isinstance(value, np.ndarray) or value.dtype.kind not in "iuf":
        return False
    return value.size == 0 or value.squeeze().ndim <= 1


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


# MATLAB 7.3, which is HDF5, as the same values that earlier versions give.

if TYPE_CHECKING:
    import h5py

_NUMERIC = ("double", "single", "logical", "int", "uint")


def load_variables(source: Source) -> dict[str, object]:
    """Arrays, text, dicts for structs, and arrays of those for cells and struct arrays."""
    import h5py

    reader = DatasetReader(source.path)
    try:
        file = h5py.File(io.BytesIO(source.data))
    except OSError as error:
        raise ValueError(f"{error}. In MATLAB, save it again, perhaps with -v7.") from None
    with file:
        variables = {name: node for name, node in members(file).items() if name[0] != "#"}
        return {name: _value(node, reader) for name, node in variables.items()}


def _value(node: "h5py.Group | h5py.Dataset", reader: DatasetReader) -> object:
    import h5py

    kind = node.attrs.get("MATLAB_class", b"")
    kind = kind.decode() if isinstance(kind, bytes) else kind
    if isinstance(node, h5py.Group):
        if "MATLAB_sparse" in node.attrs:
            return _sparse(node, reader)
        return _struct(node, reader)
    if node.attrs.get("MATLAB_empty"):  # it then holds only its shape
        return np.empty(0)
    array = reader.read(node).T  # MATLAB's axes are stored in reverse
    if h5py.check_ref_dtype(node.dtype):
        return _cells(array, node.file, reader)
    if kind == "char":
        rows = np.atleast_2d(array).astype("<u2")
        return np.array([row.tobytes().decode("utf-16-le", "replace") for row in rows])
    return array if kind.startswith(_NUMERIC) else None  # such as an object or a function


def _cells(
    references: NDArray[np.generic], file: "h5py.File", reader: DatasetReader
) -> NDArray[np.object_]:
    cells = np.empty(references.shape, object)
    for place in np.ndindex(references.shape):
        cells[place] = _value(file[references[place]], reader)
    return cells


def _struct(group: "h5py.Group", reader: DatasetReader) -> object:
    """In an array of structs, each field is a list of references with no class of its own."""
    nodes = members(group)
    fields = {name: _value(node, reader) for name, node in nodes.items()}
    columns = {
        name: value
        for name, value in fields.items()
        if isinstance(value, np.ndarray) and "MATLAB_class" not in nodes[name].attrs
    }
    if not fields or len(columns) < len(fields):
        return fields
    structs = np.empty(next(iter(columns.values())).shape, object)
    for place in np.ndindex(structs.shape):
        structs[place] = {name: column[place] for name, column in columns.items()}
    return structs


def _sparse(group: "h5py.Group", reader: DatasetReader) -> sparse.csc_array:
    parts = {name: reader.read(node).ravel() for name, node in members(group).items()}
    starts = parts["jc"].astype(np.int64)
    rows = parts.get("ir", np.empty(0)).astype(np.int64)
    shape = int(group.attrs["MATLAB_sparse"]), len(starts) - 1
    matrix = sparse.csc_array((parts.get("data", np.empty(0)), rows, starts), shape=shape)
    matrix.check_format(full_check=True)
    return matrix
