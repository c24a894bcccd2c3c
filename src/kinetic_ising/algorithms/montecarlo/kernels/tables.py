"""A model as the kernels read it: renumbered, with a table of probabilities for each spin."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...model import Model, computed_once
from ...model.field_values import Group, group_spins, has_equal_inputs, input_fields
from ...network import Network
from ...support.arrays import Indices, Matrix, Number, Vector
from ...support.compiled.jit import kernel

# Probabilities are whole numbers out of CERTAIN, whose sums are exact up to MOST_SWEEPS.
CERTAIN = 1 << 30
TABLE_SIZE = 32  # the entries that one lookup reaches
FEW_INPUTS = 10  # a spin with a table and no more than these reads them as bits, not as bytes
LINKS_AT_ONCE = 127  # whose sum of ±1 fits in a byte
_LARGEST_INPUT = 1e30  # the field from some links, that float32 holds with room to spare
_LARGEST_FIELD = 1e37  # and a hub's own, which then outweighs them all

States = NDArray[np.uint64]  # a word for each spin, whose bits are its states in 64 chains
HubFields = NDArray[np.float32]


class SweepTables(NamedTuple):
    """How each spin is updated, with spins renumbered so that those with a table come first."""

    offsets: NDArray[np.uint32]  # each spin's first link
    sources: NDArray[np.uint32]
    # A spin's entry is table[table_start + index_start + the strides of its inputs that are up].
    strides: NDArray[np.uint8]
    index_start: NDArray[np.uint8]
    table_start: NDArray[np.uint32]  # and then the end of the last table
    table: NDArray[np.uint32]
    # The other spins are hubs, whose field is hub_field + hub_unit · Σ weight · σ.
    hub_field: HubFields
    hub_unit: NDArray[np.float32]
    weights: NDArray[np.uint32]  # whole numbers, of which the negative ones wrap around
    hub_counted: NDArray[np.bool_]  # whether all its weights are ±1, and so its strides too
    as_bytes: NDArray[np.uint32]  # the spins that some spin reads as bytes
    is_read_as_bytes: NDArray[np.bool_]  # the same, for each spin


class Wiring(NamedTuple):
    """The model itself, in the kernels' numbering."""

    offsets: NDArray[np.uint32]
    sources: NDArray[np.uint32]
    couplings: Vector
    field: Vector


@dataclass(frozen=True)
class Numbering:
    """The kernels' numbering: by degree, so that the processor predicts every loop's length.

    Among spins of one degree it is by colour, if they have any.
    """

    groups: list[Group]
    hubs: Indices
    spins: Indices  # the spin at each place
    places: Indices  # the place of each spin
    offsets: NDArray[np.uint32]
    links: Indices  # the link at each place
    sources: NDArray[np.uint32]
    # Only if the network `is_symmetric`: the colour at each place, which no neighbour has.
    colours: Indices | None


@computed_once
def is_symmetric(network: Network) -> bool:
    """Whether each link has an equal reverse, and none is a self-link.

    Then every single update keeps Boltzmann's distribution, in whatever order the spins take turns.
    """
    outputs = np.bincount(network.sources, minlength=network.n)
    if not np.array_equal(outputs, np.diff(network.offsets)) or network.has_self_links:
        return False  # most networks end here, at little cost
    J = network.on_links(network.weights)
    return not (J != J.T).nnz


@kernel
def _colour(offsets: Indices, sources: Indices) -> Indices:
    """Give each spin in turn the first colour that none of its neighbours has."""
    n = len(offsets) - 1
    colours, last_seen_by = np.zeros(n, np.int32), np.full(n + 1, -1)
    for i in range(n):
        for j in sources[offsets[i] : offsets[i + 1]]:
            if j < i:
                last_seen_by[colours[j]] = i
        while last_seen_by[colours[i]] == i:
            colours[i] += 1
    return colours


@computed_once
def kernel_numbering(network: Network) -> Numbering:
    """The kernels' numbering of a network's spins and links."""
    groups, hubs = group_spins(network, LINKS_AT_ONCE, int(math.log2(TABLE_SIZE)))
    colours = None
    if is_symmetric(network):
        colours = _colour(network.offsets.astype(np.int64), network.sources.astype(np.int32))
        for k, group in enumerate(groups):
            by_colour = np.argsort(colours[group.spins], kind="stable")
            groups[k] = replace(group, spins=group.spins[by_colour])
    spins = np.concatenate([*(group.spins for group in groups), hubs])
    places = np.empty(network.n, np.uint32)
    places[spins] = np.arange(network.n)
    degree = np.diff(network.offsets)[spins]
    offsets = np.concatenate([[0], np.cumsum(degree)])
    links = np.arange(offsets[-1]) + np.repeat(network.offsets[spins] - offsets[:-1], degree)
    return Numbering(
        groups=groups,
        hubs=hubs,
        spins=spins,
        places=places,
        offsets=offsets.astype(np.uint32),
        links=links.astype(np.int32),
        sources=places[network.sources[links]],
        colours=None if colours is None else colours[spins],
    )


def _probabilities(m: Matrix) -> NDArray[np.uint32]:
    """(1 + m)/2 out of CERTAIN, rounded alike for m and −m."""
    return np.ravel(np.rint(m * (CERTAIN // 2)) + CERTAIN // 2).astype(np.uint32)


def _joined(parts: Sequence[ArrayLike], dtype: type[Number], padding: int = 0) -> NDArray[Number]:
    flat = [np.ravel(part).astype(dtype) for part in parts]
    return np.concatenate([*flat, np.zeros(padding, dtype)])


def largest_input(model: Model, on_links: Vector) -> Vector:
    """For each spin, the largest value on the links into it, or 0 if it has none."""
    offsets, result = model.network.offsets, np.zeros(model.n)
    has_inputs = np.diff(offsets) > 0
    result[has_inputs] = np.maximum.reduceat(on_links, offsets[:-1][has_inputs])
    return result


@computed_once
def coupling_sizes(model: Model) -> tuple[Vector, Vector]:
    """For each spin, the largest |K| of its inputs, and the sum of all."""
    sizes = np.abs(model.couplings)
    largest = largest_input(model, sizes)
    return largest, np.bincount(model.network.targets, sizes, model.n).astype(float)


@computed_once
def coupling_units(model: Model) -> tuple[Vector, NDArray[np.bool_]]:
    """For each spin, the unit to which its couplings are rounded, and whether all are ± that."""
    largest, total = coupling_sizes(model)
    counted = has_equal_inputs(model.network)
    unit = np.where(
        counted, largest, np.minimum(total / CERTAIN, largest / CERTAIN * LINKS_AT_ONCE)
    )
    return np.maximum(unit, 1e-300), counted


def _shrinking(model: Model) -> Vector:
    """By how much each hub's field is scaled down. Only the sign of so large a field matters."""
    unit, _ = coupling_units(model)
    return np.maximum(unit / _LARGEST_INPUT * CERTAIN, 1)


def hub_fields(model: Model, fields: Matrix, hubs: Indices) -> HubFields:
    """Rows of βθ, as the `hub_field` of these spins."""
    shrunk = fields.take(hubs, axis=-1) / _shrinking(model)[hubs]
    return shrunk.clip(-_LARGEST_FIELD, _LARGEST_FIELD).astype(np.float32)


def sweep_tables(model: Model, all_hubs: bool = False) -> SweepTables:
    """The tables for one sweep of `model`. With `all_hubs`, its field can change at little cost."""
    network, numbering = model.network, kernel_numbering(model.network)
    strides, index_start, sizes, tables = [], [], [], []
    hubs = numbering.spins if all_hubs else numbering.hubs
    for group in [] if all_hubs else numbering.groups:
        couplings = model.couplings[group.links(network)]
        stride = 1 if group.counted else 1 << np.arange(group.degree)
        # An input with a negative coupling pushes up when it is down. Bytes wrap around.
        strides.append(np.where(couplings < 0, -stride, stride))
        index_start.append(np.where(couplings < 0, stride, 0).sum(axis=1))
        sizes.append(np.full(len(group.spins), group.size))
        fields = model.field[group.spins, None] + input_fields(couplings, group.counted)
        tables.append(_probabilities(np.tanh(fields)))
    size = _joined(sizes, np.uint32)
    unit, counted = coupling_units(model)
    first_of_hubs = numbering.offsets[len(size)]
    hub_links = numbering.links[first_of_hubs:]
    weights = np.zeros(len(numbering.links) if len(hub_links) else 0, np.int32)
    weights[first_of_hubs:] = np.rint(model.couplings[hub_links] / unit[network.targets[hub_links]])
    strides.append(weights[first_of_hubs:])
    reads_bytes = np.diff(numbering.offsets) > FEW_INPUTS
    reads_bytes[len(size) :] = True
    is_read = np.zeros(network.n, bool)
    is_read[numbering.sources[np.repeat(reads_bytes, np.diff(numbering.offsets))]] = True
    return SweepTables(
        offsets=numbering.offsets,
        sources=numbering.sources,
        strides=_joined(strides, np.uint8),
        index_start=_joined(index_start, np.uint8),
        table_start=np.cumsum(np.insert(size, 0, 0), dtype=np.uint32),
        table=_joined(tables, np.uint32, padding=TABLE_SIZE),
        hub_field=hub_fields(model, model.field, hubs),
        hub_unit=(unit / _shrinking(model))[hubs].astype(np.float32),
        weights=weights.view(np.uint32),
        hub_counted=counted[hubs],
        as_bytes=np.flatnonzero(is_read).astype(np.uint32),
        is_read_as_bytes=is_read,
    )


def start_tables(network: Network, m: Vector) -> SweepTables:
    """The tables that draw independent spins with means `m`."""
    return SweepTables(
        offsets=np.zeros(network.n + 1, np.uint32),
        sources=np.empty(0, np.uint32),
        strides=np.empty(0, np.uint8),
        index_start=np.zeros(network.n, np.uint8),
        table_start=np.arange(network.n + 1, dtype=np.uint32),
        table=_joined([_probabilities(m[kernel_numbering(network).spins])], np.uint32, TABLE_SIZE),
        hub_field=np.empty(0, np.float32),
        hub_unit=np.empty(0, np.float32),
        weights=np.empty(0, np.uint32),
        hub_counted=np.empty(0, np.bool_),
        as_bytes=np.empty(0, np.uint32),
        is_read_as_bytes=np.empty(0, np.bool_),
    )


def wiring(model: Model) -> Wiring:
    """A model's couplings and fields, in the kernels' numbering."""
    numbering = kernel_numbering(model.network)
    return Wiring(
        numbering.offsets,
        numbering.sources,
        model.couplings[numbering.links],
        model.field[numbering.spins],
    )
