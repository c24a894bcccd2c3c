"""What blocks have counted, and the estimates that follow from it."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..arrays import Indices, Matrix, Vector
from ..limits import RHAT_LIMIT
from ..model import Model
from .layout import CERTAIN, CHAINS_PER_BLOCK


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
    sums: NDArray[np.uint64]  # for each spin and batch: the probability of up, out of CERTAIN
    snapshots: int
    moments: Matrix  # for each chain: the first two moments of the sum of all spins, in snapshots
    ups: Vector  # for each spin: a chain's count of up states, summed over chains
    ups_squared: Vector
    flips: NDArray[np.uint64]  # for each link and batch, or empty
    spin_rows: Indices  # the row of each spin in the arrays above
    link_rows: Indices

    def add(self, other: "Tally") -> None:
        self.blocks += other.blocks
        self.sums += other.sums
        self.moments = np.hstack([self.moments, other.moments])
        self.ups += other.ups
        self.ups_squared += other.ups_squared
        self.flips += other.flips

    def summarise(self, model: Model) -> Simulation:
        samples = 2 * self.blocks * self.length
        batches = batch_means(model, self.sums, self.spin_rows, samples)
        m, stderr = mean_and_stderr(batches)
        delayed = []
        if len(self.flips) == len(model.couplings):
            estimates = mean_and_stderr(1 - 2 * (self.flips[self.link_rows] / samples))
            delayed = [model.network.on_links(values).tocsr() for values in estimates]
        sweeps = self.blocks * CHAINS_PER_BLOCK * self.length
        stderr = np.maximum(stderr, _one_event(model, m) / sweeps)
        rhat = self._rhat()[self.spin_rows]
        if rhat.max() <= RHAT_LIMIT < (collective := self._collective_rhat()):
            rhat = np.full(model.n, collective)
        return Simulation(m, stderr, rhat, sweeps, batches, *delayed)

    def _collective_rhat(self) -> float:
        """That of the sum of all spins, which can drift slowly while each of them flips fast."""
        mean, square = self.moments
        within = (square - mean**2).mean() * self.snapshots / (self.snapshots - 1)
        between, rounding = mean.var(ddof=1), 1e-15 * square.max()
        if within <= rounding:
            return math.inf if between > rounding else 1.0
        return math.sqrt(1 - 1 / self.snapshots + between / within)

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


def _one_event(model: Model, m: Vector) -> Vector:
    """About how far one flip of an input moves tanh h.

    In a weak field a chain and its mirror seldom differ. If they never did, the batches agree
    exactly, though the result is uncertain by one such event. With no field, m = 0 is exact.
    """
    squares = np.bincount(model.network.targets, model.couplings**2, model.n)
    mean_square = squares / np.maximum(np.diff(model.network.offsets), 1)
    return 2 * np.sqrt(np.minimum(mean_square, 1)) * (1 - m * m) * model.field.any()


def batch_means(model: Model, sums: NDArray[np.uint64], rows: Indices, samples: int) -> Matrix:
    """Each spin's magnetisation in each batch, from sums of `samples` probabilities."""
    batches, half = np.empty(sums.shape), samples * CERTAIN // 2
    for part in _slices(model.n):
        batches[part] = (sums[rows[part]].astype(np.int64) - half) / half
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
