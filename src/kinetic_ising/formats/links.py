"""The links that a file lists, and the network that they make."""

import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from ..algorithms.arrays import Indices, Vector
from ..algorithms.labels import in_sorted_order
from ..algorithms.network import Network, both_ways
from .options import NetworkOptions


@dataclass(frozen=True, eq=False)
class Links:
    """Links among `n` spins, repeats included."""

    n: int
    sources: Indices
    targets: Indices
    weights: Vector
    labels: list[str] | None = None
    undirected: Any = False  # what the file itself says: one flag, or one for each link
    once_or_twice: bool = True  # whether an undirected link may also be listed the other way round

    def to_network(self, path: str, options: NetworkOptions) -> Network:
        """The network, in which repeated links add up."""
        links = self._sorted() if options.order == "sorted" else self
        links = links._without_echoes()
        two_way = np.broadcast_to(links.undirected | options.undirected, links.weights.shape)
        links._warn_of_repeats(path, two_way)
        links._warn_of_twins(path)
        J = links._matrix(~two_way)
        if two_way.any():
            J = J + both_ways(links._matrix(two_way))
        try:
            with np.errstate(over="ignore"):
                return Network.from_matrix(J * options.scale, links.labels)
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None

    def relabelled(self, labels: list[str]) -> "Links":
        """With its spins in the order of `labels`, which may add isolated ones."""
        place = {label: k for k, label in enumerate(labels)}
        moved = np.array([place[label] for label in self.labels or ()], int)
        j, i = moved[self.sources], moved[self.targets]
        return replace(self, n=len(labels), labels=labels, sources=j, targets=i)

    def _sorted(self) -> "Links":
        return self.relabelled(in_sorted_order(self.labels)) if self.labels else self

    def _matrix(self, chosen: Any) -> sparse.sparray:
        ends = (self.sources[chosen], self.targets[chosen])
        return sparse.coo_array((self.weights[chosen], ends), shape=(self.n, self.n))

    def _without_echoes(self) -> "Links":
        """An undirected link that is listed both ways, with the same weight, counts once."""
        flagged = np.broadcast_to(self.undirected, self.weights.shape)
        if not (self.once_or_twice and flagged.any()):
            return self
        J, j, i = self._matrix(flagged).tocsr(), self.sources, self.targets
        kept = ~(flagged & (j > i) & (J[j, i] == J[i, j]))
        return Links(self.n, j[kept], i[kept], self.weights[kept], self.labels, flagged[kept])

    def _warn_of_repeats(self, path: str, two_way: Any) -> None:
        linked = self.weights != 0
        sources, targets = (ends[linked].astype(np.int64) for ends in (self.sources, self.targets))
        mirrored = two_way[linked] & (sources != targets)
        codes = np.sort(np.r_[sources * self.n + targets, (targets * self.n + sources)[mirrored]])
        if len(repeats := codes[1:][codes[1:] == codes[:-1]]):
            j, i = (self.labels[k] if self.labels else int(k) for k in divmod(repeats[0], self.n))
            warnings.warn(
                f"{path}: repeated links add up: {len(np.unique(repeats)):,} in all, "
                f"such as that from {j!r} to {i!r}.",
                stacklevel=4,
            )

    def _warn_of_twins(self, path: str) -> None:
        labels = pa.array(self.labels or [], pa.large_string())
        folded = pc.utf8_lower(pc.utf8_normalize(labels, "NFKC"))
        if folded.equals(labels):
            return
        kinds = folded.dictionary_encode().indices.to_numpy()
        if (sizes := np.bincount(kinds)).max() > 1:
            a, b = labels.filter(kinds == sizes.argmax())[:2].to_pylist()
            warnings.warn(
                f"{path}: the labels {a!r} and {b!r} differ only in case or in the form "
                "of a letter, and are two spins. If they are one, spell them one way.",
                stacklevel=4,
            )
