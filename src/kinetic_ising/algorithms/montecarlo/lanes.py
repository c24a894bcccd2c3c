"""What the kernels compute in every lane: random bits, and the chance that a spin points up."""

import math

import numpy as np
from numpy.typing import NDArray

from ..compiled import simd
from ..compiled.jit import helper
from ..compiled.simd import Pack
from .layout import CERTAIN
from .tables import SweepTables, Wiring

_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in a double's low bits
_EXP_SERIES = tuple(1 / math.factorial(k) for k in range(10, -1, -1))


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
def _rounded_chance(field: Pack) -> Pack:
    scaled = chance(field) * float(CERTAIN) + _ROUNDER
    return simd.resize(simd.reinterpret(scaled, np.uint64), np.uint32)


@helper
def probabilities(tables: SweepTables, spins: NDArray[np.uint64], i: int) -> Pack:
    """Out of CERTAIN, for spin i in each of the 64 chains."""
    offsets, sources, strides, index_start, table_start, table, hub_field, hub_steps = tables
    tabled = len(index_start)
    if i < tabled:
        index = simd.splat(index_start[i], 64)
        for link in range(offsets[i], offsets[i + 1]):
            index = simd.where(spins[sources[link]], index + strides[link], index)
        return simd.lookup(table, table_start[i], table_start[i + 1], index)
    field = simd.splat(hub_field[i - tabled], 64)
    for link in range(offsets[i], offsets[i + 1]):
        field = simd.where(spins[sources[link]], field + hub_steps[link - offsets[tabled]], field)
    return simd.join(_rounded_chance(simd.half(field, 0)), _rounded_chance(simd.half(field, 1)))


@helper
def fields(wiring: Wiring, spins: NDArray[np.uint64], i: int, shift: int) -> Pack:
    """h_i in the 32 chains from number `shift` on."""
    field = simd.splat(wiring.field[i], 32)
    for link in range(wiring.offsets[i], wiring.offsets[i + 1]):
        K = simd.splat(wiring.couplings[link], 32)
        field += simd.where(spins[wiring.sources[link]] >> np.uint64(shift), K, K * -1.0)
    return field
