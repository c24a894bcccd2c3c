"""The ways to sweep a block. `Sampler` says what each must do, and `sampler_of` chooses one.

Parallel updates have one way. Sequential ones have three, which differ in how many schedules of
turns a block has: eight, one, or none.
"""

import threading
from abc import ABC, abstractmethod
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from ..model import Model
from ..model.updates import SEQUENTIAL
from ..support.arrays import Indices, Number, Vector
from .kernels import general, measurements, narrow, planes
from .kernels.block import MOST_PENDING, NO_COUNTS, PACK, Block, Counts
from .kernels.lanes import Bytes, room_for_bytes
from .kernels.measurements import Samples
from .kernels.tables import (
    TABLE_SIZE,
    HubFields,
    States,
    Wiring,
    kernel_numbering,
    sweep_tables,
    wiring,
)
from .request import BATCHES, REPLICAS_PER_BLOCK
from .statistics import errors

_LINKS_AT_ONCE = 20_000_000  # a fraction of a second, so that Ctrl-C is soon noticed


class Sampler(ABC):
    """Makes the sweeps of a model's blocks under one update rule. Threads may share one.

    Each way fills in the abstract methods. The counting is the same for all, on the faster of the
    two kernels that suits the model.
    """

    # So many neighbouring replicas share a schedule, and so must belong to one batch.
    replicas_together: ClassVar[int] = 1

    def __init__(self, model: Model, all_hubs: bool = False) -> None:
        self.model = model
        self.tables = sweep_tables(model, all_hubs)
        self._of_thread = threading.local()
        numbering = kernel_numbering(model.network)
        # The faster kernel needs each spin's inputs to be equally strong, and few enough.
        suits_planes = not len(self.tables.hub_unit) and all(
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

    def batch_of(self, replica: int, block: int) -> int:
        """The batch to which a replica of a block belongs. The schedules take them in turn."""
        return (block * REPLICAS_PER_BLOCK + replica) // self.replicas_together % BATCHES

    def batched(self, by_replica: NDArray[Number], block: int) -> NDArray[Number]:
        """What a block adds to each of the 32 batches, from its replicas' sums on the last axis."""
        together = self.replicas_together
        if together == 1:
            return by_replica
        first, count = self.batch_of(0, block), REPLICAS_PER_BLOCK // together
        result = np.zeros_like(by_replica)
        by_schedule = by_replica.reshape(*by_replica.shape[:-1], count, together)
        result[..., first : first + count] = by_schedule.sum(axis=-1)
        return result

    # Covariances and entropy

    @abstractmethod
    def pair_samples(self, history: States, chains: int) -> Samples:
        """For each chain, spin and state: what stands for the spin in a stationary covariance."""

    @abstractmethod
    def pair_swing(self) -> Vector:
        """The most by which one rare event moves each spin's sample, as a share of a flip."""

    @abstractmethod
    def entropy(self, history: States) -> Vector:
        """What each replica produced, in both its chains, since the first state of `history`."""


class ParallelSampler(Sampler):
    """All spins take their turn at once."""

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

    def advance_each(
        self, old: States, new: States, generators: NDArray[np.uint32], counts: Counts = NO_COUNTS
    ) -> None:
        """Make one sweep of up to `at_once` blocks, which have a row each."""
        tick = self._reserve(counts, len(old))
        if self._planes is None:
            sums, ups = counts.sums, counts.recent_ups
            general.sweep_each(self.tables, self.room, old, new, generators, sums, ups)
        else:
            planes.sweep_each(self._planes, old, new, generators, counts.planes, tick)

    def states_in_fields(self, block: Block, hub_fields: HubFields) -> States:
        """A block's next states, one for each row of `hub_fields`. The block does not move on."""
        history = np.zeros((len(hub_fields), len(block.spins)), np.uint64)
        sums, ups, spins = NO_COUNTS.sums, NO_COUNTS.recent_ups, block.spins
        general.sweep_in_fields(
            self.tables, self.room, hub_fields, spins, block.generator, sums, ups, history
        )
        return history

    def pair_samples(self, history: States, chains: int) -> Samples:
        return measurements.chances_by_chain(self.tables, history, chains)

    def pair_swing(self) -> Vector:
        return errors.swing(self.model) / 2

    def entropy(self, history: States) -> Vector:
        return measurements.parallel_entropy(self.wiring, history)


class SequentialSampler(Sampler):
    """A sweep is one unit of time, in which each spin takes turns at rate 1."""

    def pair_samples(self, history: States, chains: int) -> Samples:
        return measurements.states_by_chain(history, self.model.n, chains)

    def pair_swing(self) -> Vector:
        return np.ones(self.model.n)

    def entropy(self, history: States) -> Vector:
        if self.model.network.has_self_links:
            return np.full(BATCHES, np.nan)
        return measurements.sequential_entropy(self.wiring, history)

    def _take_in(self, block: Block, history: States, counts: Counts, every: int) -> States:
        """Finish `advance`, from the state after each of its sweeps."""
        first = block.time + 1
        block.move_on(len(history), history[-1])
        if counts is not NO_COUNTS:
            self.look(history, counts)
        return np.ascontiguousarray(history[-first % every :: every] if every else history[:0])


class NarrowSampler(SequentialSampler):
    """A block has eight schedules. An update costs twice as much, but four blocks will do."""

    replicas_together = narrow.REPLICAS_PER_SCHEDULE

    @cached_property
    def _inputs(self) -> narrow.Inputs:
        return narrow.padded_inputs(self.tables)

    def advance(
        self, block: Block, sweeps: int, counts: Counts = NO_COUNTS, every: int = 0
    ) -> States:
        return self._take_in(block, self.states_ahead(block, sweeps), counts, every)

    def states_ahead(
        self,
        block: Block,
        sweeps: int,
        schedules: int = narrow.SCHEDULES,
        hub_fields: HubFields | None = None,
    ) -> States:
        """The next states on a block's first `schedules`. The block does not move on."""
        turns = block.schedule.poisson(self.model.n, (1, schedules, sweeps))
        (history,) = self.after_turns(block.spins[None], block.generator[None], turns, hub_fields)
        return history

    def after_turns(
        self,
        spins: States,
        generators: NDArray[np.uint32],
        turns: Indices,
        hub_fields: HubFields | None = None,
    ) -> States:
        """The states of some blocks after each span of time, in which they take so many `turns`.

        Those have the axes block, schedule and span.
        """
        histories = np.zeros((len(spins), turns.shape[2], spins.shape[1]), np.uint64)
        fields = self.tables.hub_field[None] if hub_fields is None else hub_fields
        narrow.sweep(self.tables, self._inputs, fields, spins, generators, turns, histories)
        return histories


class SharedScheduleSampler(SequentialSampler):
    """All of a block's chains share one schedule, so a run needs 32 blocks."""

    replicas_together = REPLICAS_PER_BLOCK

    def advance(
        self, block: Block, sweeps: int, counts: Counts = NO_COUNTS, every: int = 0
    ) -> States:
        history = block.history(sweeps, 1)
        ends = np.cumsum(block.schedule.poisson(self.model.n, sweeps))
        turns = block.schedule.integers(self.model.n, size=ends[-1], dtype=np.uint32)
        general.take_turns(
            self.tables, self.room, block.spins, block.generator, turns, ends, history
        )
        return self._take_in(block, history, counts, every)


class OrderedSampler(SequentialSampler):
    """The spins take one turn each, in a fixed order, as fast as under parallel updates.

    That is another dynamics. But on a network that `is_symmetric` it has the same stationary state,
    so it serves for all that is measured at equal times.
    """

    def __init__(self, model: Model, colours: Indices) -> None:
        super().__init__(model)
        self._runs = planes.runs_of_colour(colours)
        if len(self._runs) > model.n / 2:  # so few spins move at once that it does not pay
            self._planes = None

    def advance(
        self, block: Block, sweeps: int, counts: Counts = NO_COUNTS, every: int = 0
    ) -> States:
        history = block.history(sweeps, every)
        tick = self._reserve(counts, sweeps)
        spins, generator, time = block.spins, block.generator, block.time
        if self._planes is None:
            sums, ups = counts.sums, counts.recent_ups
            general.sweep_in_order(
                self.tables, self.room, spins, generator, time, sweeps, sums, ups, history, every
            )
        else:
            tables, runs, counters = self._planes, self._runs, counts.planes
            planes.sweep_in_order(
                tables, runs, spins, generator, time, sweeps, counters, tick, history, every
            )
        block.move_on(sweeps, spins)
        return history


def sampler_of(model: Model, equal_times: bool = False, shared: bool = False) -> Sampler:
    """The sampler for a model's update rule. The other arguments matter to sequential updates.

    Args:
        equal_times: Whether only the stationary state is wanted, and nothing across time.
        shared: Whether all of a block's chains share one schedule.
    """
    if model.rule is not SEQUENTIAL:
        return ParallelSampler(model)
    if shared:
        return SharedScheduleSampler(model)
    colours = kernel_numbering(model.network).colours
    if equal_times and colours is not None:
        return OrderedSampler(model, colours)
    return NarrowSampler(model)
