"""The state of one block of chains, and what is counted of it.

A spin's state in all 64 chains is one uint64. The mirror of a chain runs in the field −θ on the
same random numbers u. It is stored flipped, which makes it a chain in the field +θ on the numbers
1 − u: so bits 0 to 31 and their mirrors, bits 32 to 63, share one table of probabilities.
"""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...support.arrays import Number
from ..request import CHAINS_PER_BLOCK, REPLICAS_PER_BLOCK
from .general import sweep_each
from .lanes import room_for_bytes
from .tables import States, SweepTables

PACK = 8  # spins that the kernel for ±J updates together
MOST_PENDING = 255  # sweeps that the kernels' small counters hold


def counters(rows: int, columns: int, dtype: type[Number]) -> NDArray[Number]:
    """Zeros that start on a cache line, since a vector that straddles two costs double."""
    size = rows * columns * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype).reshape(rows, columns)


class Counts:
    """What up to `sweeps` sweeps add up to. A sampler's `flush` brings them up to date."""

    def __init__(self, n: int, sweeps: int, planes: tuple[int, int] = (0, PACK)) -> None:
        self.sums = counters(n, REPLICAS_PER_BLOCK, np.uint64)  # of the probability of up
        self.ups = np.zeros((n, CHAINS_PER_BLOCK), np.min_scalar_type(sweeps))
        self.recent_ups = counters(n, CHAINS_PER_BLOCK, np.uint8)
        self.planes = counters(*planes, np.uint32)
        self.pending = 0


NO_COUNTS = Counts(0, 0)


def start_blocks(
    start: SweepTables, seed: int, indices: range
) -> tuple[States, NDArray[np.uint32]]:
    """The first states of some of a run's blocks, and their generators, with a row for each.

    A state comes in whole packs, with a last word that stays 0.
    """
    generators = np.empty((len(indices), 4 * REPLICAS_PER_BLOCK), np.uint32)
    for row, index in enumerate(indices):
        entropy = np.random.SeedSequence(seed, spawn_key=(index,))
        generators[row] = entropy.generate_state(generators.shape[1])
    spins = counters(len(indices), (len(start.index_start) // PACK + 2) * PACK, np.uint64)
    # With the tables of a start, a sweep reads no spin.
    sums, ups = NO_COUNTS.sums, NO_COUNTS.recent_ups
    sweep_each(start, room_for_bytes(0), spins, spins, generators, sums, ups)
    return spins, generators


def schedule_of(seed: int, index: int) -> np.random.Generator:
    """Random numbers for the turns of sequential updates, apart from those of any block's spins."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(index, 0)))


class Block:
    """Block number `index` of a simulation, with its own random numbers."""

    def __init__(self, start: SweepTables, seed: int, index: int) -> None:
        (first,), (self.generator,) = start_blocks(start, seed, range(index, index + 1))
        self._seed = seed
        self.n = len(start.index_start)
        self.index = index
        self.time = 0
        self.states = counters(2, len(first), np.uint64)  # the old and the new
        self.states[0] = first

    @property
    def spins(self) -> States:
        """The present state, in the kernels' numbering and with its padding."""
        return np.asarray(self.states[self.time % 2])

    @cached_property
    def schedule(self) -> np.random.Generator:
        return schedule_of(self._seed, self.index)

    def move_on(self, sweeps: int, spins: States) -> None:
        """Note that so many sweeps have led to these `spins`."""
        self.time += sweeps
        self.spins[:] = spins

    def history(self, sweeps: int, every: int) -> States:
        """Room for the states at those of the next `sweeps` times that `every` divides."""
        rows = (self.time + sweeps) // every - self.time // every if every else 0
        return np.empty((rows, self.states.shape[1]), np.uint64)
