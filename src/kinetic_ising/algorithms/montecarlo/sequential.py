"""Sequential sweeps of a block. Its chains share one schedule, so together they are one batch."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..arrays import Matrix, Number, Vector
from . import covariances, kernel, snapshots
from .block import NO_COUNTS, Block, Counts, States
from .layout import BATCHES, CERTAIN, CHAINS_PER_BLOCK
from .parallel import CourseStep, Parallel
from .tables import kernel_order

_NO_SLOPES, _NO_MEANS = np.empty(0), np.empty((0, 0))
_FORGOTTEN = 30  # sweeps, after which every spin has had a turn


class Sequential(Parallel):
    """A sweep is one unit of time, in which each spin takes turns at rate 1."""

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
        kernel.take_turns(
            self.tables, self.room, spins, block.generator, turns, ends, history, slopes, means
        )
        block.spins[:] = spins

    def batched(self, by_replica: NDArray[Number], block: int) -> NDArray[Number]:
        result = np.zeros_like(by_replica)
        result[..., block % BATCHES] = by_replica.sum(axis=-1)
        return result

    def batch_of(self, replica: int, block: int) -> int:
        return block % BATCHES

    def pair_samples(self, history: States, chains: int) -> covariances.Samples:
        return covariances.states_by_chain(history, self.model.n, chains)

    def step_samples(self, before: States, after: States) -> covariances.Samples:
        return self.pair_samples(after, CHAINS_PER_BLOCK)

    def sample_swing(self) -> Vector:
        return np.ones(self.model.n)

    def entropy(self, history: States) -> Vector:
        if self.model.network.has_self_links:
            return np.full(BATCHES, np.nan)
        return snapshots.sequential_entropy(self.wiring, history)

    def follow(
        self,
        blocks: Sequence[Block],
        slopes: Vector,
        R: sparse.csr_array,
        m0: Vector,
        carried: Matrix | None,
    ) -> CourseStep:
        order = kernel_order(self.model.network)
        means = np.tile(m0[order.spins], (len(blocks), 2, 1)) if carried is None else carried
        for block, own in zip(blocks, means, strict=True):
            self._take_turns(block, 1, block.history(1, 0), slopes, own)
        by_batch = means.reshape(-1, BATCHES, 2, len(m0)).mean(axis=0)
        plain, corrected = by_batch.transpose(1, 2, 0)[:, order.places]
        return CourseStep(plain, correction=corrected - plain, carried=means)

    def course_event(self, m: Matrix, blocks: int) -> Vector:
        """A spin may also wait long for its turn, in all of a block's chains at once."""
        past = m[::-1][:_FORGOTTEN]
        waiting = np.minimum(np.exp(-np.arange(len(past))), 1 / blocks)[:, None]
        late = (waiting * abs(past - m[-1])).max(axis=0)
        return np.maximum(super().course_event(m, blocks), late)

    def course_rounding(self) -> Vector:
        """Here even a constant field enters by its rounded probability."""
        return np.full(self.model.n, 1 / CERTAIN)
