"""What the kernels compute in every lane: random bits, and the chance that a spin points up."""

import math

import numpy as np
from numpy.typing import NDArray

from ...support.compiled import simd
from ...support.compiled.jit import helper
from ...support.compiled.simd import Pack
from .tables import CERTAIN, FEW_INPUTS, LINKS_AT_ONCE, TABLE_SIZE, States, SweepTables, Wiring

_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in a double's low bits
_EXP_SERIES = tuple(1 / math.factorial(k) for k in range(10, -1, -1))
_SINGLE_ROUNDER = 1.5 * 2.0**23  # the same for a float32
_PADE = (120 / math.log(2) ** 3, 60 / math.log(2) ** 2, 12 / math.log(2))
_SHIFTS = np.arange(8, dtype=np.uint32)
_CACHED_SPINS = 8000

Bytes = NDArray[np.uint8]
Words32 = NDArray[np.uint32]
Generator = tuple[Pack, Pack, Pack, Pack]  # the state of xoshiro, inside a kernel
Link = np.uint64  # unsigned, so that no index is checked for being negative


@helper
def _rotate(x: Pack, bits: int) -> Pack:
    return (x << bits) | (x >> (32 - bits))


@helper
def xoshiro(a: Pack, b: Pack, c: Pack, d: Pack) -> tuple[Pack, ...]:
    """One step of Blackman and Vigna's xoshiro128++: 32 random bits, then the new state."""
    bits = _rotate(a + d, 7) + a
    c ^= a
    d ^= b
    return bits, a ^ d, b ^ c, c ^ (b << 9), _rotate(d, 11)


@helper
def wide_generator(generator: NDArray[np.uint32]) -> Generator:
    """The state of xoshiro in 32 lanes, from a block's `generator`."""
    a, b = simd.load(generator, 0, 32), simd.load(generator, 32, 32)
    return a, b, simd.load(generator, 64, 32), simd.load(generator, 96, 32)


@helper
def narrow_generator(generator: NDArray[np.uint32]) -> Generator:
    """The state of xoshiro in 8 lanes."""
    a, b = simd.load(generator, 0, 8), simd.load(generator, 8, 8)
    return a, b, simd.load(generator, 16, 8), simd.load(generator, 24, 8)


@helper
def keep_generator(generator: NDArray[np.uint32], state: Generator) -> None:
    """Write either kind of state back."""
    a, b, c, d = state
    simd.store(generator, 0, simd.join(simd.join(a, b), simd.join(c, d)))


@helper
def drawn(bits: Pack, p: Pack) -> int:
    """The new state of 32 chains and their mirrors, which are up with probabilities `p`."""
    u = bits >> 2
    return simd.below(simd.join(u, u ^ (CERTAIN - 1)), p)


@helper
def chance(field: Pack) -> Pack:
    """(1 + tanh h)/2 in 32 lanes, good to 1e-12."""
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
    return simd.splat(1.0, 32) / (odds + 1.0)


@helper
def whole_chance(field: Pack) -> Pack:
    """(1 + tanh h)/2 out of CERTAIN, from lanes of float32. It is alike for h and −h."""
    bits = simd.reinterpret(field, np.uint32)
    size = simd.reinterpret(bits & 0x7FFFFFFF, np.float32)
    exponent = simd.at_most(size, 20.0) * (2 / math.log(2))
    rounded = exponent + _SINGLE_ROUNDER
    rest = exponent - (rounded - _SINGLE_ROUNDER)
    # Padé's approximation gives 2^rest as a ratio, so that one division serves for all.
    square = rest * rest
    even, odd = square * _PADE[2] + _PADE[0], (square + _PADE[1]) * rest
    above = simd.reinterpret(even + odd, np.uint32) + (simd.reinterpret(rounded, np.uint32) << 23)
    below = even - odd
    share = below / (below + simd.reinterpret(above, np.float32))  # 1/(1 + exp(2|h|))
    against = simd.to_integers(share * CERTAIN + 0.5)
    return simd.with_signs(against - CERTAIN // 2, bits ^ 0x80000000 | 1) + CERTAIN // 2


def room_for_bytes(n: int) -> Bytes:
    """For n spins, after an empty row. Each row of 64 is one cache line."""
    raw = np.zeros(64 * (n + 2), np.uint8)
    return raw[-raw.ctypes.data % 64 :]


@helper
def set_bytes(spins: Bytes, i: int, state: int) -> None:
    """Write a spin's 64 chains as bytes of ±1, which its targets can add up faster than bits.

    In each half, byte k of word w holds chain 8k + w. So `_widened` needs only shifts.
    """
    for half in range(2):
        words = simd.splat(np.uint32(state >> np.uint64(32 * half)), 8) >> simd.load(_SHIFTS, 0, 8)
        bits = simd.reinterpret(words & 0x01010101, np.uint8)
        simd.store(spins, 64 * (i + 1) + 32 * half, bits + bits - 1)


@helper
def _widened(total: Pack) -> Pack:
    """From 64 bytes: 32 bits for each chain, in order. Only the lowest 8 of them count."""
    words = simd.reinterpret(total, np.uint32)
    return _in_order(words, words >> 8, words >> 16, words >> 24)


@helper
def set_all_bytes(tables: SweepTables, spins: States, room: Bytes) -> None:
    """Write as bytes every spin that some other spin reads so."""
    for i in tables.as_bytes:
        set_bytes(room, i, spins[i])


@helper
def _small_sum(
    tables: SweepTables, spins: Bytes, first: Link, end: Link, start: int | Link
) -> Pack:
    """start + Σ stride · σ over some links, with a byte for each chain."""
    total = simd.splat(np.uint8(start), 64)
    for link in range(first, end):
        signs = simd.load(spins, 64 * np.int64(tables.sources[link]) + 64, 64)
        total += simd.with_signs(simd.splat(tables.strides[link], 64), signs)
    return total


@helper
def _signs(spins: Bytes, at: np.int64) -> Pack:
    """Lanes of 32 bits whose top bytes are those at `at`, `at` + 4, and so on."""
    return simd.reinterpret(simd.load(spins, at - 3, 32), np.uint32)


@helper
def _in_order(a: Pack, b: Pack, c: Pack, d: Pack) -> Pack:
    """The 64 chains, from what stands for bytes 0, 1, 2 and 3 of each of the 16 words."""
    low = simd.join(
        simd.join(simd.half(a, 0), simd.half(b, 0)), simd.join(simd.half(c, 0), simd.half(d, 0))
    )
    high = simd.join(
        simd.join(simd.half(a, 1), simd.half(b, 1)), simd.join(simd.half(c, 1), simd.half(d, 1))
    )
    return simd.join(low, high)


@helper
def _large_sum(tables: SweepTables, spins: Bytes, first: Link, end: Link) -> Pack:
    """Σ weight · σ over some links, with 32 bits for each chain."""
    a = b = c = d = simd.splat(np.uint32(0), 16)
    for link in range(first, end):
        at = 64 * np.int64(tables.sources[link]) + 64
        weight = simd.splat(tables.weights[link], 16)
        # A load that began before the row would straddle two cache lines, so shift the first half.
        low = _signs(spins, at + 3)
        a += simd.with_signs(weight, simd.join(low << 24, _signs(spins, at + 32)))
        b += simd.with_signs(weight, simd.join(low << 16, _signs(spins, at + 33)))
        c += simd.with_signs(weight, simd.join(low << 8, _signs(spins, at + 34)))
        d += simd.with_signs(weight, simd.join(low, _signs(spins, at + 35)))
    return _in_order(a, b, c, d)


@helper
def _hub_sum(tables: SweepTables, spins: Bytes, hub: int, first: Link, end: Link) -> Pack:
    """Σ weight · σ over the next links of a hub, as floats."""
    end = min(first + np.uint64(LINKS_AT_ONCE), end)
    if tables.hub_counted[hub]:
        total = _small_sum(tables, spins, first, end, LINKS_AT_ONCE)
        return simd.to_floats((_widened(total) & 255) - LINKS_AT_ONCE)
    return simd.to_floats(_large_sum(tables, spins, first, end))


@helper
def _from_long_table(tables: SweepTables, spins: Bytes, i: int, first: Link, end: Link) -> Pack:
    """The chains' entries lie close together, so that one lookup mostly reaches them all."""
    index = _small_sum(tables, spins, first, end, end - first) >> 1
    low = simd.least(index)
    start, size = tables.table_start[i] + low, simd.most(index) - low + 1
    wide = _widened(index - low)
    found = simd.lookup(tables.table, start, start + size, wide)
    for passed in range(TABLE_SIZE, size, TABLE_SIZE):
        later = simd.lookup(tables.table, start + passed, start + size, wide)
        found = simd.where(simd.below(wide & 255, simd.splat(np.uint32(passed), 64)), found, later)
    return found


@helper
def probabilities(tables: SweepTables, spins: States, room: Bytes, i: int) -> Pack:
    """Out of CERTAIN, for spin i in each of the 64 chains. `room` holds the spins as bytes."""
    first, end = np.uint64(tables.offsets[i]), np.uint64(tables.offsets[i + 1])
    hub = i - len(tables.index_start)
    if hub < 0 and end - first <= FEW_INPUTS:
        index = simd.splat(tables.index_start[i], 64)
        for link in range(tables.offsets[i], tables.offsets[i + 1]):
            index = simd.where(spins[tables.sources[link]], index + tables.strides[link], index)
        wide = simd.resize(index, np.uint32)
        return simd.lookup(tables.table, tables.table_start[i], tables.table_start[i + 1], wide)
    if len(tables.as_bytes) > _CACHED_SPINS:  # ask for the next spin's inputs ahead of its turn
        for ahead in tables.sources[end : end + end - first]:
            simd.prefetch(room, 64 * np.int64(ahead) + 64)
    if hub < 0:
        return _from_long_table(tables, room, i, first, end)

    total = _hub_sum(tables, room, hub, first, end)
    while end - first > LINKS_AT_ONCE:
        first += np.uint64(LINKS_AT_ONCE)
        total += _hub_sum(tables, room, hub, first, end)
    field = total * tables.hub_unit[hub] + tables.hub_field[hub]
    return simd.join(whole_chance(simd.half(field, 0)), whole_chance(simd.half(field, 1)))


@helper
def fields(wiring: Wiring, spins: NDArray[np.uint64], i: int, shift: int) -> Pack:
    """h_i in the 32 chains from number `shift` on."""
    field = simd.splat(wiring.field[i], 32)
    for link in range(wiring.offsets[i], wiring.offsets[i + 1]):
        K = simd.splat(wiring.couplings[link], 32)
        field += simd.where(spins[wiring.sources[link]] >> np.uint64(shift), K, K * -1.0)
    return field
