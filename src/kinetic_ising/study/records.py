"""Save and load the typed records that pass between stages.

A record is a dataclass of this package. Its fields may hold numbers, text, None, tuples, dicts
with text as keys, NumPy arrays and other records. It becomes JSON, with its arrays set aside.
"""

import dataclasses
import json
from collections.abc import Sequence
from functools import cache, partial
from importlib import import_module
from typing import TYPE_CHECKING, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

Record: TypeAlias = "DataclassInstance"
Expected = TypeVar("Expected")
Array = NDArray[np.generic]

_RECORD, _ARRAY = "<record>", "<array>"  # keys that mark these in JSON
_PAIRS = "<pairs>"  # a dict, whose own keys could be anything
_PACKAGE = "kinetic_ising."


def encode(record: Record) -> tuple[str, list[Array]]:
    """A record as JSON, and the arrays that it refers to by their number."""
    arrays: list[Array] = []

    def as_json(value: object) -> object:
        if isinstance(value, np.ndarray):
            arrays.append(value)
            return {_ARRAY: len(arrays) - 1}
        if isinstance(value, np.generic):
            return value.item()
        if not dataclasses.is_dataclass(value):
            raise TypeError(f"a record cannot hold a {type(value).__name__}")
        kind = type(value)
        found: dict[str, object] = {_RECORD: f"{kind.__module__}:{kind.__name__}"}
        for field in dataclasses.fields(value):
            part = getattr(value, field.name)
            found[field.name] = {_PAIRS: list(part.items())} if isinstance(part, dict) else part
        return found

    return json.dumps(record, default=as_json), arrays


def decode(text: str | bytes, expected: type[Expected], arrays: Sequence[Array] = ()) -> Expected:
    """The record that `encode` was given, which must be of the `expected` class."""
    record = json.loads(text, object_hook=partial(_restored, arrays))
    if not isinstance(record, expected):
        raise ValueError(f"it holds a {type(record).__name__} in place of a {expected.__name__}")
    return record


def _restored(arrays: Sequence[Array], found: dict[str, object]) -> object:
    """The array, dict or record that a JSON object stands for."""
    fields = {name: _with_tuples(value) for name, value in found.items()}
    number, pairs = fields.get(_ARRAY), fields.get(_PAIRS)
    if isinstance(number, int):
        return arrays[number]
    if isinstance(pairs, tuple):
        return dict(pairs)
    return _record_class(str(fields.pop(_RECORD)))(**fields)


def _with_tuples(value: object) -> object:
    return tuple(map(_with_tuples, value)) if isinstance(value, list) else value


@cache
def _record_class(place: str) -> type:
    """Only our own dataclasses are ever built, whatever a file says."""
    module, _, name = place.partition(":")
    if module.startswith(_PACKAGE) and not module.endswith("__main__"):
        kind = getattr(import_module(module), name)
        if isinstance(kind, type) and kind.__module__ == module and dataclasses.is_dataclass(kind):
            return kind
    raise ValueError(f"{place} is no record")
