"""Sequential updates of four replicas at a time, so that a block has eight schedules.

Those replicas and their mirrors are the eight lanes of one vector, and the bits of one byte for
each spin. So a turn costs a quarter of what it costs for all 64 chains.
"""

from typing import NamedTuple

import numpy as np

from ...support.arrays import Indices
from ...support.compiled import simd
from ...support.compiled.jit import helper, kernel
from ...support.compiled.simd import Pack
from .lanes import Bytes, Link, Words32, keep_generator, narrow_generator, whole_chance, xoshiro
from .tables import CERTAIN, LINKS_AT_ONCE, TABLE_SIZE, HubFields, States, SweepTables

REPLICAS_PER_SCHEDULE = 4
SCHEDULES = 32 // REPLICAS_PER_SCHEDULE  # of a block
_STRIDE = 4  # links that are added at once
_MOST_LINKS = LINKS_AT_ONCE // _STRIDE * _STRIDE  # whose weights add up within 32 bits
_DRAWN = 256  # turns that are drawn at once
_SIGNS = (2 * (np.arange(256)[:, None] >> np.arange(8) & 1) - 1).astype(np.uint32)  # of each byte
_MIRRORED = np.repeat(np.array([0, CERTAIN - 1], np.uint32), REPLICAS_PER_SCHEDULE)


class Inputs(NamedTuple):
    """Each spin's links, filled up with weights of 0 to a multiple of four. So loops seldom vary.

    For a spin with a table, `reach` + Σ weight · σ is twice the place of its entry. For a hub, that
    sum gives its field as in `SweepTables`.
    """

    offsets: Words32
    sources: Words32
    weights: Words32  # the negative ones wrap around
    reach: Words32


def padded_inputs(tables: SweepTables) -> Inputs:
    """The links of the general kernel, rearranged for this one."""
    degree, tabled = np.diff(tables.offsets).astype(np.int64), len(tables.index_start)
    first_of_hubs = tables.offsets[tabled]
    strides = tables.strides[:first_of_hubs].view(np.int8)
    reach = np.zeros(len(degree), np.uint32)
    reach[:tabled] = np.bincount(
        np.repeat(np.arange(tabled), degree[:tabled]), abs(strides), tabled
    )

    offsets = np.concatenate([[0], np.cumsum(_STRIDE * np.maximum(-(-degree // _STRIDE), 1))])
    at = np.arange(len(tables.sources)) + np.repeat(offsets[:-1] - tables.offsets[:-1], degree)
    sources, weights = np.zeros((2, offsets[-1]), np.uint32)
    sources[at] = tables.sources
    weights[at[:first_of_hubs]] = strides
    weights[at[first_of_hubs:]] = tables.weights[first_of_hubs:]
    return Inputs(offsets.astype(np.uint32), sources, weights, reach)


@helper
def _draw_turns(generator: Words32, n: int, turns: Words32, uniforms: Words32) -> None:
    """Whose turns come next, and for each a random number below CERTAIN for every replica."""
    a, b, c, d = narrow_generator(generator)
    spins = simd.resize(simd.splat(np.uint32(n), 8), np.uint64)
    for first in range(0, _DRAWN, 8):
        # It takes 64 bits to give every spin the same rate, to within 1e-9.
        high, a, b, c, d = xoshiro(a, b, c, d)
        low, a, b, c, d = xoshiro(a, b, c, d)
        scaled = simd.resize(high, np.uint64) * spins + (simd.resize(low, np.uint64) * spins >> 32)
        simd.store(turns, first, simd.resize(scaled >> 32, np.uint32))
        for part in range(REPLICAS_PER_SCHEDULE):
            bits, a, b, c, d = xoshiro(a, b, c, d)
            simd.store(uniforms, REPLICAS_PER_SCHEDULE * first + 8 * part, bits >> 2)
    keep_generator(generator, (a, b, c, d))


@helper
def _sum(inputs: Inputs, spins: Bytes, link: Link, end: Link, total: Pack) -> Pack:
    """total + Σ weight · σ over some links."""
    while True:
        for k in range(np.uint64(_STRIDE)):
            signs = simd.load(_SIGNS, 8 * np.int64(spins[inputs.sources[link + k]]), 8)
            total += simd.with_signs(simd.splat(inputs.weights[link + k], 8), signs)
        link += np.uint64(_STRIDE)
        if link == end:
            return total


@helper
def _probabilities(
    tables: SweepTables, inputs: Inputs, hub_field: HubFields, spins: Bytes, i: np.uint64
) -> Pack:
    """Out of CERTAIN, for spin i in each of the eight chains."""
    following = i + np.uint64(1)
    link, end = np.uint64(inputs.offsets[i]), np.uint64(inputs.offsets[following])
    if i < np.uint64(len(tables.index_start)):
        index = _sum(inputs, spins, link, end, simd.splat(inputs.reach[i], 8)) >> 1
        start, stop = tables.table_start[i], tables.table_start[following]
        found = simd.lookup(tables.table, start, stop, index)
        for passed in range(TABLE_SIZE, np.int64(stop - start), TABLE_SIZE):
            later = simd.lookup(tables.table, start + passed, stop, index)
            found = simd.where(simd.below(index, simd.splat(np.uint32(passed), 8)), found, later)
        return found

    total, zero = simd.splat(np.float32(0), 8), simd.splat(np.uint32(0), 8)
    while link < end:
        last = min(link + np.uint64(_MOST_LINKS), end)
        total += simd.to_floats(_sum(inputs, spins, link, last, zero))
        link = last
    hub = i - np.uint64(len(tables.index_start))
    return whole_chance(total * tables.hub_unit[hub] + hub_field[hub])


@helper
def _sweep_block(
    tables: SweepTables,
    inputs: Inputs,
    hub_fields: HubFields,
    start: States,
    generator: Words32,
    counts: Indices,
    history: States,
    scratch: tuple[Bytes, Words32, Words32],
) -> None:
    n, (spins, turns, uniforms) = len(inputs.reach), scratch
    mirrored, used = simd.load(_MIRRORED, 0, 8), _DRAWN
    chains, mirrors = np.uint64(0x0F), np.uint64(0xF0)  # their bits of a byte
    for schedule in range(len(counts)):
        # The shifts between those bits and their places in a word
        low = np.uint64(REPLICAS_PER_SCHEDULE * schedule)
        high = low + np.uint64(32 - REPLICAS_PER_SCHEDULE)
        for i in range(n):
            spins[i] = start[i] >> low & chains | start[i] >> high & mirrors
        for t in range(len(history)):
            hub_field, left = hub_fields[t % len(hub_fields)], counts[schedule, t]
            while left:
                if used == _DRAWN:
                    _draw_turns(generator, n, turns, uniforms)
                    used = 0
                now = min(left, _DRAWN - used)
                for k in range(np.uint64(used), np.uint64(used + now)):
                    spin = np.uint64(turns[k])
                    p = _probabilities(tables, inputs, hub_field, spins, spin)
                    u = simd.load(uniforms, np.uint64(REPLICAS_PER_SCHEDULE) * k, 4)
                    spins[spin] = simd.below(simd.join(u, u) ^ mirrored, p)
                used, left = used + now, left - now
            state = history[t]
            for i in range(n):
                state[i] |= (spins[i] & chains) << low | (spins[i] & mirrors) << high


@kernel
def sweep(
    tables: SweepTables,
    inputs: Inputs,
    hub_fields: HubFields,
    starts: States,
    generators: Words32,
    counts: Indices,
    histories: States,
) -> None:
    """From some blocks' `starts`, take `counts[block, schedule, t]` turns in the span of time t.

    `hub_fields` has a row for each span, or one for all. `histories` come as zeros, and get each
    block's state after each span.
    """
    spins, turns = np.empty(len(inputs.reach), np.uint8), np.empty(_DRAWN, np.uint32)
    scratch = spins, turns, np.empty(REPLICAS_PER_SCHEDULE * _DRAWN, np.uint32)
    for k in range(len(starts)):
        _sweep_block(
            tables, inputs, hub_fields, starts[k], generators[k], counts[k], histories[k], scratch
        )
