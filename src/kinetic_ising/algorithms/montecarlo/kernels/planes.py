"""The sweeps for couplings of one size, such as ±J, with one bit for each chain.

A vector holds 32 chains of each of 8 spins, and then their mirrors. A spin's probability depends
only on how many inputs push it up. Each chain compares that probability with its own random number
one binary digit at a time, and the loop ends once all are decided, after some 10 digits of 30.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...support.arrays import Indices
from ...support.compiled import simd
from ...support.compiled.jit import helper, kernel
from ...support.compiled.simd import Pack
from .block import PACK
from .general import record
from .lanes import Generator, Words32, keep_generator, narrow_generator, xoshiro
from .tables import CERTAIN, TABLE_SIZE, States, SweepTables

COUNTER_PLANES = 16
_ONES = 0xFFFFFFFF
_CACHED_SPINS = 30_000  # more do not stay in the cache, and are asked for ahead of their turn


class PlaneTables(NamedTuple):
    """A *row* is one input of each spin of a pack. Missing inputs never push up."""

    offsets: NDArray[np.int64]  # each pack's first row
    sources: Words32
    negated: Words32  # all ones where the coupling is negative
    # The digits of the probability, from the top bit down, where no input pushes up; and for each
    # row those that change with one more push.
    lowest: Words32
    changes: Words32


def plane_tables(tables: SweepTables) -> PlaneTables:
    """The tables of the general kernel, rearranged for this one."""
    n, degree = len(tables.index_start), np.diff(tables.offsets).astype(np.int32)
    padded = np.pad(degree, (0, -n % PACK))
    offsets = np.concatenate([[0], np.cumsum(padded.reshape(-1, PACK).max(axis=1))])
    spin = np.repeat(np.arange(n, dtype=np.int32), degree)
    k = np.arange(len(spin)) - tables.offsets[spin]
    at = (offsets[spin // PACK] + k) * PACK + spin % PACK
    sources, negated, changes = np.zeros((3, offsets[-1] * PACK), np.uint32)
    sources[:] = len(padded)
    sources[at], negated[at] = tables.sources, np.where(tables.strides == 1, 0, _ONES)
    digits, entry = np.clip(tables.table, 1, CERTAIN - 1) << 2, tables.table_start[spin] + k
    changes[at] = digits[entry] ^ digits[entry + 1]
    lowest = np.pad(digits[tables.table_start[:-1]], (0, -n % PACK))
    return PlaneTables(offsets, sources, negated, lowest, changes)


@helper
def _twice(x: Pack) -> Pack:
    return simd.join(x, x)


@helper
def _halves(words: Pack) -> Pack:
    return simd.unzipped(simd.reinterpret(words, np.uint32))


@helper
def _sort_pushes(
    tables: PlaneTables, spins: States, first: int, degree: int, more: Words32
) -> None:
    """`more[k]` marks the chains in which more than k inputs push up."""
    for k in range(degree):
        row = PACK * (first + k)
        push = _halves(simd.gather(spins, tables.sources, row))
        push ^= _twice(simd.load(tables.negated, row, 8))
        for below in range(k):
            marked = simd.load(more, 16 * below, 16)
            simd.store(more, 16 * below, marked | push)
            push &= marked
        simd.store(more, 16 * k, push)


@helper
def _add(planes: Words32, slot: int, a: Pack, b: Pack, tick: int) -> None:
    """Add the bits a and b to a counter that has been added to `tick` times.

    Each binary digit but the lowest has a second plane, where a carry waits for the next one. So
    the higher digits are seldom touched, and stay out of the cache.
    """
    at, width = PACK * slot, planes.shape[1]
    while True:
        digit, odd = simd.load(planes, at, 8), a ^ b
        simd.store(planes, at, digit ^ odd)
        a = (a & b) | (digit & odd)
        if not tick & 1:
            simd.store(planes, at + width, a)
            return
        b = simd.load(planes, at + width, 8)
        at, tick = at + 2 * width, tick >> 1


@helper
def _count(
    tables: PlaneTables, planes: Words32, pack: int, more: Words32, up: Pack, tick: int
) -> None:
    """A pack has a counter for its chains, one for their mirrors and one for each row."""
    slot, degree = tables.offsets[pack] + 2 * pack, tables.offsets[pack + 1] - tables.offsets[pack]
    zero = simd.splat(np.uint32(0), 8)
    _add(planes, slot, simd.half(up, 0), zero, tick)
    _add(planes, slot + 1, simd.half(up, 1), zero, tick)
    for k in range(degree):
        chains, mirrors = simd.load(more, 16 * k, 8), simd.load(more, 16 * k + 8, 8)
        _add(planes, slot + 2 + k, chains, mirrors, tick)


@helper
def _digit(x: Pack, place: int) -> Pack:
    return _twice(simd.top_bit(x << place))


@helper
def _draw(
    tables: PlaneTables, spins: States, pack: int, more: Words32, generator: Generator
) -> tuple[Pack, Generator]:
    """The chains in which each spin of a pack comes up, and the generator's next state."""
    offsets, sources, _, lowest, changes = tables
    a, b, c, d = generator
    first, degree = offsets[pack], offsets[pack + 1] - offsets[pack]
    _sort_pushes(tables, spins, first, degree, more)
    if len(spins) > _CACHED_SPINS:
        for ahead in sources[PACK * (first + degree) : PACK * (first + 2 * degree)]:
            simd.prefetch(spins, ahead)
    up, undecided = simd.splat(np.uint32(0), 16), simd.splat(np.uint32(_ONES), 16)
    for place in range(0, 30, 3):
        x = simd.load(lowest, PACK * pack, 8) << place
        high, middle, low = _digit(x, 0), _digit(x, 1), _digit(x, 2)
        for k in range(degree):
            x = simd.load(changes, PACK * (first + k), 8) << place
            marked = simd.load(more, 16 * k, 16)
            high ^= marked & _digit(x, 0)
            middle ^= marked & _digit(x, 1)
            low ^= marked & _digit(x, 2)
        for digit in (high, middle, low):
            bits, a, b, c, d = xoshiro(a, b, c, d)
            decided = undecided & (digit ^ simd.join(bits, bits ^ _ONES))
            up |= decided & digit
            undecided ^= decided
        if not simd.any_bit(simd.half(undecided, 0) | simd.half(undecided, 1)):
            break
    return up, (a, b, c, d)


@helper
def _sweep(
    tables: PlaneTables,
    old: States,
    new: States,
    state: Generator,
    more: Words32,
    planes: Words32,
    tick: int,
) -> Generator:
    """One parallel sweep. It is counted unless `planes` is empty."""
    for pack in range(len(tables.offsets) - 1):
        up, state = _draw(tables, old, pack, more, state)
        simd.store(new, PACK * pack, simd.reinterpret(simd.zipped(up), np.uint64))
        if len(planes):
            _count(tables, planes, pack, more, up, tick)
    return state


@kernel
def sweep(
    tables: PlaneTables,
    spins: States,
    generator: Words32,
    time: int,
    sweeps: int,
    planes: Words32,
    tick: int,
    history: States,
    every: int,
) -> None:
    """Advance `spins[time % 2]` by parallel sweeps. Counts them unless `planes` is empty."""
    state, more = narrow_generator(generator), np.empty(16 * TABLE_SIZE, np.uint32)
    for t in range(time, time + sweeps):
        old, new = spins[t % 2], spins[1 - t % 2]
        state = _sweep(tables, old, new, state, more, planes, tick + t - time)
        record(history, new, time, t + 1, every)
    keep_generator(generator, state)


@kernel
def sweep_each(
    tables: PlaneTables, old: States, new: States, generators: Words32, planes: Words32, tick: int
) -> None:
    """One parallel sweep of many blocks, with a row for each."""
    more = np.empty(16 * TABLE_SIZE, np.uint32)
    for block in range(len(old)):
        state = narrow_generator(generators[block])
        state = _sweep(tables, old[block], new[block], state, more, planes, tick + block)
        keep_generator(generators[block], state)


def runs_of_colour(colours: Indices) -> Indices:
    """The first spin of each run that shares a pack and a colour, and then the end of the last."""
    begins = (np.arange(len(colours)) % PACK == 0) | (colours != np.roll(colours, 1))
    return np.append(np.flatnonzero(begins), len(colours))


@kernel
def sweep_in_order(
    tables: PlaneTables,
    runs: Indices,
    spins: States,
    generator: Words32,
    time: int,
    sweeps: int,
    planes: Words32,
    tick: int,
    history: States,
    every: int,
) -> None:
    """As `sweep`, but one of the `runs` moves at a time, and sees the turns of those before it."""
    state, more = narrow_generator(generator), np.empty(16 * TABLE_SIZE, np.uint32)
    for t in range(time, time + sweeps):
        for run in range(len(runs) - 1):
            first, end, pack = runs[run], runs[run + 1], runs[run] // PACK
            up, state = _draw(tables, spins, pack, more, state)
            words = simd.reinterpret(simd.zipped(up), np.uint64)
            if end - first < PACK:
                moving = ((1 << (end - first)) - 1) << (first % PACK)
                words = simd.where(moving, words, simd.load(spins, PACK * pack, 8))
                up = _halves(words)
            simd.store(spins, PACK * pack, words)
            if len(planes) and (end % PACK == 0 or end == runs[-1]):  # the pack's last run
                _count(tables, planes, pack, more, up, tick + t - time)
        record(history, spins, time, t + 1, every)
    keep_generator(generator, state)


@kernel
def look(tables: PlaneTables, history: States, planes: Words32, tick: int) -> None:
    """Count each state of `history`, and the pushes that follow from it."""
    offsets, more = tables.offsets, np.empty(16 * TABLE_SIZE, np.uint32)
    for row in range(len(history)):
        spins = history[row]
        for pack in range(len(offsets) - 1):
            first, degree = offsets[pack], offsets[pack + 1] - offsets[pack]
            _sort_pushes(tables, spins, first, degree, more)
            up = _halves(simd.load(spins, PACK * pack, 8))
            _count(tables, planes, pack, more, up, tick + row)


@helper
def _read(planes: Words32, at: int, ticks: int) -> Pack:
    """One spin's counter, in each of 32 chains."""
    count, weight, plane = simd.splat(np.uint16(0), 32), 1, 0
    while ticks:
        count = simd.where(planes[plane, at], count + weight, count)
        planes[plane, at] = 0
        if ticks & 1:
            count = simd.where(planes[plane + 1, at], count + 2 * weight, count)
        ticks, weight, plane = ticks >> 1, 2 * weight, plane + 2
    return count


@kernel
def flush(
    tables: SweepTables,
    offsets: NDArray[np.int64],
    planes: Words32,
    ticks: int,
    sums: NDArray[np.uint64],
    ups: NDArray[np.uint8],
) -> None:
    """Empty the counters into `sums` and `ups`, which are as the general kernel keeps them.

    A spin's sum of probabilities is that with no push up, on every sweep, plus the rise that each
    further push brings, times how often there were that many.
    """
    for i in range(len(sums)):
        at, p = PACK * (offsets[i // PACK] + 2 * (i // PACK)) + i % PACK, tables.table_start[i]
        for side in range(2):
            count = _read(planes, at + PACK * side, ticks)
            simd.store(ups, 64 * i + 32 * side, simd.resize(count, np.uint8))
        total = simd.load(sums, 32 * i, 32) + 2 * ticks * np.int64(tables.table[p])
        for k in range(tables.offsets[i + 1] - tables.offsets[i]):
            count = simd.resize(_read(planes, at + PACK * (2 + k), ticks), np.uint64)
            total += count * np.uint32(tables.table[p + k + 1] - tables.table[p + k])
        simd.store(sums, 32 * i, total)
