"""The links that a file lists, and the network that they make."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ..algorithms.arrays import Indices, Vector
from ..algorithms.network import Network, both_ways


@dataclass(frozen=True, eq=False)
class Links:
    """Links among `n` spins, repeats included. `two_way` is a flag, or one for each link."""

    n: int
    sources: Indices
    targets: Indices
    weights: Vector
    two_way: Any = False
    labels: list[str] | None = None

    def to_network(self, path: str, scale: float) -> Network:
        """The network, in which repeated links add up."""
        self._warn_of_repeats(path)
        two_way = np.broadcast_to(self.two_way, self.weights.shape)
        J = self._matrix(~two_way)
        if two_way.any():
            J = J + both_ways(self._matrix(two_way))
        try:
            with np.errstate(over="ignore"):
                return Network.from_matrix(J * scale, self.labels)
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None

    def _matrix(self, chosen: Any) -> sparse.sparray:
        ends = (self.sources[chosen], self.targets[chosen])
        return sparse.coo_array((self.weights[chosen], ends), shape=(self.n, self.n))

    def _warn_of_repeats(self, path: str) -> None:
        sources, targets = self.sources.astype(np.int64), self.targets.astype(np.int64)
        mirrored = self.two_way & (sources != targets)
        codes = np.sort(np.r_[sources * self.n + targets, (targets * self.n + sources)[mirrored]])
        if len(repeats := codes[1:][codes[1:] == codes[:-1]]):
            j, i = (self.labels[k] if self.labels else int(k) for k in divmod(repeats[0], self.n))
            warnings.warn(
                f"{path}: repeated links add up: {len(np.unique(repeats)):,} in all, "
                f"such as that from {j!r} to {i!r}.",
                stacklevel=4,
            )
