"""Match a value for each spin to the right spin."""

import math
import warnings
from collections.abc import Hashable, Mapping
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import arguments
from .arrays import Array, Vector, frozen
from .frames import is_frame, is_series
from .labels import names_in, places
from .network import Network

# One number for all spins, an array in the network's order, or a dict or pandas object by label.
SpinValues = ArrayLike | Mapping[Hashable, ArrayLike]

_ALIGNED: WeakValueDictionary[int, NDArray[np.generic]] = WeakValueDictionary()


def aligned(array: Array) -> Array:
    """Note that an array of ours is in its network's order, so that it draws no warning."""
    _ALIGNED[id(array)] = array
    return array


def by_spin(name: str, value: SpinValues, network: Network, bound: float = math.inf) -> Vector:
    """Numbers whose last axis runs over the spins. Labels, where there are any, set its order."""
    if isinstance(value, Mapping):
        array = arguments.reals(name, list(value.values()), bound).T
        return array[..., places(name, list(value), network.labels)]

    array = arguments.reals(name, value, bound)
    one_for_all = array.ndim == 2 and array.shape[1] == 1
    if (is_frame(value) or is_series(value)) and not one_for_all:
        names = names_in(value.axes[-1])
        if names:
            return np.ascontiguousarray(array[..., places(name, names, network.labels)])

    one_for_each = array.ndim > 0 and array.shape[-1] == network.n
    if one_for_each and (array != array[..., :1]).any():
        warn_of_order(name, value, network)
    return array


def warn_of_order(name: str, value: object, network: Network) -> None:
    """Warn that `value` is applied by position, if the labels suggest another order."""
    if id(value) in _ALIGNED or network.misleading_label is None:
        return
    place, label = network.misleading_label
    warnings.warn(
        f"{name} is applied by position, but the spins' labels are numbers in another order: "
        f"place {place} has the label {label}. Give labels, as in a dict, or read the "
        'network with order="sorted".',
        stacklevel=5,
    )


def per_spin(name: str, value: SpinValues, network: Network, bound: float = math.inf) -> Vector:
    """One number for each spin, from one number, from n, or from labelled ones."""
    if is_frame(value) and value.shape[1] == 1:
        value = value.iloc[:, 0]
    array = by_spin(name, value, network, bound)
    if array.ndim == 0:
        array = np.full(network.n, array)
    if array.shape != (network.n,):
        raise ValueError(
            f"{name} must be one number or {network.n}, one for each spin; got shape {array.shape}"
        )
    return aligned(frozen(array))
