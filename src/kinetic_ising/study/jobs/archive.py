"""Intermediate files: `.npz` archives of entries, each named by a fingerprint and checksummed."""

import json
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.lib import format as npy

from ..files import DamagedFileError, writing

_ABOUT = "/about.json"


class Entry(NamedTuple):
    key: str
    arrays: Mapping[str, Any]
    about: Mapping[str, Any] = {}


def save(path: Path, entries: Iterable[Entry]) -> None:
    """Write the entries one at a time, as they come."""
    with writing(path) as temporary, zipfile.ZipFile(temporary, "w") as archive:
        count = 0
        for count, (key, arrays, about) in enumerate(entries, 1):  # noqa: B007
            archive.writestr(key + _ABOUT, json.dumps({"arrays": list(arrays), **about}))
            for name, array in arrays.items():
                with archive.open(f"{key}/{name}.npy", "w", force_zip64=True) as member:
                    npy.write_array(member, np.asarray(array), allow_pickle=False)
        archive.comment = str(count).encode()  # zip's own directory has no checksum


class Archives:
    """The entries of several files, by key."""

    def __init__(self, paths: Sequence[Path]) -> None:
        self._paths = paths
        self._open: Callable[[Path], zipfile.ZipFile] = lru_cache(8)(zipfile.ZipFile)
        self._homes: dict[str, Path] = {}
        for path in paths:
            with _reading(path):
                names = (file := self._open(path)).namelist()
                keys = [name.removesuffix(_ABOUT) for name in names if name.endswith(_ABOUT)]
                if file.comment != str(len(keys)).encode():
                    raise ValueError("it lacks some entries")
            self._homes |= dict.fromkeys(keys, path)

    def __iter__(self) -> Iterator[str]:
        return iter(self._homes)

    def about(self, key: str) -> dict[str, Any]:
        if key not in self._homes:
            files = " or ".join(map(str, self._paths))
            raise DamagedFileError(Path(files), "it holds another job's results")
        with _reading(path := self._homes[key]):
            return json.loads(self._open(path).read(key + _ABOUT))

    def __getitem__(self, key: str) -> dict[str, Any]:
        """Its arrays. A single number comes back as Python's."""
        arrays = {}
        for name in self.about(key)["arrays"]:
            with (
                _reading(path := self._homes[key]),
                self._open(path).open(f"{key}/{name}.npy") as f,
            ):
                array = npy.read_array(f, allow_pickle=False)
                if f.read():  # zip compares its checksum on reaching the end
                    raise ValueError("an array is longer than its header says")
            arrays[name] = array if array.ndim else array.item()
        return arrays


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (FileNotFoundError, PermissionError, MemoryError):
        raise
    except Exception as error:  # damage surfaces as nearly any kind
        raise DamagedFileError(path, error) from error
