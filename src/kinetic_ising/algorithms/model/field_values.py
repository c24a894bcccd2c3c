"""The few values that the field on a spin of low degree can take.

Monte Carlo and the cavity methods both tabulate tanh on these values, and so never evaluate it
in their inner loops. If a spin's k couplings are equal in size, its field depends only on the
*count* of inputs that push it up, and has k + 1 values. Otherwise it has 2^k.
"""

from dataclasses import dataclass

import numpy as np

from ..network import Network
from ..support.arrays import Indices, Mask, Matrix
from . import computed_once


@dataclass(frozen=True)
class Group:
    """Spins of one in-degree whose fields are listed in the same way."""

    spins: Indices
    degree: int
    counted: bool

    @property
    def size(self) -> int:
        """How many values each spin's field takes."""
        return self.degree + 1 if self.counted else 1 << self.degree

    def links(self, network: Network) -> Indices:
        """The links into each spin, of shape (spins, degree)."""
        return np.add.outer(network.offsets[self.spins], np.arange(self.degree, dtype=np.int32))


@computed_once
def has_equal_inputs(network: Network) -> Mask:
    """For each spin, whether all its inputs are equally strong."""
    size = np.abs(network.weights)
    equal = np.ones(network.n, dtype=bool)
    equal[network.targets[size != size[network.offsets[network.targets]]]] = False
    return equal


def group_spins(
    network: Network, most_counted: int, most_enumerated: int
) -> tuple[list[Group], Indices]:
    """The groups up to the given degrees, and the remaining spins in order of degree."""
    degree = np.diff(network.offsets)
    counted = has_equal_inputs(network)
    listed = degree <= np.where(counted, most_counted, most_enumerated)
    groups = []
    for is_counted in (True, False):
        chosen = listed & (counted == is_counted)
        for k in np.flatnonzero(np.bincount(degree[chosen])):
            groups.append(Group(np.flatnonzero(chosen & (degree == k)), int(k), is_counted))
    hubs = np.flatnonzero(~listed)
    return groups, hubs[np.argsort(degree[hubs], kind="stable")]


def input_fields(couplings: Matrix, counted: bool) -> Matrix:
    """Every value of Σ_l K_l σ_l, for each row of `couplings`.

    Value x has x inputs that push up if `counted`; otherwise bit l of x says that input l does.
    An input pushes up when K_l σ_l > 0.
    """
    spins, degree = couplings.shape
    if counted and degree:
        return np.abs(couplings[:, :1]) * np.arange(-degree, degree + 1.0, 2)
    fields = np.zeros((spins, 1))
    for size in np.abs(couplings).T:
        fields = np.hstack([fields - size[:, None], fields + size[:, None]])
    return fields
