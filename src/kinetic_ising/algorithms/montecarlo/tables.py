"""A model as the kernels read it: renumbered, with a table of probabilities for each spin."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import Indices, Matrix, Number, Vector
from ..field_values import Group, group_spins, input_fields
from ..model import Model, computed_once
from ..network import Network
from .layout import CERTAIN

TABLE_SIZE = 32


class SweepTables(NamedTuple):
    """How each spin is updated, with spins renumbered so that those with a table come first."""

    offsets: NDArray[np.uint32]  # each spin's first link
    sources: NDArray[np.uint32]
    # A spin's entry is table[table_start + index_start + the strides of its inputs that are up].
    strides: NDArray[np.uint8]
    index_start: NDArray[np.uint8]
    table_start: NDArray[np.uint32]  # and then the end of the last table
    table: NDArray[np.uint32]
    # The other spins add up their field, from its value with all inputs down.
    hub_field: NDArray[np.float64]
    hub_steps: NDArray[np.float64]  # 2K for each of their links


class Wiring(NamedTuple):
    """The model itself, in the kernels' numbering."""

    offsets: NDArray[np.uint32]
    sources: NDArray[np.uint32]
    couplings: Vector
    field: Vector


@dataclass(frozen=True)
class Order:
    """The kernel's numbering: by degree, so that the processor predicts every loop's length."""

    groups: list[Group]
    hubs: Indices
    spins: Indices  # the spin at each place
    places: Indices  # the place of each spin
    offsets: NDArray[np.uint32]
    links: Indices  # the link at each place
    sources: NDArray[np.uint32]


@computed_once
def kernel_order(network: Network) -> Order:
    groups, hubs = group_spins(network, TABLE_SIZE - 1, int(math.log2(TABLE_SIZE)))
    spins = np.concatenate([*(group.spins for group in groups), hubs])
    places = np.empty(network.n, np.uint32)
    places[spins] = np.arange(network.n)
    degree = np.diff(network.offsets)[spins]
    offsets = np.concatenate([[0], np.cumsum(degree)])
    links = np.arange(offsets[-1]) + np.repeat(network.offsets[spins] - offsets[:-1], degree)
    return Order(
        groups=groups,
        hubs=hubs,
        spins=spins,
        places=places,
        offsets=offsets.astype(np.uint32),
        links=links.astype(np.int32),
        sources=places[network.sources[links]],
    )


def _probabilities(m: Matrix) -> NDArray[np.uint32]:
    """(1 + m)/2 out of CERTAIN, rounded alike for m and −m."""
    return np.ravel(np.rint(m * (CERTAIN // 2)) + CERTAIN // 2).astype(np.uint32)


def _joined(parts: Sequence[ArrayLike], dtype: type[Number], padding: int = 0) -> NDArray[Number]:
    flat = [np.ravel(part).astype(dtype) for part in parts]
    return np.concatenate([*flat, np.zeros(padding, dtype)])


def sweep_tables(model: Model) -> SweepTables:
    """The tables for one sweep of `model`."""
    network, order = model.network, kernel_order(model.network)
    strides, index_start, sizes, tables = [], [], [], []
    for group in order.groups:
        couplings = model.couplings[group.links(network)]
        stride = 1 if group.counted else 1 << np.arange(group.degree)
        # An input with a negative coupling pushes up when it is down. Bytes wrap around.
        strides.append(np.where(couplings < 0, -stride, stride))
        index_start.append(np.where(couplings < 0, stride, 0).sum(axis=1))
        sizes.append(np.full(len(group.spins), group.size))
        fields = model.field[group.spins, None] + input_fields(couplings, group.counted)
        tables.append(_probabilities(np.tanh(fields)))
    size = _joined(sizes, np.uint32)
    all_down = model.field - np.bincount(network.targets, model.couplings, network.n)
    return SweepTables(
        offsets=order.offsets,
        sources=order.sources,
        strides=_joined(strides, np.uint8),
        index_start=_joined(index_start, np.uint8),
        table_start=np.cumsum(np.insert(size, 0, 0), dtype=np.uint32),
        table=_joined(tables, np.uint32, padding=TABLE_SIZE),
        hub_field=all_down[order.hubs],
        hub_steps=2 * model.couplings[order.links[order.offsets[len(size)] :]],
    )


def start_tables(network: Network, m: Vector) -> SweepTables:
    """The tables that draw independent spins with means `m`."""
    return SweepTables(
        offsets=np.zeros(network.n + 1, np.uint32),
        sources=np.empty(0, np.uint32),
        strides=np.empty(0, np.uint8),
        index_start=np.zeros(network.n, np.uint8),
        table_start=np.arange(network.n + 1, dtype=np.uint32),
        table=_joined([_probabilities(m[kernel_order(network).spins])], np.uint32, TABLE_SIZE),
        hub_field=np.empty(0),
        hub_steps=np.empty(0),
    )


def wiring(model: Model) -> Wiring:
    order = kernel_order(model.network)
    return Wiring(
        order.offsets, order.sources, model.couplings[order.links], model.field[order.spins]
    )
