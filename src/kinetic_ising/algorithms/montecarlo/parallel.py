"""Parallel sweeps of a block, on the faster of the two kernels that suits the model."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..arrays import Indices, Matrix, Number, Vector, row_slices
from ..model import Model
from . import covariances, errors, kernel, planes, snapshots
from .block import MOST_PENDING, NO_COUNTS, PACK, Block, Counts, States
from .lanes import Bytes, room_for_bytes
from .layout import CERTAIN, CHAINS_PER_BLOCK, REPLICAS_PER_BLOCK
from .tables import TABLE_SIZE, Wiring, kernel_order, sweep_tables, wiring

_LINKS_AT_ONCE = 20_000_000  # a fraction of a second, so that Ctrl-C is soon noticed


@dataclass(frozen=True)
class CourseStep:
    """One step of a time course."""

    batches: Matrix  # of m, for each spin and batch
    correction: Matrix  # what the control variates would add to them
    carried: Matrix  # what the sweeper needs on the next step


class Parallel:
    """Makes the sweeps of blocks. Threads may share one.

    Each replica of a block is independent, and has its own batch.
    """

    independent_chains = REPLICAS_PER_BLOCK

    def __init__(self, model: Model) -> None:
        self.model = model
        self.tables = sweep_tables(model)
        self._of_thread = threading.local()
        order = kernel_order(model.network)
        counted = not len(order.hubs) and all(
            group.counted and group.size <= TABLE_SIZE for group in order.groups
        )
        self._planes = planes.plane_tables(self.tables) if counted else None
        size = model.n + len(order.sources)
        self.at_once = max(1, min(MOST_PENDING, _LINKS_AT_ONCE // size))

    @cached_property
    def wiring(self) -> Wiring:
        return wiring(self.model)

    @property
    def room(self) -> Bytes:
        """This thread's scratch space for the general kernel."""
        if not hasattr(self._of_thread, "room"):
            self._of_thread.room = room_for_bytes(self.model.n)
        return self._of_thread.room

    def laps(self, sweeps: int) -> list[int]:
        """So many sweeps, in numbers that `advance` can make at once."""
        return [min(self.at_once, sweeps - done) for done in range(0, sweeps, self.at_once)]

    def counts(self, sweeps: int) -> Counts:
        if self._planes is None:
            return Counts(self.model.n, sweeps)
        offsets = self._planes.offsets
        slots = offsets[-1] + 2 * len(offsets) | 1  # odd, or the planes would share cache sets
        return Counts(self.model.n, sweeps, (planes.COUNTER_PLANES, PACK * slots))

    def advance(
        self, block: Block, sweeps: int, counts: Counts = NO_COUNTS, every: int = 0
    ) -> States:
        """Up to `at_once` sweeps. Returns the states at the times that `every` divides."""
        history = block.history(sweeps, every)
        tick = self._reserve(counts, sweeps)
        states, generator, time = block.states, block.generator, block.time
        if self._planes is None:
            sums, ups = counts.sums, counts.recent_ups
            kernel.sweep(
                self.tables, self.room, states, generator, time, sweeps, sums, ups, history, every
            )
        else:
            tables, counters = self._planes, counts.planes
            planes.sweep(tables, states, generator, time, sweeps, counters, tick, history, every)
        block.time += sweeps
        return history

    def look(self, history: States, counts: Counts) -> None:
        """Count states that came about in another way."""
        tick = self._reserve(counts, len(history))
        if self._planes is None:
            kernel.look(self.tables, self.room, history, counts.sums, counts.recent_ups)
        else:
            planes.look(self._planes, history, counts.planes, tick)

    def _reserve(self, counts: Counts, sweeps: int) -> int:
        """Make room in the small counters. Returns how many sweeps they already hold."""
        if counts is NO_COUNTS:
            return 0
        if counts.pending + sweeps > MOST_PENDING:
            self.flush(counts)
        counts.pending += sweeps
        return counts.pending - sweeps

    def flush(self, counts: Counts) -> None:
        if self._planes is not None:
            offsets, sums, ups = self._planes.offsets, counts.sums, counts.recent_ups
            planes.flush(self.tables, offsets, counts.planes, counts.pending, sums, ups)
        counts.ups += counts.recent_ups
        counts.recent_ups.fill(0)
        counts.pending = 0

    def batched(self, by_replica: NDArray[Number], block: int) -> NDArray[Number]:
        """What a block adds to each of the 32 batches, on the last axis."""
        return by_replica

    def batch_of(self, replica: int, block: int) -> int:
        return replica

    def pair_samples(self, history: States, chains: int) -> covariances.Samples:
        """For each chain, spin and state: what stands for the spin in a stationary covariance."""
        return covariances.chances_by_chain(self.tables, history, chains)

    def step_samples(self, before: States, after: States) -> covariances.Samples:
        """The same for the states `after` a step, in all chains."""
        return self.pair_samples(before, CHAINS_PER_BLOCK)

    def sample_swing(self) -> Vector:
        """The most by which one rare event moves such a sample, as a share of a flip."""
        return errors.swing(self.model) / 2

    def entropy(self, history: States) -> Vector:
        """What each replica produced, in both its chains, since the first state of `history`."""
        return snapshots.parallel_entropy(self.wiring, history)

    def follow(
        self,
        blocks: Sequence[Block],
        slopes: Vector,
        R: sparse.csr_array,
        m0: Vector,
        carried: Matrix | None,
    ) -> CourseStep:
        """Make one step of a time course. `carried` comes from the last. R holds the slopes."""
        counts, samples = self.counts(2 * len(blocks)), 2 * len(blocks)
        if carried is None:
            for block in blocks:
                self.look(block.spins[None], counts)
            self.flush(counts)
            carried = m0[:, None] - spin_means(self.model, both_chains(counts.ups), samples)
            counts = self.counts(samples)
        for block in blocks:
            self.advance(block, 1, counts)
        self.flush(counts)
        batches = field_means(self.model, counts.sums, samples)
        correction = R @ carried
        states = spin_means(self.model, both_chains(counts.ups), samples)
        return CourseStep(batches, correction, carried=correction + batches - states)

    def course_event(self, m: Matrix, blocks: int) -> Vector:
        """How far one rare event can move the last row of the time course `m`."""
        return errors.swing(self.model) / (blocks * CHAINS_PER_BLOCK)

    def course_rounding(self) -> Vector:
        """What rounding the probabilities may do to a step of a time course."""
        return errors.rounding(self.model)


def both_chains(by_chain: NDArray[Number]) -> NDArray[Number]:
    """Add each chain's value to its mirror's, on the last axis."""
    return np.add(by_chain[..., :REPLICAS_PER_BLOCK], by_chain[..., REPLICAS_PER_BLOCK:])


def field_means(model: Model, sums: NDArray[np.uint64], samples: int) -> Matrix:
    """The mean of tanh h for each spin and batch, from sums of `samples` probabilities."""
    batches, half = np.empty(sums.shape), samples * CERTAIN // 2
    places = kernel_order(model.network).places
    for part in row_slices(model.n):
        batches[part] = (sums[places[part]].astype(np.int64) - half) / half
    # A constant field has no noise to cover the rounding of its probability, so undo that.
    constant = np.diff(model.network.offsets) == 0
    batches[constant] = np.tanh(model.field[constant, None])
    return batches


def spin_means(model: Model, ups: Indices, samples: int, part: slice = slice(None)) -> Matrix:
    """The mean of σ for each spin and batch."""
    return (2.0 * ups[kernel_order(model.network).places[part]] - samples) / samples
