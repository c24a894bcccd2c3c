"""The sweeps for any couplings: one spin at a time, with its 64 chains as vector lanes."""

import numpy as np
from numpy.typing import NDArray

from ...support.arrays import Indices, Matrix
from ...support.compiled import simd
from ...support.compiled.jit import helper, kernel
from ...support.compiled.simd import Pack
from .lanes import (
    Bytes,
    Generator,
    drawn,
    keep_generator,
    probabilities,
    set_all_bytes,
    set_bytes,
    wide_generator,
    xoshiro,
)
from .tables import CERTAIN, HubFields, States, SweepTables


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


@helper
def _sweep(
    tables: SweepTables,
    room: Bytes,
    old: States,
    new: States,
    state: Generator,
    sums: NDArray[np.uint64],
    ups: NDArray[np.uint8],
) -> Generator:
    """One parallel sweep. It is counted unless `sums` is empty."""
    a, b, c, d = state
    set_all_bytes(tables, old, room)
    for i in range(len(tables.offsets) - 1):
        p = probabilities(tables, old, room, i)
        bits, a, b, c, d = xoshiro(a, b, c, d)
        new[i] = up = drawn(bits, p)
        if len(sums):
            _count(sums, ups, i, p, up)
    return a, b, c, d


@helper
def _take_turn(
    tables: SweepTables, room: Bytes, spins: States, i: int, state: Generator
) -> tuple[Pack, Generator]:
    """Update spin i in place. Returns its probabilities, and the generator's next state."""
    bits, a, b, c, d = xoshiro(state[0], state[1], state[2], state[3])
    p = probabilities(tables, spins, room, i)
    spins[i] = drawn(bits, p)
    if tables.is_read_as_bytes[i]:
        set_bytes(room, i, spins[i])
    return p, (a, b, c, d)


# Many sweeps of one block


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
    state = wide_generator(generator)
    for t in range(time, time + sweeps):
        old, new = spins[t % 2], spins[1 - t % 2]
        state = _sweep(tables, room, old, new, state, sums, ups)
        record(history, new, time, t + 1, every)
    keep_generator(generator, state)


@kernel
def sweep_in_order(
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
    """The same, but each spin sees the turns of those before it."""
    state = wide_generator(generator)
    set_all_bytes(tables, spins, room)
    for t in range(time, time + sweeps):
        for i in range(len(tables.offsets) - 1):
            p, state = _take_turn(tables, room, spins, i, state)
            if len(sums):
                _count(sums, ups, i, p, spins[i])
        record(history, spins, time, t + 1, every)
    keep_generator(generator, state)


@kernel
def take_turns(
    tables: SweepTables,
    room: Bytes,
    spins: States,
    generator: NDArray[np.uint32],
    turns: NDArray[np.uint32],
    ends: NDArray[np.int64],
    history: States,
) -> None:
    """Update the spins in `turns`. Each sweep runs up to one of `ends`, and goes to `history`."""
    state = wide_generator(generator)
    set_all_bytes(tables, spins, room)
    for row in range(len(ends)):
        for turn in range(np.uint64(ends[row - 1] if row else 0), np.uint64(ends[row])):
            _, state = _take_turn(tables, room, spins, turns[turn], state)
        record(history, spins, 0, row + 1, 1)
    keep_generator(generator, state)


@kernel
def sweep_in_fields(
    tables: SweepTables,
    room: Bytes,
    hub_fields: HubFields,
    start: States,
    generator: NDArray[np.uint32],
    sums: NDArray[np.uint64],
    ups: NDArray[np.uint8],
    history: States,
) -> None:
    """From `start`, a parallel sweep for each row of `hub_fields`, which go into `tables`."""
    state = wide_generator(generator)
    for t in range(len(history)):
        for hub in range(len(tables.hub_field)):
            tables.hub_field[hub] = hub_fields[t, hub]
        state = _sweep(tables, room, history[t - 1] if t else start, history[t], state, sums, ups)
    keep_generator(generator, state)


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


# One step of many blocks, with a row for each


@kernel
def sweep_each(
    tables: SweepTables,
    room: Bytes,
    old: States,
    new: States,
    generators: NDArray[np.uint32],
    sums: NDArray[np.uint64],
    ups: NDArray[np.uint8],
) -> None:
    """A parallel sweep. Counts it unless `sums` is empty."""
    for block in range(len(old)):
        state = wide_generator(generators[block])
        state = _sweep(tables, room, old[block], new[block], state, sums, ups)
        keep_generator(generators[block], state)


@kernel
def means_in_each(
    tables: SweepTables, room: Bytes, spins: States, columns: Indices
) -> tuple[Matrix, Matrix]:
    """The means of tanh h and of σ over each block's chains. Spin i has `columns[i]`."""
    n = len(tables.offsets) - 1
    F, S = np.empty((len(spins), n)), np.empty((len(spins), n))
    for block in range(len(spins)):
        own = spins[block]
        set_all_bytes(tables, own, room)
        for i in range(n):
            p = probabilities(tables, own, room, i)
            both = simd.resize(simd.half(p, 0) + simd.half(p, 1), np.uint64)
            F[block, columns[i]] = np.int64(simd.total(both)) / (32 * CERTAIN) - 1
            S[block, columns[i]] = simd.count_bits(own[i]) / 32 - 1
    return F, S
