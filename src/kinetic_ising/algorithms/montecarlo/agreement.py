"""Whether the raw chains agree with one another, and how long they take to forget."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Matrix, Vector
from ..limits import RHAT_LIMIT


@dataclass(frozen=True)
class Chains:
    """A chain and its mirror can freeze in opposite wells, which leaves their mean perfectly
    steady. So each counts here as a chain of its own.
    """

    length: int
    snapshots: int
    moments: Matrix  # for each chain: the means of M = Σσ/n and of M², over the snapshots
    ups: Vector  # for each spin: a chain's count of up states, summed over chains
    ups_squared: Vector

    def __add__(self, other: "Chains") -> "Chains":
        moments = np.hstack([self.moments, other.moments])
        sums = self.ups + other.ups, self.ups_squared + other.ups_squared
        return Chains(self.length, self.snapshots, moments, *sums)

    def _ratios(self) -> Vector:
        """For each spin, the variance between the chains' means over that within a chain."""
        chains, length = self.moments.shape[1], self.length
        within = (length * self.ups - self.ups_squared) / (chains * length * (length - 1))
        between = (self.ups_squared - self.ups**2 / chains) / ((chains - 1) * length**2)
        steady, agree = within <= 0, (self.ups == 0) | (self.ups == chains * length)
        ratios = np.maximum(between, 0) / np.where(steady, 1, within)
        return np.where(steady, np.where(agree, 1 / length, np.inf), ratios)

    def _collective_ratio(self) -> float:
        """That of the sum of all spins, which can drift slowly while each of them flips fast."""
        mean, square = self.moments
        within = (square - mean**2).mean() * self.snapshots / (self.snapshots - 1)
        between, rounding = mean.var(ddof=1), 1e-13 * square.max()
        if within <= rounding:
            return math.inf if between > rounding else 0.0
        return max(between / within - 1 / self.snapshots, 0.0)

    def rhat(self) -> Vector:
        """Gelman and Rubin's ratio. If only the sum of all spins fails, each gets the sum's."""
        rhat = np.sqrt(1 - 1 / self.length + self._ratios())
        collective = math.sqrt(1 + self._collective_ratio())
        return np.full(len(rhat), collective) if rhat.max() <= RHAT_LIMIT < collective else rhat

    def memory(self) -> tuple[Vector, float]:
        """The sweeps that are worth one independent sample: for each spin, and the most of all."""
        # Half of what independent samples would give is taken off, since that much may be noise.
        each = np.clip(self.length * self._ratios() - 0.5, 1, self.length)
        collective = min(self._collective_ratio() - 0.5 / self.snapshots, 1) * self.length
        return each, max(each.max(), collective)
