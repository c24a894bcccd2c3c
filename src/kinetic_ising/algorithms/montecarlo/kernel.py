"""The inner loop: parallel Glauber sweeps of one block.

A spin's state in all 64 chains is one uint64. The mirror of a chain runs in the field −θ on the
same random numbers u. It is stored flipped, which makes it a chain in the field +θ on the numbers
1 − u: so bits 0 to 31 and their mirrors, bits 32 to 63, share one table of probabilities.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..compiled import simd
from ..compiled.jit import helper, kernel
from ..compiled.simd import Pack
from .layout import CERTAIN

TABLE_SIZE = 32
# `ups` counts in bytes, and must be emptied this often.
MOST_SWEEPS_AT_ONCE = 255

_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in a double's low bits
_EXP_SERIES = tuple(1 / math.factorial(k) for k in range(10, -1, -1))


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


@helper
def _rotate(x: Pack, bits: int) -> Pack:
    return (x << bits) | (x >> (32 - bits))


@helper
def _xoshiro(a: Pack, b: Pack, c: Pack, d: Pack) -> tuple[Pack, ...]:
    """One step of Blackman and Vigna's xoshiro128++: 30 random bits, then the new state."""
    uniform = (_rotate(a + d, 7) + a) >> 2
    c ^= a
    d ^= b
    return uniform, a ^ d, b ^ c, c ^ (b << 9), _rotate(d, 11)


@helper
def _probability(field: Pack) -> Pack:
    """(1 + tanh h)/2 out of CERTAIN, good to 1e-12 before it is rounded."""
    limit = simd.splat(20.0, 32)
    field = simd.where(simd.below(field, limit), field, limit)
    field = simd.where(simd.below(limit * -1.0, field), field, limit * -1.0)
    exponent = field * (-2 / math.log(2))
    rounded = exponent + _ROUNDER
    rest = (exponent - (rounded - _ROUNDER)) * math.log(2)
    series = simd.splat(_EXP_SERIES[0], 32)
    for coefficient in _EXP_SERIES[1:]:
        series = series * rest + coefficient
    odds = simd.reinterpret(
        simd.reinterpret(series, np.uint64) + (simd.reinterpret(rounded, np.uint64) << 52),
        np.float64,
    )
    scaled = simd.splat(float(CERTAIN), 32) / (odds + 1.0) + _ROUNDER
    return simd.resize(simd.reinterpret(scaled, np.uint64), np.uint32)


@helper
def _add(counts: Any, row: int, values: Pack) -> None:
    simd.store(counts, 32 * row, simd.load(counts, 32 * row, 32) + simd.resize(values, np.uint64))


@kernel
def sweep(
    tables: SweepTables,
    spins: NDArray[np.uint64],
    generator: NDArray[np.uint32],
    time: int,
    sweeps: int,
    sums: NDArray[np.uint64],
    ups: NDArray[np.uint8],
    flips: NDArray[np.uint64],
) -> None:
    """Advance `spins[time % 2]` by `sweeps` sweeps, and add to each tally that is not empty.

    `sums[i, replica]` gains the probability of spin i being up, in both chains. `ups[i, chain]`
    counts when it is. `flips[link, replica]` counts when a target differs from its source before.
    """
    offsets, sources, strides, index_start, table_start, table, hub_field, hub_steps = tables
    n, tabled = spins.shape[1], len(index_start)
    a, b = simd.load(generator, 0, 32), simd.load(generator, 32, 32)
    c, d = simd.load(generator, 64, 32), simd.load(generator, 96, 32)
    for t in range(time, time + sweeps):
        old, new = spins[t % 2], spins[1 - t % 2]
        for i in range(n):
            if i < tabled:
                index = simd.splat(index_start[i], 64)
                for link in range(offsets[i], offsets[i + 1]):
                    index = simd.where(old[sources[link]], index + strides[link], index)
                p = simd.lookup(table, table_start[i], table_start[i + 1], index)
            else:
                field = simd.splat(hub_field[i - tabled], 64)
                for link in range(offsets[i], offsets[i + 1]):
                    step = hub_steps[link - offsets[tabled]]
                    field = simd.where(old[sources[link]], field + step, field)
                p = simd.join(_probability(simd.half(field, 0)), _probability(simd.half(field, 1)))
            u, a, b, c, d = _xoshiro(a, b, c, d)
            state = simd.below(simd.join(u, u ^ (CERTAIN - 1)), p)
            new[i] = state
            if len(sums):
                _add(sums, i, simd.half(p, 0) + simd.half(p, 1))
            if len(ups):
                count = simd.load(ups, 64 * i, 64)
                simd.store(ups, 64 * i, simd.where(state, count + 1, count))
        for i in range(n if len(flips) else 0):
            for link in range(offsets[i], offsets[i + 1]):
                zero = simd.splat(np.uint8(0), 64)
                differs = simd.where(old[sources[link]] ^ new[i], zero + 1, zero)
                _add(flips, link, simd.half(differs, 0) + simd.half(differs, 1))
    simd.store(generator, 0, simd.join(simd.join(a, b), simd.join(c, d)))


@kernel
def count_ups(spins: NDArray[np.uint64]) -> NDArray[np.uint32]:
    """How many spins are up, in each chain."""
    result, count = np.empty(64, np.uint32), simd.splat(np.uint32(0), 64)
    for state in spins:
        count = simd.where(state, count + 1, count)
    simd.store(result, 0, count)
    return result


@kernel
def draw_only(generator: NDArray[np.uint32], draws: int) -> int:
    """The floor under `sweep`: its random numbers for `draws` spins, and nothing else."""
    a, b = simd.load(generator, 0, 32), simd.load(generator, 32, 32)
    c, d = simd.load(generator, 64, 32), simd.load(generator, 96, 32)
    mixed = a
    for _ in range(draws):
        u, a, b, c, d = _xoshiro(a, b, c, d)
        mixed ^= u
    return int(simd.below(mixed, a))
