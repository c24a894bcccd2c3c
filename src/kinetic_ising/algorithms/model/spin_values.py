"""Match a value for each spin to the right spin."""

import math
import warnings
from collections.abc import Hashable, Mapping
from typing import cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..network import Network
from ..network.labels import names_in, places
from ..support import arguments
from ..support.arrays import Array, Vector, frozen, is_frame, is_series

# One number for all spins, an array in the network's order, or a dict or pandas object by label.
SpinValues = ArrayLike | Mapping[Hashable, ArrayLike]


class _InSpinOrder:
    """Holds the memory of an `aligned` array. NumPy keeps it as that array's `base`."""

    def __init__(self, array: NDArray[np.generic]) -> None:
        self.array = array
        self.__array_interface__ = array.__array_interface__


def aligned(array: Array) -> Array:
    """A plain view of an array that is in its network's order, and so draws no warning.

    The mark is the view's own: a copy, a slice or a permutation of it has none.
    """
    return cast(Array, np.asarray(_InSpinOrder(array)))


def is_aligned(value: object) -> bool:
    """Whether `aligned` has made this very array."""
    return isinstance(value, np.ndarray) and isinstance(value.base, _InSpinOrder)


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
    if is_aligned(value) or network.misleading_label is None:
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
