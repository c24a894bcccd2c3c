"""Whether the raw chains agree with one another, and how long they take to forget."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ...support.arrays import Indices, Matrix, Vector
from ...support.limits import RHAT_LIMIT

BY_CHANCE = 4  # the worst ratio of many products may be so many times that of independent samples


@dataclass(frozen=True)
class Ups:
    """How often each of some numbers, which are ±1, was up in the `samples` of each chain."""

    samples: int
    chains: int
    total: Vector  # a chain's count, summed over the chains
    squares: Vector  # and its square

    @staticmethod
    def of(counts: Indices, samples: int) -> "Ups":
        """From the count of each number (row) in each chain (column)."""
        squares = np.einsum("ic,ic->i", counts, counts, dtype=float)
        return Ups(samples, counts.shape[1], counts.sum(axis=1, dtype=float), squares)

    def __add__(self, other: "Ups") -> "Ups":
        chains = self.chains + other.chains
        return Ups(self.samples, chains, self.total + other.total, self.squares + other.squares)

    def ratios(self) -> Vector:
        """For each number, the variance between the chains' means over that within a chain."""
        chains, samples, total = self.chains, self.samples, self.total
        within = (samples * total - self.squares) / (chains * samples * (samples - 1))
        between = (self.squares - total**2 / chains) / ((chains - 1) * samples**2)
        steady, agree = within <= 0, (total == 0) | (total == chains * samples)
        ratios = np.maximum(between, 0) / np.where(steady, 1, within)
        return np.where(steady, np.where(agree, 1 / samples, np.inf), ratios)

    def rhat(self) -> Vector:
        """Gelman and Rubin's ratio."""
        return np.sqrt(1 - 1 / self.samples + self.ratios())


@dataclass(frozen=True)
class Chains:
    """What shows whether some chains agree.

    A chain and its mirror can freeze in opposite wells, which leaves their mean perfectly steady.
    So each counts here as a chain of its own. So does each further stretch of a chain.
    """

    spins: Ups  # on every sweep
    links: Ups  # of the product of each link's two spins, but only where every field is 0
    overlaps: Matrix  # in the same samples: the means of |q| and q², where q is with another chain
    first_ups: Vector  # for each spin: the chains in which it was up when the burn-in ended
    snapshots: int
    moments: Matrix  # for each chain: the means of M = Σσ/n, M² and |M|, over the snapshots
    # For each observable: the means of its k numbers and of their squares, as (2, k, chains).
    observed: dict[str, Matrix]

    @property
    def count(self) -> int:
        return self.spins.chains

    @property
    def length(self) -> int:
        return self.spins.samples

    def __add__(self, other: "Chains") -> "Chains":
        return replace(
            self,
            spins=self.spins + other.spins,
            links=self.links + other.links,
            overlaps=np.hstack([self.overlaps, other.overlaps]),
            first_ups=self.first_ups + other.first_ups,
            moments=np.hstack([self.moments, other.moments]),
            observed={k: np.dstack([x, other.observed[k]]) for k, x in self.observed.items()},
        )

    def _signed_ratio(self) -> float:
        """That of M, which can drift slowly while each spin flips fast."""
        signed, square, _ = self.moments
        return _ratio(signed, square, self.snapshots)

    def _size_ratio(self, observables: Iterable[str]) -> float:
        """The largest of |M| and of some observables' numbers."""
        _, square, absolute = self.moments
        ratios = [_ratio(absolute, square, self.snapshots)]
        for name in observables:
            ratios += [_ratio(x, y, self.length) for x, y in zip(*self.observed[name], strict=True)]
        return max(ratios)

    def _pattern_ratio(self) -> float:
        """The largest of the products along the links, and of |q|.

        A wall that wanders leaves each link alike in all chains, but not their overlaps.
        """
        samples = self.links.samples
        of_links = self.links.ratios().max(initial=0) - 1 / samples
        absolute, square = self.overlaps
        return max(of_links, _ratio(absolute, square, samples))

    def rhat(self) -> Vector:
        """That of each spin. If only M, |M| or an observable fails, each spin gets that R-hat."""
        rhat = self.spins.rhat()
        collective = math.sqrt(1 + max(self._signed_ratio(), self._size_ratio(self.observed)))
        return np.full(len(rhat), collective) if rhat.max() <= RHAT_LIMIT < collective else rhat

    def rhat_of(self, quantity: str, is_even: bool) -> float:
        """The largest R-hat of a quantity's own numbers, of |M|, and of the state that it rests on.

        Chains can agree on a quantity and still be stuck, as in a glass. So they must also agree on
        the spins and on M. For an even quantity the links' products and |q| take their place.
        """
        if quantity == "m":
            return float(self.rhat().max())
        ratio = self._size_ratio({quantity} & set(self.observed))
        if is_even:
            return math.sqrt(1 + max(ratio, self._pattern_ratio()))
        return float(self.spins.rhat().max(initial=math.sqrt(1 + max(ratio, self._signed_ratio()))))

    def in_step(self, independent: int) -> Vector:
        """How far each spin's mean over the chains lay from m when the burn-in ended.

        Chains that cycle in step have equal means and seem to have no memory, yet they all hold
        the phase of their start. What chance gives in so many `independent` samples is taken off:
        three standard deviations for one spin, and two for all spins together.
        """
        squares = np.square(2 * (self.first_ups - self.spins.total / self.length) / self.count)
        excess = np.maximum(squares - 9 / independent, squares.mean() - 4 / independent)
        return np.sqrt(np.maximum(excess, 0))

    def memory(self) -> tuple[Vector, float]:
        """The sweeps that are worth one independent sample: for each spin, and the most of all."""
        # Half of what independent samples would give is taken off, since that much may be noise.
        each = np.clip(self.length * self.spins.ratios() - 0.5, 1, self.length)
        ratio = max(self._signed_ratio(), self._size_ratio(self.observed))
        collective = min(ratio - 0.5 / self.snapshots, 1) * self.length
        return each, max(each.max(), collective)

    def even_memory(self) -> float:
        """The same for |M|, the observables, the products along the links and |q|."""
        of_patterns = self._pattern_ratio() - (BY_CHANCE - 1) / self.links.samples
        ratio = max(self._size_ratio(self.observed), of_patterns)
        return min(max(ratio * self.length, 1), self.length)


def _ratio(mean: Vector, square: Vector, samples: int) -> float:
    """From each chain's mean and mean square: R-hat² − 1, or 0."""
    within = (square - mean**2).mean() * samples / (samples - 1)
    between, rounding = mean.var(ddof=1), 1e-13 * square.max()
    if within <= rounding:
        return math.inf if between > rounding else 0.0
    return max(between / within - 1 / samples, 0.0)
