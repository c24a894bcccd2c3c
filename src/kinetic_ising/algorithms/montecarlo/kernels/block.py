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
from .general import sweep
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


class Block:
    """Block number `index` of a simulation, with its own random numbers."""

    def __init__(self, start: SweepTables, seed: int, index: int) -> None:
        self._entropy = np.random.SeedSequence(seed, spawn_key=(index,))
        self.generator = self._entropy.generate_state(4 * REPLICAS_PER_BLOCK).astype(np.uint32)
        self.n = len(start.index_start)
        self.index = index
        self.time = 0
        # The old and the new state, in whole packs and with a last word that stays 0.
        self.states = counters(2, (self.n // PACK + 2) * PACK, np.uint64)
        # One sweep from time 1 draws the state of time 0. It is neither counted nor kept.
        sums, ups, no_history = NO_COUNTS.sums, NO_COUNTS.recent_ups, self.states[:0]
        sweep(
            start,
            room_for_bytes(0),
            self.states,
            self.generator,
            1,
            1,
            sums,
            ups,
            no_history,
            1,
        )

    @property
    def spins(self) -> States:
        """The present state, in the kernels' numbering and with its padding."""
        return np.asarray(self.states[self.time % 2])

    @cached_property
    def schedule(self) -> np.random.Generator:
        """Decides whose turn it is, for all the block's chains."""
        return np.random.default_rng(self._entropy.spawn(1)[0])

    def history(self, sweeps: int, every: int) -> States:
        """Room for the states at those of the next `sweeps` times that `every` divides."""
        rows = (self.time + sweeps) // every - self.time // every if every else 0
        return np.empty((rows, self.states.shape[1]), np.uint64)
