"""MATLAB 7.3, which is HDF5, as the same values that earlier versions give."""

import io
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..source import Source
from .hdf5 import DatasetReader, members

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
