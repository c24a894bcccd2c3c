"""The update rules of Monte Carlo. `Sampler` says what each must do."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from ..model import Model
from ..model.updates import SEQUENTIAL
from ..support.arrays import Matrix, Number, Vector
from .kernels import general, measurements, planes
from .kernels.block import MOST_PENDING, NO_COUNTS, PACK, Block, Counts
from .kernels.lanes import Bytes, room_for_bytes
from .kernels.measurements import Samples
from .kernels.tables import (
    CERTAIN,
    TABLE_SIZE,
    States,
    Wiring,
    kernel_numbering,
    sweep_tables,
    wiring,
)
from .request import BATCHES, CHAINS_PER_BLOCK, REPLICAS_PER_BLOCK
from .statistics import errors
from .statistics.control import Slopes
from .statistics.tally import both_chains, spin_means, tanh_means

_LINKS_AT_ONCE = 20_000_000  # a fraction of a second, so that Ctrl-C is soon noticed
_NO_SLOPES, _NO_MEANS = np.empty(0), np.empty((0, 0))
_FORGOTTEN = 30  # sweeps, after which every spin has had a sequential turn


class Sampler(ABC):
    """Makes the sweeps of a model's blocks under one update rule. Threads may share one.

    A rule fills in the abstract methods. The counting is the same for all, on the faster of the two
    kernels that suits the model.
    """

    independent_chains: ClassVar[int]  # in a block

    def __init__(self, model: Model) -> None:
        self.model = model
        self.tables = sweep_tables(model)
        self._of_thread = threading.local()
        numbering = kernel_numbering(model.network)
        # The faster kernel needs each spin's inputs to be equally strong, and few enough.
        suits_planes = not len(numbering.hubs) and all(
            group.counted and group.size <= TABLE_SIZE for group in numbering.groups
        )
        self._planes = planes.plane_tables(self.tables) if suits_planes else None
        size = model.n + len(numbering.sources)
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

    def chunks(self, sweeps: int) -> list[int]:
        """So many sweeps, in numbers that `advance` can make at once."""
        return [min(self.at_once, sweeps - done) for done in range(0, sweeps, self.at_once)]

    def counts(self, sweeps: int) -> Counts:
        """Empty counters, with room for so many sweeps."""
        if self._planes is None:
            return Counts(self.model.n, sweeps)
        offsets = self._planes.offsets
        slots = offsets[-1] + 2 * len(offsets) | 1  # odd, or the planes would share cache sets
        return Counts(self.model.n, sweeps, (planes.COUNTER_PLANES, PACK * slots))

    def look(self, history: States, counts: Counts) -> None:
        """Add states that are already drawn to the `counts`."""
        tick = self._reserve(counts, len(history))
        if self._planes is None:
            general.look(self.tables, self.room, history, counts.sums, counts.recent_ups)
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
        """Empty the kernels' small counters into the `sums` and `ups` of `counts`."""
        if self._planes is not None:
            offsets, sums, ups = self._planes.offsets, counts.sums, counts.recent_ups
            planes.flush(self.tables, offsets, counts.planes, counts.pending, sums, ups)
        counts.ups += counts.recent_ups
        counts.recent_ups.fill(0)
        counts.pending = 0

    # Sweeping

    @abstractmethod
    def advance(
        self, block: Block, sweeps: int, counts: Counts = NO_COUNTS, every: int = 0
    ) -> States:
        """Make up to `at_once` sweeps. Returns the states at the times that `every` divides."""

    @abstractmethod
    def batch_of(self, replica: int, block: int) -> int:
        """The batch to which a replica of a block belongs."""

    @abstractmethod
    def batched(self, by_replica: NDArray[Number], block: int) -> NDArray[Number]:
        """What a block adds to each of the 32 batches, from its replicas' sums on the last axis."""

    # Covariances and entropy

    @abstractmethod
    def pair_samples(self, history: States, chains: int) -> Samples:
        """For each chain, spin and state: what stands for the spin in a stationary covariance."""

    @abstractmethod
    def step_samples(self, before: States, after: States) -> Samples:
        """What stands for each spin in a covariance just `after` a step, in all chains."""

    @abstractmethod
    def pair_swing(self) -> Vector:
        """The most by which one rare event moves each spin's sample, as a share of a flip."""

    @abstractmethod
    def entropy(self, history: States) -> Vector:
        """What each replica produced, in both its chains, since the first state of `history`."""

    # Time courses

    @abstractmethod
    def follow(
        self, blocks: Sequence[Block], slopes: Slopes, m0: Vector, carried: Matrix | None
    ) -> tuple[Matrix, Matrix, Matrix]:
        """Make one step of a time course that began at `m0`.

        Returns m for each spin and batch, what the control variates would add to that, and what the
        rule must remember. That is `carried` to the next step, and is None on the first.
        """

    def course_event(self, m: Matrix, blocks: int) -> Vector:
        """How far one rare event can move the last row of the time course `m`."""
        return errors.swing(self.model) / (blocks * CHAINS_PER_BLOCK)

    @abstractmethod
    def course_rounding(self) -> Vector:
        """What rounding the probabilities may do to a step of a time course."""


class ParallelSampler(Sampler):
    """All spins take their turn at once. Each replica of a block has a batch of its own."""

    independent_chains = REPLICAS_PER_BLOCK

    def advance(
        self, block: Block, sweeps: int, counts: Counts = NO_COUNTS, every: int = 0
    ) -> States:
        history = block.history(sweeps, every)
        tick = self._reserve(counts, sweeps)
        states, generator, time = block.states, block.generator, block.time
        if self._planes is None:
            sums, ups = counts.sums, counts.recent_ups
            general.sweep(
                self.tables, self.room, states, generator, time, sweeps, sums, ups, history, every
            )
        else:
            tables, counters = self._planes, counts.planes
            planes.sweep(tables, states, generator, time, sweeps, counters, tick, history, every)
        block.time += sweeps
        return history

    def batched(self, by_replica: NDArray[Number], block: int) -> NDArray[Number]:
        return by_replica

    def batch_of(self, replica: int, block: int) -> int:
        return replica

    def pair_samples(self, history: States, chains: int) -> Samples:
        return measurements.chances_by_chain(self.tables, history, chains)

    def step_samples(self, before: States, after: States) -> Samples:
        return self.pair_samples(before, CHAINS_PER_BLOCK)

    def pair_swing(self) -> Vector:
        return errors.swing(self.model) / 2

    def entropy(self, history: States) -> Vector:
        return measurements.parallel_entropy(self.wiring, history)

    def follow(
        self, blocks: Sequence[Block], slopes: Slopes, m0: Vector, carried: Matrix | None
    ) -> tuple[Matrix, Matrix, Matrix]:
        """The series of `control.py`, with one more term on each step.

        With F and S as there, step t adds R·carried to F, and then carries F − S + R·carried on.
        At first that is m0 − S. All blocks share their counters, so column r is batch r.
        """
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
        batches = tanh_means(self.model, counts.sums, samples)
        correction = slopes.R @ carried
        states = spin_means(self.model, both_chains(counts.ups), samples)
        return batches, correction, correction + batches - states

    def course_rounding(self) -> Vector:
        return errors.rounding(self.model)


class SequentialSampler(Sampler):
    """A sweep is one unit of time, in which each spin takes turns at rate 1.

    A block's chains share one schedule of turns, so together they belong to one batch.
    """

    independent_chains = 1

    def advance(
        self, block: Block, sweeps: int, counts: Counts = NO_COUNTS, every: int = 0
    ) -> States:
        first, counting = block.time + 1, counts is not NO_COUNTS
        history = block.history(sweeps, 1 if every or counting else 0)
        self._take_turns(block, sweeps, history, _NO_SLOPES, _NO_MEANS)
        if counting:
            self.look(history, counts)
        return np.ascontiguousarray(history[-first % every :: every] if every else history[:0])

    def _take_turns(
        self, block: Block, sweeps: int, history: States, slopes: Vector, means: Matrix
    ) -> None:
        ends = np.cumsum(block.schedule.poisson(self.model.n, sweeps))
        turns = block.schedule.integers(self.model.n, size=ends[-1], dtype=np.uint32)
        spins, block.time = block.spins, block.time + sweeps
        general.take_turns(
            self.tables, self.room, spins, block.generator, turns, ends, history, slopes, means
        )
        block.spins[:] = spins  # the new time may have made the block's other row the present one

    def batched(self, by_replica: NDArray[Number], block: int) -> NDArray[Number]:
        result = np.zeros_like(by_replica)
        result[..., block % BATCHES] = by_replica.sum(axis=-1)
        return result

    def batch_of(self, replica: int, block: int) -> int:
        return block % BATCHES

    def pair_samples(self, history: States, chains: int) -> Samples:
        return measurements.states_by_chain(history, self.model.n, chains)

    def step_samples(self, before: States, after: States) -> Samples:
        return self.pair_samples(after, CHAINS_PER_BLOCK)

    def pair_swing(self) -> Vector:
        return np.ones(self.model.n)

    def entropy(self, history: States) -> Vector:
        if self.model.network.has_self_links:
            return np.full(BATCHES, np.nan)
        return measurements.sequential_entropy(self.wiring, history)

    def follow(
        self, blocks: Sequence[Block], slopes: Slopes, m0: Vector, carried: Matrix | None
    ) -> tuple[Matrix, Matrix, Matrix]:
        """It carries each spin's m at its last turn, plain and corrected, as (blocks, 2, spins)."""
        numbering = kernel_numbering(self.model.network)
        means = np.tile(m0[numbering.spins], (len(blocks), 2, 1)) if carried is None else carried
        for block, own in zip(blocks, means, strict=True):
            self._take_turns(block, 1, block.history(1, 0), slopes.on_links, own)
        by_batch = means.reshape(-1, BATCHES, 2, len(m0)).mean(axis=0)
        plain = by_batch[:, 0].T[numbering.places]
        corrected = by_batch[:, 1].T[numbering.places]
        return plain, corrected - plain, means

    def course_event(self, m: Matrix, blocks: int) -> Vector:
        """A spin may also wait long for its turn, in all of a block's chains at once."""
        past = m[::-1][:_FORGOTTEN]
        waiting = np.minimum(np.exp(-np.arange(len(past))), 1 / blocks)[:, None]
        late = (waiting * abs(past - m[-1])).max(axis=0)
        return np.maximum(super().course_event(m, blocks), late)

    def course_rounding(self) -> Vector:
        """Here even a constant field enters by its rounded probability."""
        return np.full(self.model.n, 1 / CERTAIN)


def sampler_of(model: Model) -> Sampler:
    """The sampler for a model's update rule."""
    return SequentialSampler(model) if model.rule is SEQUENTIAL else ParallelSampler(model)
