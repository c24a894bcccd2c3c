"""The average of tanh h over independent inputs, which is all the cost of the cavity methods.

Spins of low degree contract a table of tanh, eight spins at a time. Hubs go to `fourier`.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...model import Model, computed_once
from ...model.field_values import Group, group_spins, input_fields
from ...network import Network
from ...support.arrays import Indices, Matrix, Number, Vector
from ...support.compiled import simd
from ...support.compiled.jit import helper, kernel
from ...support.compiled.simd import Pack
from ...support.machine import require_memory
from .fourier import MOST_FIELD, average_hubs

# The degrees up to which a table is cheaper than the Fourier integral.
_MOST_COUNTED = 24
_MOST_ENUMERATED = 6
_PACK = 8
CACHED_LINKS = 50_000  # more do not stay in the cache, and are asked for _AHEAD of their turn
_AHEAD = 64
_TILE = 4096  # spins whose links stay in the cache while all their groups are visited


@dataclass(frozen=True)
class _Packs:
    groups: list[Group]  # each padded to whole packs, by repeating its last spin
    hubs: Indices
    shapes: Indices  # for each group: packs, degree, counted
    spins: Indices
    links: Indices  # by pack, then input, then lane
    signs: Vector  # of those links' couplings


@computed_once
def _packs(network: Network) -> _Packs:
    groups, hubs = group_spins(network, _MOST_COUNTED, _MOST_ENUMERATED)
    groups = [
        Group(np.pad(spins, (0, -len(spins) % _PACK), "edge"), g.degree, g.counted)
        for first in range(0, network.n, _TILE)
        for g in groups
        if len(spins := g.spins[slice(*np.searchsorted(g.spins, [first, first + _TILE]))])
    ]
    shapes = np.array([(len(g.spins) // _PACK, g.degree, g.counted) for g in groups], np.int64)
    spins = np.concatenate([[], *(g.spins for g in groups)]).astype(np.uint32)
    links = np.concatenate([[], *(_by_pack(g.links(network)) for g in groups)]).astype(np.uint32)
    return _Packs(
        groups, hubs, shapes.reshape(-1, 3), spins, links, np.sign(network.weights[links])
    )


def _by_pack(rows: NDArray[Number]) -> NDArray[Number]:
    return rows.reshape(len(rows) // _PACK, _PACK, rows.shape[1]).transpose(0, 2, 1).ravel()


def _tabulate(model: Model, leave_out: bool) -> Vector:
    """For each pack, tanh of every value of its fields; if asked, also without each input."""
    network, packs = model.network, _packs(model.network)
    entries = sum(len(g.spins) * g.size * (2 if g.counted else 4) for g in packs.groups)
    size = 16.0 * entries + 100.0 * len(model.couplings)
    require_memory(size, f"A cavity method on {network}", "Use a mean-field method.")
    if len(packs.hubs) and (largest := model.beta * network.strongest_input) > MOST_FIELD:
        raise ValueError(
            f"beta={model.beta:g} lets a field reach {largest:.3g}, above the limit of "
            f"{MOST_FIELD:g} for bp and diamond with hubs. Lower beta, or scale the couplings."
        )
    tables = [np.empty(0)]
    for group in packs.groups:
        K = model.couplings[group.links(network)]
        # Inputs of equal strength are alike, so one table serves for leaving out any of them.
        left_out = range(min(group.degree, 1) if group.counted else group.degree)
        inputs = [K, *(np.delete(K, k, axis=1) for k in left_out if leave_out)]
        fields = np.hstack([input_fields(couplings, group.counted) for couplings in inputs])
        tables.append(_by_pack(np.tanh(model.field[group.spins, None] + fields)))
    return np.concatenate(tables)


@computed_once
def _whole_tables(model: Model) -> Vector:
    return _tabulate(model, leave_out=False)


@computed_once
def _cavity_tables(model: Model) -> Vector:
    return _tabulate(model, leave_out=True)


def average(model: Model, means: Matrix, leave_out: bool) -> Matrix:
    """Averages over independent inputs with `means[link, case]`, for two cases side by side.

    Row i is E tanh h_i. Row n + link, for the link k→i, is E tanh(h_i − K_ki σ_k) if `leave_out`,
    and E σ_k tanh h_i otherwise.
    """
    packs, tables = _packs(model.network), (_cavity_tables if leave_out else _whole_tables)(model)
    out = np.empty((model.n + len(means), 2))
    _average_packs(
        packs.shapes, packs.spins, packs.links, packs.signs, tables, means, leave_out, out
    )
    if len(packs.hubs):
        offsets = model.network.offsets
        average_hubs(packs.hubs, offsets, model.couplings, model.field, means, leave_out, out)
    return out


@helper
def both_cases(averages: Matrix, row: int) -> tuple[float, float]:
    """In one load. From two, LLVM makes gather instructions, which are slower."""
    pair = simd.load(averages, 2 * row, 2)
    return simd.total(simd.half(pair, 0)), simd.total(simd.half(pair, 1))


@helper
def mix(averages: Matrix, row: int, m: float) -> float:
    """Σ_s (1 + s·m)/2 · averages[row, s], kept within ±1."""
    up, down = both_cases(averages, row)
    return min(max(((1 + m) * up + (1 - m) * down) / 2, -1.0), 1.0)


@helper
def _contract(
    tables: Vector,
    at: int,
    size: int,
    counted: int,
    pushes: Matrix,
    degree: int,
    skipped: int,
    signed: int,
    work: Matrix,
) -> Pack:
    """Average a table over one input after another, but for `skipped`; weigh `signed` by ±1."""
    stride = 1 if counted else 2
    for x in range(size):
        simd.store(work, 16 * x, simd.doubled(simd.load(tables, at + _PACK * x, 8)))
    for k in range(degree):
        if k == skipped:
            continue
        push = simd.load(pushes, 16 * k, 16)
        up, down = push * 0.5 + 0.5, push * -0.5 + 0.5
        if k == signed:
            down *= -1.0
        size = size - 1 if counted else size // 2
        for x in range(size):
            low, high = (
                simd.load(work, 16 * stride * x, 16),
                simd.load(work, 16 * stride * x + 16, 16),
            )
            simd.store(work, 16 * x, down * low + up * high)
    return simd.load(work, 0, 16)


@kernel
def _average_packs(
    shapes: Indices,
    spins: Indices,
    links: Indices,
    signs: Vector,
    tables: Vector,
    means: Matrix,
    leave_out: bool,
    out: Matrix,
) -> None:
    """A vector holds both cases of 8 spins. An input's *push* is its mean, times the sign of K."""
    on_links = out[len(out) - len(means) :]
    pushes, work = np.empty((_MOST_COUNTED, 16)), np.empty((1 << _MOST_ENUMERATED, 16))
    spin = link = at = 0
    for group in range(len(shapes)):
        count, degree, counted = shapes[group, 0], shapes[group, 1], shapes[group, 2]
        size, smaller = (degree + 1, degree) if counted else (1 << degree, (1 << degree) // 2)
        for _ in range(count):
            for k in range(degree):
                sign = simd.doubled(simd.load(signs, link + _PACK * k, 8))
                push = simd.gather_pairs(means, links, link + _PACK * k) * sign
                simd.store(pushes, 16 * k, push)
            if len(means) > CACHED_LINKS:
                for ahead in links[link + _AHEAD : link + _AHEAD + _PACK * degree]:
                    simd.prefetch(means, 2 * ahead)
                    simd.prefetch(on_links, 2 * ahead)
            whole = _contract(tables, at, size, counted, pushes, degree, -1, -1, work)
            simd.scatter_pairs(out, spins, spin, whole)
            for k in range(degree):
                if leave_out:
                    table = at + _PACK * (size + (0 if counted else k * smaller))
                    value = _contract(tables, table, smaller, counted, pushes, degree, k, -1, work)
                else:
                    value = _contract(tables, at, size, counted, pushes, degree, -1, k, work)
                    value *= simd.doubled(simd.load(signs, link, 8))
                simd.scatter_pairs(on_links, links, link, value)
                link += _PACK
            spin += _PACK
            at += _PACK * (size + leave_out * smaller * (1 if counted else degree))
