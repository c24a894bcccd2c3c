"""Intermediate files: zips of records, each named by its fingerprint and checksummed.

The record with the key K is stored as K/record.json, and its arrays as K/0.npy, K/1.npy and so on.
place.txt says where the file was written, so that `clean` can tell it from a user's copy.
"""

import os
import zipfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from numpy.lib import format as npy

from .files import DamagedFileError, writing
from .records import Array, Expected, Record, decode, encode

PLACE = "place.txt"
_RECORD = "record.json"
_MOST_OPEN = 8


@dataclass(frozen=True)
class Entry:
    key: str
    record: Record


def save(path: Path, entries: Iterable[Entry]) -> None:
    """Write the entries one at a time, as they come."""
    with writing(path) as temporary, zipfile.ZipFile(temporary, "w") as archive:
        archive.writestr(PLACE, os.fsencode(Path(*path.parts[-3:])))  # the results may move
        count = 0
        for entry in entries:
            text, arrays = encode(entry.record)
            archive.writestr(f"{entry.key}/{_RECORD}", text)
            for number, array in enumerate(arrays):
                with archive.open(f"{entry.key}/{number}.npy", "w", force_zip64=True) as member:
                    npy.write_array(member, array, allow_pickle=False)
            count += 1
        archive.comment = str(count).encode()  # zip's own directory has no checksum


class Archives:
    """The entries of several files. Iterating gives their keys."""

    def __init__(self, paths: Sequence[Path]) -> None:
        self._paths = paths
        self._open: Callable[[Path], zipfile.ZipFile] = lru_cache(_MOST_OPEN)(zipfile.ZipFile)
        self._homes: dict[str, Path] = {}
        self._array_counts: dict[str, int] = {}
        for path in paths:
            with _reading(path):
                self._index(path)

    def _index(self, path: Path) -> None:
        archive = self._open(path)
        members = [name.partition("/") for name in archive.namelist()]
        keys = [key for key, _, member in members if member == _RECORD]
        if archive.comment != str(len(keys)).encode():
            raise ValueError("it lacks some entries")
        counts = Counter(key for key, _, member in members if member.endswith(".npy"))
        for key in keys:
            self._homes[key] = path
            self._array_counts[key] = counts[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._homes)

    def load(self, key: str, expected: type[Expected]) -> Expected:
        path = self._home(key)
        with _reading(path):
            archive = self._open(path)
            count = self._array_counts[key]
            arrays = [_read_array(archive, f"{key}/{number}.npy") for number in range(count)]
            return decode(archive.read(f"{key}/{_RECORD}"), expected, arrays)

    def _home(self, key: str) -> Path:
        if key not in self._homes:
            files = " or ".join(map(str, self._paths))
            raise DamagedFileError(Path(files), "it holds another job's results")
        return self._homes[key]


@dataclass(frozen=True)
class Stored:
    """Some entries, for code that knows their class but nothing of files."""

    archives: Archives
    keys: Sequence[str]

    def each(self, expected: type[Expected]) -> Iterator[Expected]:
        """Load them one at a time."""
        return (self.archives.load(key, expected) for key in self.keys)


def _read_array(archive: zipfile.ZipFile, name: str) -> Array:
    with archive.open(name) as member:
        array = npy.read_array(member, allow_pickle=False)
        if member.read():  # zip compares its checksum on reaching the end
            raise ValueError("an array is longer than its header says")
    return array


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (FileNotFoundError, PermissionError, MemoryError):
        raise
    except Exception as error:  # damage surfaces as nearly any kind
        raise DamagedFileError(path, error) from error
