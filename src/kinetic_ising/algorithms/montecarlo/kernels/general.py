"""The sweeps for any couplings: one spin at a time, with its 64 chains as vector lanes."""

import numpy as np
from numpy.typing import NDArray

from ...support.arrays import Matrix, Vector
from ...support.compiled import simd
from ...support.compiled.jit import helper, kernel
from ...support.compiled.simd import Pack
from .lanes import Bytes, drawn, probabilities, set_all_bytes, set_bytes, xoshiro
from .tables import CERTAIN, States, SweepTables


@helper
def _count(sums: NDArray[np.uint64], ups: NDArray[np.uint8], i: int, p: Pack, state: int) -> None:
    """`sums[i, replica]` gains the probability of up in both chains; `ups[i, chain]` the fact."""
    both = simd.resize(simd.half(p, 0) + simd.half(p, 1), np.uint64)
    simd.store(sums, 32 * i, simd.load(sums, 32 * i, 32) + both)
    count = simd.load(ups, 64 * i, 64)
    simd.store(ups, 64 * i, simd.where(state, count + 1, count))


@helper
def record(history: States, spins: States, first: int, time: int, every: int) -> None:
    """Keep the state at `time`, if `every` divides it. The history began after time `first`."""
    if len(history) and time % every == 0:
        row = history[time // every - first // every - 1]
        for i in range(len(row)):
            row[i] = spins[i]


@kernel
def sweep(
    tables: SweepTables,
    room: Bytes,
    spins: States,
    generator: NDArray[np.uint32],
    time: int,
    sweeps: int,
    sums: NDArray[np.uint64],
    ups: NDArray[np.uint8],
    history: States,
    every: int,
) -> None:
    """Advance `spins[time % 2]` by parallel sweeps. Counts them unless `sums` is empty."""
    a, b = simd.load(generator, 0, 32), simd.load(generator, 32, 32)
    c, d = simd.load(generator, 64, 32), simd.load(generator, 96, 32)
    for t in range(time, time + sweeps):
        old, new = spins[t % 2], spins[1 - t % 2]
        set_all_bytes(tables, old, room)
        for i in range(len(tables.offsets) - 1):
            p = probabilities(tables, old, room, i)
            bits, a, b, c, d = xoshiro(a, b, c, d)
            new[i] = state = drawn(bits, p)
            if len(sums):
                _count(sums, ups, i, p, state)
        record(history, new, time, t + 1, every)
    simd.store(generator, 0, simd.join(simd.join(a, b), simd.join(c, d)))


@kernel
def look(
    tables: SweepTables,
    room: Bytes,
    history: States,
    sums: NDArray[np.uint64],
    ups: NDArray[np.uint8],
) -> None:
    """Count each state of `history`, and the probabilities that follow from it."""
    for row in range(len(history)):
        spins = history[row]
        set_all_bytes(tables, spins, room)
        for i in range(len(sums)):
            _count(sums, ups, i, probabilities(tables, spins, room, i), spins[i])


@kernel
def take_turns(
    tables: SweepTables,
    room: Bytes,
    spins: States,
    generator: NDArray[np.uint32],
    turns: NDArray[np.uint32],
    ends: NDArray[np.int64],
    history: States,
    slopes: Vector,
    means: Matrix,
) -> None:
    """Update the spins in `turns`. Each sweep runs up to one of `ends`, and goes to `history`.

    Unless it is empty, `means[0]` follows the chains' mean of tanh h at each spin's last turn, and
    `means[1]` the same with the control variates of `slopes`.
    """
    a, b = simd.load(generator, 0, 32), simd.load(generator, 32, 32)
    c, d = simd.load(generator, 64, 32), simd.load(generator, 96, 32)
    set_all_bytes(tables, spins, room)
    for row in range(len(ends)):
        for i in turns[ends[row - 1] if row else 0 : ends[row]]:
            p = probabilities(tables, spins, room, i)
            if len(means):
                mean = simd.total(simd.resize(p, np.uint64)) / (32 * CERTAIN) - 1
                correction = 0.0
                for link in range(tables.offsets[i], tables.offsets[i + 1]):
                    j = tables.sources[link]
                    correction += slopes[link] * (means[1, j] + 1 - simd.count_bits(spins[j]) / 32)
                means[0, i], means[1, i] = mean, mean + correction
            bits, a, b, c, d = xoshiro(a, b, c, d)
            spins[i] = drawn(bits, p)
            if tables.is_read_as_bytes[i]:
                set_bytes(room, i, spins[i])
        record(history, spins, 0, row + 1, 1)
    simd.store(generator, 0, simd.join(simd.join(a, b), simd.join(c, d)))
