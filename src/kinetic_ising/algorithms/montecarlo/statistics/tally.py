"""What blocks of chains have counted, and the plain means that follow from it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...model import Model
from ...support.arrays import Indices, Matrix, Number, Vector, row_slices
from ..kernels.tables import CERTAIN, kernel_numbering
from ..request import BATCHES, REPLICAS_PER_BLOCK, Request
from .covariances import Products
from .rhat import Chains


@dataclass(frozen=True)
class ObservableSums:
    """What has been counted of the k numbers of one observable."""

    batches: Matrix  # (k, batches): their sums
    extremes: Matrix  # (2k, k): the samples in which each was least and largest
    is_even: bool  # whether no field acts, and turning all spins over was never seen to change it

    def __add__(self, other: "ObservableSums") -> "ObservableSums":
        extremes = extremes_of(np.vstack([self.extremes, other.extremes]))
        return ObservableSums(
            self.batches + other.batches, extremes, self.is_even and other.is_even
        )


@dataclass
class Tally:
    """Counts that add up over blocks, with spins and links in the kernels' numbering."""

    request: Request
    chains: Chains  # for each single chain, to see whether they agree
    sums: NDArray[np.uint64]  # for each spin and batch: the probability of up, out of CERTAIN
    ups: Indices  # and how often it was up
    abs_m: Matrix  # for each block and batch: the sum of its chains' |M| over the snapshots
    entropy: Matrix  # and the entropy that they produced
    flips: NDArray[np.uint64] | None  # for each link and batch, if `correlations` are asked for
    pairs: dict[int, Products]  # by batch, if the covariance is asked for
    changes: NDArray[np.uint64]  # (lags, n, batches): how often a spin differs from its past
    observables: dict[str, ObservableSums]
    others: Chains | None = None  # from random states, where the start was another
    # The rest does not add up. The tally of the first block has it.
    slopes: Vector | None = None  # of the control variates, from its burn-in
    pair_swing: Vector | None = None  # as the sampler gives it, if the covariance is asked for
    start: Vector | float = 0.0  # the means that the chains set out from
    burn_in: int = 0
    replicas_together: int = 1  # on one schedule of turns

    def add(self, later: "Tally") -> None:
        """Take in the counts of later blocks, or of the next stretch of the same ones."""
        self.chains += later.chains
        if self.others is not None and later.others is not None:
            self.others += later.others
        self.sums += later.sums
        self.ups = self.ups.astype(
            np.promote_types(self.ups.dtype, np.min_scalar_type(self.sweeps // BATCHES)), copy=False
        )
        self.ups += later.ups
        self.abs_m = np.vstack([self.abs_m, later.abs_m])
        self.entropy = np.vstack([self.entropy, later.entropy])
        if self.flips is not None and later.flips is not None:
            self.flips += later.flips
        for batch, products in later.pairs.items():
            add_products(self.pairs, batch, products)
        self.changes += later.changes
        for name, sums in later.observables.items():
            self.observables[name] += sums

    @property
    def sweeps(self) -> int:
        """The measured sweeps of all chains together."""
        return self.chains.length * self.chains.count


def add_products(pairs: dict[int, Products], batch: int, products: Products) -> None:
    """Add to the products of one batch, which may have none yet."""
    pairs[batch] = pairs[batch] + products if batch in pairs else products


def extremes_of(samples: Matrix) -> Matrix:
    """The rows in which each column is least, and then those in which each is largest."""
    return samples[np.concatenate([samples.argmin(axis=0), samples.argmax(axis=0)])]


def both_chains(by_chain: NDArray[Number]) -> NDArray[Number]:
    """Add each chain's value to its mirror's, on the last axis."""
    return np.add(by_chain[..., :REPLICAS_PER_BLOCK], by_chain[..., REPLICAS_PER_BLOCK:])


def tanh_means(model: Model, sums: NDArray[np.uint64], samples: int) -> Matrix:
    """The mean of tanh h = 2 P(up) − 1 for each spin and batch, from sums of `samples` of P.

    It estimates m with less noise than the mean of σ does. The spins are in the user's order.
    """
    batches, half = np.empty(sums.shape), samples * CERTAIN // 2
    places = kernel_numbering(model.network).places
    for part in row_slices(model.n):
        batches[part] = (sums[places[part]].astype(np.int64) - half) / half
    # A constant field has no noise to cover the rounding of its probability, so undo that.
    constant = np.diff(model.network.offsets) == 0
    batches[constant] = np.tanh(model.field[constant, None])
    return batches


def spin_means(model: Model, ups: Indices, samples: int, part: slice = slice(None)) -> Matrix:
    """The mean of σ for each spin and batch."""
    return (2.0 * ups[kernel_numbering(model.network).places[part]] - samples) / samples
