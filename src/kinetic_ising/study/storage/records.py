"""Save and load the records that pass between jobs.

A record is a number, text, None, an array, a tuple of records, a dataclass of this package, or a
`Call` of one of its functions. A field may also be a dict with text as keys. A record
becomes JSON, with its arrays set aside.

An archive is a zip of records, each under a key and with a checksum. The record with the key K is
stored as K/record.json, and its arrays as K/0.npy, K/1.npy and so on. place.txt says where the file
was written, so that `clean` can tell it from a user's copy.
"""

import dataclasses
import inspect
import json
import os
import zipfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache, lru_cache, partial
from importlib import import_module
from pathlib import Path
from typing import Protocol, TypeVar

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray
from scipy import sparse

from ..files import DamagedFileError, writing

Expected = TypeVar("Expected")
StoredArray = NDArray[np.generic]

NOT_STORED = {"stored": False}  # the metadata of a field that is read back as its default
PLACE = "place.txt"
_JSON = "record.json"
_MOST_OPEN = 16  # archives at a time
# The keys that mark these in JSON. A dict is stored as pairs, since its own keys could be anything.
_CLASS, _CALL, _ARRAY, _SPARSE, _PAIRS = "<record>", "<call>", "<array>", "<sparse>", "<pairs>"
_PACKAGE = "kinetic_ising."


class Call(Protocol):
    """A function with its options filled in, as `functools.partial` makes it."""

    @property
    def func(self) -> Callable[..., object]: ...

    @property
    def keywords(self) -> Mapping[str, object]: ...

    def __call__(self, /, *arguments: object) -> object: ...


def encode(record: object) -> tuple[str, list[StoredArray]]:
    """A record as JSON, and the arrays that it refers to by their number."""
    arrays: list[StoredArray] = []

    def as_json(value: object) -> object:
        if isinstance(value, np.ndarray):
            arrays.append(value)
            return {_ARRAY: len(arrays) - 1}
        if isinstance(value, np.generic):
            return value.item()
        if isinstance(value, sparse.csr_array):
            return {_SPARSE: ((value.data, value.indices, value.indptr), value.shape)}
        if isinstance(value, partial):
            return {_CALL: f"{value.func.__module__}:{value.func.__name__}"} | value.keywords
        if not dataclasses.is_dataclass(value):
            raise TypeError(f"a record cannot hold a {type(value).__name__}")
        kind = type(value)
        found: dict[str, object] = {_CLASS: f"{kind.__module__}:{kind.__name__}"}
        for field in dataclasses.fields(value):
            if field.metadata.get("stored", True):
                part = getattr(value, field.name)
                found[field.name] = {_PAIRS: list(part.items())} if type(part) is dict else part
        return found

    return json.dumps(record, default=as_json), arrays


def decode(
    text: str | bytes, expected: type[Expected], arrays: Sequence[StoredArray] = ()
) -> Expected:
    """The record that `encode` was given, which must be of the `expected` class."""
    record = _with_tuples(json.loads(text, object_hook=partial(_restored, arrays)))
    if not isinstance(record, expected):
        raise ValueError(f"it holds a {type(record).__name__} in place of a {expected.__name__}")
    return record


def _restored(arrays: Sequence[StoredArray], found: dict[str, object]) -> object:
    """What a JSON object stands for."""
    fields = {name: _with_tuples(value) for name, value in found.items()}
    if isinstance(number := fields.get(_ARRAY), int):
        return arrays[number]
    if isinstance(pairs := fields.get(_PAIRS), tuple):
        return dict(pairs)
    if isinstance(parts := fields.get(_SPARSE), tuple):
        return sparse.csr_array(*parts)
    if _CALL in fields:
        return partial(_our_own(str(fields.pop(_CALL)), inspect.isfunction), **fields)
    return _our_own(str(fields.pop(_CLASS)), dataclasses.is_dataclass)(**fields)


def _with_tuples(value: object) -> object:
    return tuple(map(_with_tuples, value)) if isinstance(value, list) else value


@cache
def _our_own(place: str, is_wanted: Callable[[object], bool]) -> Callable[..., object]:
    """The class or function at `module:name`. Only ours are ever used, whatever a file says."""
    module, _, name = place.partition(":")
    if module.startswith(_PACKAGE) and not module.endswith("__main__"):
        found = getattr(import_module(module), name)
        if callable(found) and found.__module__ == module and is_wanted(found):
            return found
    raise ValueError(f"{place} is no record")


def save(path: Path, records: Iterable[tuple[str, object]]) -> None:
    """Write an archive of records, each after its key. They are taken one at a time."""
    with writing(path) as temporary, zipfile.ZipFile(temporary, "w") as archive:
        archive.writestr(PLACE, os.fsencode(Path(*path.parts[-3:])))  # the results may move
        count = 0
        for key, record in records:
            text, arrays = encode(record)
            archive.writestr(f"{key}/{_JSON}", text)
            for number, array in enumerate(arrays):
                with archive.open(f"{key}/{number}.npy", "w", force_zip64=True) as member:
                    npy.write_array(member, array, allow_pickle=False)
            count += 1
        archive.comment = str(count).encode()  # zip's own directory has no checksum


class Archives:
    """The records of several files. Iterating gives their keys."""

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
        keys = [key for key, _, member in members if member == _JSON]
        if archive.comment != str(len(keys)).encode():
            raise ValueError("it lacks some entries")
        counts = Counter(key for key, _, member in members if member.endswith(".npy"))
        for key in keys:
            self._homes[key] = path
            self._array_counts[key] = counts[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._homes)

    def load(self, key: str, expected: type[Expected]) -> Expected:
        """The record with this key, which must be of the `expected` class."""
        path = self._home(key)
        with _reading(path):
            archive = self._open(path)
            count = self._array_counts[key]
            arrays = [_read_array(archive, f"{key}/{number}.npy") for number in range(count)]
            return decode(archive.read(f"{key}/{_JSON}"), expected, arrays)

    def _home(self, key: str) -> Path:
        if key not in self._homes:
            files = " or ".join(map(str, self._paths))
            raise DamagedFileError(Path(files), "it holds another job's results")
        return self._homes[key]


def _read_array(archive: zipfile.ZipFile, name: str) -> StoredArray:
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
