"""What a block measures beside m, if it is asked to: pairs, lags and observables.

Each meter is given the states of every lap, and at the end gives sums that add up over blocks.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..arrays import Matrix
from ..observables import OBSERVABLES, Observable
from . import snapshots
from .block import Block, States, counters
from .covariances import Products
from .layout import CHAINS_PER_BLOCK, REPLICAS_PER_BLOCK
from .parallel import Parallel, both_chains
from .request import Fluctuations
from .tables import kernel_order

_NUMBERS_AT_ONCE = 2**19  # spins that an observable is given in one call
_SPINS_AT_ONCE = 2**20  # of one chain, that wait for a matrix product


@dataclass(frozen=True)
class Observed:
    """The k numbers of one observable."""

    batches: Matrix  # (k, batches): their sums
    means: Matrix  # (k, chains)
    squares: Matrix  # the means of their squares
    extremes: Matrix  # (2k, k): the samples in which each was least and largest

    def __add__(self, other: "Observed") -> "Observed":
        return Observed(
            batches=self.batches + other.batches,
            means=np.hstack([self.means, other.means]),
            squares=np.hstack([self.squares, other.squares]),
            extremes=_extremes(np.vstack([self.extremes, other.extremes])),
        )


@dataclass(frozen=True)
class Readings:
    """The sums of all meters, with spins in the kernels' numbering."""

    pairs: dict[int, Products]  # by batch
    changes: NDArray[np.uint64]  # (lags, n, batches): how often a spin differs from its past
    observed: dict[str, Observed]

    def add(self, later: "Readings") -> None:
        for batch, products in later.pairs.items():
            _add_to(self.pairs, batch, products)
        np.add(self.changes, later.changes, out=self.changes)
        for name, observed in later.observed.items():
            self.observed[name] += observed


def _add_to(pairs: dict[int, Products], batch: int, products: Products) -> None:
    pairs[batch] = pairs[batch] + products if batch in pairs else products


def _extremes(samples: Matrix) -> Matrix:
    return samples[np.concatenate([samples.argmin(axis=0), samples.argmax(axis=0)])]


class Meters:
    """All the meters of one block."""

    def __init__(self, wanted: Fluctuations, sweeper: Parallel, block: Block) -> None:
        self._sweeper = sweeper
        self._index = block.index
        self._pairs = _Pairs(sweeper, block.index) if wanted.covariance else None
        self._lags = _Lags(block, wanted.lags or 0)
        self._observers = [
            _Observer(OBSERVABLES[name], sweeper, block) for name in wanted.observables
        ]

    def add(self, history: States, thinned: States, mean_spins: Matrix) -> None:
        """Take a lap's states, some of them again, and M for each state and chain."""
        if self._pairs:
            self._pairs.add(thinned)
        self._lags.add(history)
        for observer in self._observers:
            observer.add(history, mean_spins)

    def readings(self) -> Readings:
        return Readings(
            pairs=self._pairs.finish() if self._pairs else {},
            changes=self._sweeper.batched(self._lags.changes, self._index),
            observed={observer.name: observer.finish() for observer in self._observers},
        )


class _Pairs:
    """It leaves out the mirrors, which in a weak field would only repeat their chains."""

    def __init__(self, sweeper: Parallel, block: int) -> None:
        self._sweeper = sweeper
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
        by_chain = self._sweeper.pair_samples(np.vstack(self._waiting), REPLICAS_PER_BLOCK)
        for replica, samples in enumerate(by_chain):
            batch = self._sweeper.batch_of(replica, self._block)
            _add_to(self._products, batch, Products.of(samples, samples))
        self._waiting = []


class _Lags:
    def __init__(self, block: Block, lags: int) -> None:
        changes = counters(lags * block.n, REPLICAS_PER_BLOCK, np.uint64)
        self.changes = changes.reshape(lags, block.n, REPLICAS_PER_BLOCK)
        self._earlier = block.states[:0]  # the last states of the laps before

    def add(self, history: States) -> None:
        lags = len(self.changes)
        if lags:
            snapshots.add_changes(self._earlier, history, self.changes)
            self._earlier = np.vstack([self._earlier, history[-lags:]])[-lags:]


class _Observer:
    def __init__(self, observable: Observable, sweeper: Parallel, block: Block) -> None:
        self.name = observable.name
        self._observable = observable
        self._sweeper = sweeper
        self._index = block.index
        self._places = kernel_order(sweeper.model.network).places

        # A flip that the run may never see must still count among the extremes.
        flipped = block.spins.copy()
        spins = np.arange(CHAINS_PER_BLOCK) * max(block.n // CHAINS_PER_BLOCK, 1) % block.n
        np.bitwise_xor.at(flipped, spins, 1 << np.arange(CHAINS_PER_BLOCK, dtype=np.uint64))
        self._extremes = _extremes(self._measure(self._spins(flipped[None])))

        self._sums = np.zeros((self._extremes.shape[1], CHAINS_PER_BLOCK))
        self._squares = np.zeros_like(self._sums)
        self._count = 0

    def add(self, history: States, mean_spins: Matrix) -> None:
        if self._observable.of_the_mean:
            self._add(mean_spins.reshape(-1, 1))
            return
        rows = max(_NUMBERS_AT_ONCE // (CHAINS_PER_BLOCK * len(self._places)), 1)
        for first in range(0, len(history), rows):
            self._add(self._spins(history[first : first + rows]))

    def finish(self) -> Observed:
        return Observed(
            batches=self._sweeper.batched(both_chains(self._sums), self._index),
            means=self._sums / self._count,
            squares=self._squares / self._count,
            extremes=self._extremes,
        )

    def _spins(self, history: States) -> Matrix:
        """A row for each state and chain, and a column for each spin in the user's order."""
        words = np.ascontiguousarray(history[:, self._places].T, "<u8")
        bits = np.unpackbits(words.view(np.uint8), axis=1, bitorder="little").view(np.int8)
        return (2 * bits - 1).astype(float).T

    def _measure(self, spins: Matrix) -> Matrix:
        return self._observable.measure(self._sweeper.model, spins)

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
        self._extremes = _extremes(np.vstack([self._extremes, _extremes(values)]))
