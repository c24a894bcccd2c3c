"""What blocks have counted, and the estimates that follow from it."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..arrays import Indices, Matrix, Vector
from ..limits import RHAT_LIMIT
from ..model import Model
from .layout import CHAINS_PER_BLOCK


@dataclass(frozen=True, eq=False)
class Simulation:
    """Monte Carlo estimates of the stationary state, one for each spin."""

    m: Vector
    stderr: Vector
    rhat: Vector
    sweeps: int
    batches: Matrix = field(repr=False)  # 32 independent estimates of m, of shape (n, 32)
    delayed: sparse.csr_array | None = None
    delayed_stderr: sparse.csr_array | None = None

    @property
    def equilibrated(self) -> bool:
        """Whether the chains agree on every spin. If not, `m` and `stderr` cannot be trusted."""
        return bool(self.rhat.max() <= RHAT_LIMIT)


@dataclass
class Tally:
    """Counts that add up over blocks. Replica r of every block adds to column r, its *batch*."""

    blocks: int
    length: int
    sums: NDArray[np.uint64]  # for each spin and batch: the probability of up, out of `certain`
    certain: int
    ups: Vector  # for each spin: a chain's count of up states, summed over chains
    ups_squared: Vector
    flips: NDArray[np.uint64]  # for each link and batch, or empty
    spin_rows: Indices  # the row of each spin in the arrays above
    link_rows: Indices

    def add(self, other: "Tally") -> None:
        self.blocks += other.blocks
        self.sums += other.sums
        self.ups += other.ups
        self.ups_squared += other.ups_squared
        self.flips += other.flips

    def summarise(self, model: Model) -> Simulation:
        samples = 2 * self.blocks * self.length
        batches = batch_means(model, self.sums, self.spin_rows, samples * self.certain)
        m, stderr = mean_and_stderr(batches)
        delayed = []
        if len(self.flips) == len(model.couplings):
            estimates = mean_and_stderr(1 - 2 * (self.flips[self.link_rows] / samples))
            delayed = [model.network.on_links(values).tocsr() for values in estimates]
        sweeps = self.blocks * CHAINS_PER_BLOCK * self.length
        return Simulation(m, stderr, self._rhat()[self.spin_rows], sweeps, batches, *delayed)

    def _rhat(self) -> Vector:
        """Gelman and Rubin's ratio, on the spins of the raw chains.

        A chain and its mirror can freeze in opposite wells, which leaves their mean perfectly
        steady. So each counts here as a chain of its own.
        """
        chains, length = self.blocks * CHAINS_PER_BLOCK, self.length
        within = (length * self.ups - self.ups_squared) / (chains * length * (length - 1))
        between = (self.ups_squared - self.ups**2 / chains) / ((chains - 1) * length**2)
        steady = within <= 0
        rhat = np.sqrt(1 - 1 / length + np.maximum(between, 0) / np.where(steady, 1, within))
        agree = (self.ups == 0) | (self.ups == chains * length)
        return np.where(steady, np.where(agree, 1.0, np.inf), rhat)


def batch_means(model: Model, sums: NDArray[np.uint64], rows: Indices, all_up: int) -> Matrix:
    """Each spin's magnetisation in each batch, given the sum for a spin that is always up."""
    batches = np.empty(sums.shape)
    for part in _slices(model.n):
        batches[part] = (sums[rows[part]].astype(np.int64) - all_up // 2) / (all_up // 2)
    # A constant field has no noise to cover the rounding of its probability, so undo that.
    constant = np.diff(model.network.offsets) == 0
    batches[constant] = np.tanh(model.field[constant, None])
    return batches


def mean_and_stderr(batches: Matrix) -> tuple[Vector, Vector]:
    """Of each row."""
    mean, stderr = np.empty((2, len(batches)))
    for part in _slices(len(batches)):
        shifts = batches[part] - batches[part, :1]  # equal batches give a standard error of 0
        mean[part] = batches[part, 0] + shifts.mean(axis=1)
        stderr[part] = shifts.std(axis=1, ddof=1) / math.sqrt(batches.shape[1])
    return mean, stderr


def _slices(rows: int) -> list[slice]:
    """Pieces that keep temporary arrays within the processor's cache."""
    return [slice(start, start + 2048) for start in range(0, rows, 2048)]
