"""Accumulators for what a block does not always measure: pairs, patterns, lags and observables.

Each is given the block's states, a chunk of sweeps at a time, and ends with sums for the `Tally`.
"""

import numpy as np

from ..observables import Observable
from ..support.arrays import Matrix
from .kernels import measurements
from .kernels.block import MOST_PENDING, Block, counters
from .kernels.tables import States, kernel_numbering
from .request import CHAINS_PER_BLOCK, REPLICAS_PER_BLOCK
from .samplers import Sampler
from .statistics.covariances import Products
from .statistics.rhat import Ups
from .statistics.tally import ObservableSums, add_products, both_chains, extremes_of

_NUMBERS_AT_ONCE = 2**19  # spins that an observable is given in one call
_SPINS_AT_ONCE = 2**20  # of one chain, that wait for a matrix product
_OTHER_CHAIN = 5  # how many places away a chain finds the one that it is compared with


class PairAccumulator:
    """The products of all pairs of spins, by batch.

    It leaves out the mirrors, which in a weak field would only repeat their chains.
    """

    def __init__(self, sampler: Sampler, block: int) -> None:
        self._sampler = sampler
        self._block = block
        self._waiting: list[States] = []
        self._products: dict[int, Products] = {}

    def add(self, history: States) -> None:
        self._waiting.append(history.copy())
        if sum(states.size for states in self._waiting) >= _SPINS_AT_ONCE:
            self._multiply()

    def finish(self) -> dict[int, Products]:
        if any(len(states) for states in self._waiting):
            self._multiply()
        return self._products

    def _multiply(self) -> None:
        by_chain = self._sampler.pair_samples(np.vstack(self._waiting), REPLICAS_PER_BLOCK)
        for replica, samples in enumerate(by_chain):
            batch = self._sampler.batch_of(replica, self._block)
            add_products(self._products, batch, Products.of(samples, samples))
        self._waiting = []


class PatternAccumulator:
    """What a chain's state shows that its opposite shows too, where every field is 0.

    That is how often the two spins of each link agree, and the size of its overlap q = Σσσ'/n with
    another chain. What |M| is to a ferromagnet, |q| is to any other order. Both serve only to
    compare the chains, so a few of the `snapshots` will do, evenly spread.
    """

    def __init__(self, sampler: Sampler, snapshots: int) -> None:
        self._sampler = sampler
        links = 0 if sampler.model.field.any() else len(sampler.model.network.sources)
        self._agreements = counters(links, CHAINS_PER_BLOCK, np.uint8)
        self._overlaps = np.zeros((3, CHAINS_PER_BLOCK))  # the sums of q, q² and |q|
        self._every = (snapshots // (MOST_PENDING - 1) + 1) | 1  # odd, as for the snapshots
        self._seen = self._taken = 0

    def add(self, snapshots: States) -> None:
        taken = snapshots[-self._seen % self._every :: self._every]
        self._seen += len(snapshots)
        self._taken += len(taken)
        if len(self._agreements):
            measurements.add_agreements(self._sampler.wiring, taken.copy(), self._agreements)
            up, down = np.uint64(_OTHER_CHAIN), np.uint64(CHAINS_PER_BLOCK - _OTHER_CHAIN)
            others = (taken << up) | (taken >> down)
            q = measurements.mean_spins(~(taken ^ others), self._sampler.model.n)
            measurements.add_moments(q, self._overlaps)

    def links(self) -> Ups:
        return Ups.of(self._agreements, self._taken)

    def overlaps(self) -> Matrix:
        """The means of |q| and of q², of shape (2, chains)."""
        _, square, absolute = self._overlaps / self._taken
        return np.array([absolute, square])


class LagAccumulator:
    """How often each spin differs from its past: `changes`, by lag, spin and replica."""

    def __init__(self, block: Block, lags: int) -> None:
        changes = counters(lags * block.n, REPLICAS_PER_BLOCK, np.uint64)
        self.changes = changes.reshape(lags, block.n, REPLICAS_PER_BLOCK)
        self._earlier = block.states[:0]  # the last states of the chunks before

    def add(self, history: States) -> None:
        lags = len(self.changes)
        if lags:
            measurements.add_changes(self._earlier, history, self.changes)
            self._earlier = np.vstack([self._earlier, history[-lags:]])[-lags:]


class ObservableAccumulator:
    """The sums of one observable's k numbers, and of their squares, in each chain."""

    def __init__(self, observable: Observable, sampler: Sampler, block: Block) -> None:
        self.name = observable.name
        self._observable = observable
        self._sampler = sampler
        self._index = block.index
        self._places = kernel_numbering(sampler.model.network).places

        # The allowance for rare events needs extremes, even in a frozen run. So begin with those of
        # the present states, with one spin flipped in each chain.
        flipped = block.spins.copy()
        spins = np.arange(CHAINS_PER_BLOCK) * max(block.n // CHAINS_PER_BLOCK, 1) % block.n
        np.bitwise_xor.at(flipped, spins, 1 << np.arange(CHAINS_PER_BLOCK, dtype=np.uint64))
        self._extremes = extremes_of(self._measure(self._spins(flipped[None])))

        self._sums = np.zeros((self._extremes.shape[1], CHAINS_PER_BLOCK))
        self._squares = np.zeros_like(self._sums)
        self._count = 0
        self._is_even = not sampler.model.field.any()  # only then does it matter

    def add(self, history: States, mean_spins: Matrix) -> None:
        """Take some states, and the mean spin M of each of them in each chain."""
        if self._observable.of_the_mean:
            self._add(mean_spins.reshape(-1, 1))
            return
        if self._is_even:
            spins = self._spins(history[-1:])
            values, of_opposite = self._measure(spins), self._measure(-spins)
            self._is_even = np.allclose(values, of_opposite, rtol=1e-9, atol=0)
        rows = max(_NUMBERS_AT_ONCE // (CHAINS_PER_BLOCK * len(self._places)), 1)
        for first in range(0, len(history), rows):
            self._add(self._spins(history[first : first + rows]))

    def finish(self) -> ObservableSums:
        batches = self._sampler.batched(both_chains(self._sums), self._index)
        return ObservableSums(batches, self._extremes, self._is_even)

    def moments(self) -> Matrix:
        """The means of its numbers and of their squares, of shape (2, k, chains)."""
        return np.array([self._sums, self._squares]) / self._count

    def _spins(self, history: States) -> Matrix:
        """A row for each state and chain, and a column for each spin in the user's order."""
        words = np.ascontiguousarray(history[:, self._places].T, "<u8")
        bits = np.unpackbits(words.view(np.uint8), axis=1, bitorder="little").view(np.int8)
        return (2 * bits - 1).astype(float).T

    def _measure(self, spins: Matrix) -> Matrix:
        return self._observable.measure(self._sampler.model, spins)

    def _add(self, spins: Matrix) -> None:
        values = self._measure(spins)
        if values.shape[1] != len(self._sums):
            raise ValueError(
                f"the observable {self.name!r} gave {len(self._sums)} numbers for each sample, "
                f"and then {values.shape[1]}"
            )
        by_chain = values.T.reshape(len(self._sums), -1, CHAINS_PER_BLOCK)
        self._sums += by_chain.sum(axis=1)
        self._squares += (by_chain * by_chain).sum(axis=1)
        self._count += by_chain.shape[1]
        self._extremes = extremes_of(np.vstack([self._extremes, extremes_of(values)]))
