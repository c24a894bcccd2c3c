"""Match a value for each spin to the right spin."""

import math
import unicodedata
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any
from weakref import WeakValueDictionary

import numpy as np

from . import arguments
from .arrays import Vector, frozen

if TYPE_CHECKING:
    from .network import Network

_ALIGNED: WeakValueDictionary[int, Any] = WeakValueDictionary()


def as_label(name: object) -> str:
    """As text, with an accent as one character. The number 7.0 is the label 7."""
    name = int(name) if isinstance(name, float) and name.is_integer() else name
    return unicodedata.normalize("NFC", str(name))


def in_sorted_order(labels: Iterable[str]) -> list[str]:
    """Numbers come first, by their value."""

    def place(label: str) -> tuple[float, str]:
        try:
            return math.inf if math.isnan(float(label)) else float(label), label
        except ValueError:
            return math.inf, label

    return sorted(labels, key=place)


def aligned(array: Any) -> Any:
    """Note that an array of ours is in its network's order, so that it draws no warning."""
    _ALIGNED[id(array)] = array
    return array


def names_in(index: Any) -> list[Any] | None:
    """The labels of a pandas index. The default one only counts, and has none.

    pandas also keeps labels such as 1, 2, 3 or 2, 1, 0 in a RangeIndex.
    """
    is_range = type(index).__name__ == "RangeIndex"
    is_default = is_range and (index.start, index.step, index.name) == (0, 1, None)
    return None if is_default else list(index)


def places(name: str, given: Sequence[Any], labels: Sequence[Any]) -> list[int]:
    """Where each of `labels` is among the `given` ones, which must be the same."""
    found, wanted = {as_label(x): k for k, x in enumerate(given)}, list(map(as_label, labels))
    known = set(wanted)
    faults = {
        "unknown": [x for x in found if x not in known],
        "missing": [x for x in wanted if x not in found],
        "repeated": [x for k, x in enumerate(map(as_label, given)) if found[x] != k],
    }
    said = [
        f"{fault}: {', '.join(map(repr, some[:5]))}{', …' * (len(some) > 5)}"
        for fault, some in faults.items()
        if some
    ]
    if said:
        raise ValueError(f"the labels of {name} do not match the spins'; {'; '.join(said)}")
    return [found[label] for label in wanted]


def by_spin(name: str, value: Any, network: "Network", bound: float = math.inf) -> Vector:
    """Numbers whose last axis runs over the spins. Labels, where there are any, set its order."""
    if isinstance(value, Mapping):
        given, value = list(value), list(value.values())
        return arguments.reals(name, value, bound).T[..., places(name, given, network.labels)]
    array = arguments.reals(name, value, bound)
    for_all = array.ndim == 2 and array.shape[1] == 1
    if hasattr(value, "axes") and not for_all and (names := names_in(value.axes[-1])):
        return np.ascontiguousarray(array[..., places(name, names, network.labels)])
    varies = array.ndim and array.shape[-1] == network.n and (array != array[..., :1]).any()
    if varies:
        warn_of_order(name, value, network)
    return array


def warn_of_order(name: str, value: Any, network: "Network") -> None:
    """Of a `value` that is applied by position, unless it is one of ours."""
    if id(value) not in _ALIGNED and (odd := network.misleading_label):
        warnings.warn(
            f"{name} is applied by position, but the spins' labels are numbers in another order: "
            f"place {odd[0]} has the label {odd[1]}. Give labels, as in a dict, or read the "
            'network with order="sorted".',
            stacklevel=5,
        )


def per_spin(name: str, value: Any, network: "Network", bound: float = math.inf) -> Vector:
    """One number for each spin, from one number, from n, or from labelled ones."""
    if hasattr(value, "columns") and value.shape[1] == 1:
        value = value.iloc[:, 0]
    array, n = by_spin(name, value, network, bound), network.n
    if array.shape not in ((), (n,)):
        raise ValueError(
            f"{name} must be one number or {n}, one for each spin; got shape {array.shape}"
        )
    return aligned(frozen(array if array.ndim else np.full(n, array)))
