"""Whether the raw chains agree with one another, and how long they take to forget."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...support.arrays import Matrix, Vector
from ...support.limits import RHAT_LIMIT


@dataclass(frozen=True)
class Chains:
    """What shows whether some chains agree.

    A chain and its mirror can freeze in opposite wells, which leaves their mean perfectly steady.
    So each counts here as a chain of its own.
    """

    length: int
    snapshots: int
    moments: Matrix  # for each chain: the means of M = Σσ/n, M² and |M|, over the snapshots
    ups: Vector  # for each spin: a chain's count of up states, summed over chains
    ups_squared: Vector
    first_ups: Vector  # for each spin: the chains in which it was up when the burn-in ended
    # For each number of an observable, and each chain: its mean, and that of its square.
    observed: Matrix
    observed_squares: Matrix

    @property
    def count(self) -> int:
        return self.moments.shape[1]

    def __add__(self, other: "Chains") -> "Chains":
        moments = np.hstack([self.moments, other.moments])
        return replace(
            self,
            moments=moments,
            observed=np.hstack([self.observed, other.observed]),
            observed_squares=np.hstack([self.observed_squares, other.observed_squares]),
            ups=self.ups + other.ups,
            ups_squared=self.ups_squared + other.ups_squared,
            first_ups=self.first_ups + other.first_ups,
        )

    def _ratios(self) -> Vector:
        """For each spin, the variance between the chains' means over that within a chain."""
        chains, length = self.count, self.length
        within = (length * self.ups - self.ups_squared) / (chains * length * (length - 1))
        between = (self.ups_squared - self.ups**2 / chains) / ((chains - 1) * length**2)
        steady, agree = within <= 0, (self.ups == 0) | (self.ups == chains * length)
        ratios = np.maximum(between, 0) / np.where(steady, 1, within)
        return np.where(steady, np.where(agree, 1 / length, np.inf), ratios)

    def _collective_ratio(self) -> float:
        """That of M, |M| or an observable, which can drift slowly while each spin flips fast."""
        signed, square, _ = self.moments
        return max(self._ratio_of(signed, square, self.snapshots), self._observed_ratio())

    def observed_memory(self) -> float:
        """The sweeps that are worth one independent sample, of |M| and of the observables."""
        return min(max(self._observed_ratio() * self.length, 1), self.length)

    def _observed_ratio(self) -> float:
        _, square, absolute = self.moments
        ratios = [self._ratio_of(absolute, square, self.snapshots)]
        for means, squares in zip(self.observed, self.observed_squares, strict=True):
            ratios.append(self._ratio_of(means, squares, self.length))
        return max(ratios)

    def _ratio_of(self, mean: Vector, square: Vector, samples: int) -> float:
        within = (square - mean**2).mean() * samples / (samples - 1)
        between, rounding = mean.var(ddof=1), 1e-13 * square.max()
        if within <= rounding:
            return math.inf if between > rounding else 0.0
        return max(between / within - 1 / samples, 0.0)

    def rhat(self) -> Vector:
        """Gelman and Rubin's ratio. If only a collective one fails, each spin gets that ratio."""
        rhat = np.sqrt(1 - 1 / self.length + self._ratios())
        collective = math.sqrt(1 + self._collective_ratio())
        return np.full(len(rhat), collective) if rhat.max() <= RHAT_LIMIT < collective else rhat

    def in_step(self, independent: int) -> Vector:
        """How far each spin's mean over the chains lay from m when the burn-in ended.

        Chains that cycle in step have equal means and seem to have no memory, yet they all hold
        the phase of their start. What chance gives in so many `independent` samples is taken off:
        three standard deviations for one spin, and two for all spins together.
        """
        squares = np.square(2 * (self.first_ups - self.ups / self.length) / self.count)
        excess = np.maximum(squares - 9 / independent, squares.mean() - 4 / independent)
        return np.sqrt(np.maximum(excess, 0))

    def memory(self) -> tuple[Vector, float]:
        """The sweeps that are worth one independent sample: for each spin, and the most of all."""
        # Half of what independent samples would give is taken off, since that much may be noise.
        each = np.clip(self.length * self._ratios() - 0.5, 1, self.length)
        collective = min(self._collective_ratio() - 0.5 / self.snapshots, 1) * self.length
        return each, max(each.max(), collective)
