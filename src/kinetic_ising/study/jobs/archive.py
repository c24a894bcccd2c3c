"""Intermediate files: `.npz` archives that know their own name, and are checked when read."""

import zipfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from ..files import DamagedFileError, writing

Arrays = dict[str, NDArray[Any]]
Entries = Iterable[tuple[str, Mapping[str, Any]]]


def save(path: Path, entries: Entries) -> None:
    """Write named groups of arrays, one at a time as they come."""
    with writing(path) as temporary, zipfile.ZipFile(temporary, "w") as archive:
        archive.comment = path.name.encode()
        for entry, arrays in entries:
            archive.writestr(f"{entry}/", "")
            archive.getinfo(f"{entry}/").comment = " ".join(arrays).encode()
            for name, array in arrays.items():
                with archive.open(f"{entry}/{name}.npy", "w", force_zip64=True) as member:
                    npy.write_array(member, np.asarray(array), allow_pickle=False)


class Archive:
    def __init__(self, path: Path) -> None:
        self._path = path
        with self._reading():
            self._zip = zipfile.ZipFile(path)
        if self._zip.comment != path.name.encode():
            self._zip.close()
            raise DamagedFileError(path, "it is cut short, or holds another job's result")

    def __enter__(self) -> "Archive":
        return self

    def __exit__(self, *_: object) -> None:
        self._zip.close()

    def entries(self) -> set[str]:
        return {name[:-1] for name in self._zip.namelist() if name.endswith("/")}

    def __getitem__(self, entry: str) -> Arrays:
        with self._reading():
            names = self._zip.getinfo(f"{entry}/").comment.decode().split()
            if not names:
                raise ValueError("an entry is empty")
            return {name: self._array(f"{entry}/{name}.npy") for name in names}

    def _array(self, name: str) -> NDArray[Any]:
        with self._zip.open(name) as member:
            array = npy.read_array(member, allow_pickle=False)
            if member.read():  # zip compares its checksum on reaching the end
                raise ValueError("an array is longer than its header says")
            return array

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (FileNotFoundError, PermissionError, MemoryError):
            raise
        except Exception as error:  # damage surfaces as nearly any kind
            raise DamagedFileError(self._path, error) from error


def load(path: Path, entry: str) -> Arrays:
    with Archive(path) as archive:
        return archive[entry]
