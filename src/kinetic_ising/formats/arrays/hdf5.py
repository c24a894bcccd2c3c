"""What NWB and MATLAB 7.3 share: datasets of an HDF5 file, read within limits."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ..source import check_size

if TYPE_CHECKING:
    import h5py


def members(group: "h5py.Group") -> "dict[str, h5py.Group | h5py.Dataset]":
    """What a group holds itself. Links, which could lead to other files, are not followed."""
    import h5py

    own = [name for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink)]
    return {name: group[name] for name in own}


class DatasetReader:
    """Reads datasets, and refuses more bytes in all than a file may unpack to."""

    def __init__(self, path: str) -> None:
        self._path = path
        self._bytes = 0

    def read(self, dataset: "h5py.Dataset") -> NDArray[np.generic]:
        if dataset.external or dataset.is_virtual:
            raise ValueError(f"{dataset.name} is stored in another file, which is never opened")
        self._bytes += dataset.nbytes
        check_size(self._bytes, self._path)
        return np.asarray(dataset[()])
