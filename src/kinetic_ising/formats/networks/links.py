"""The links that a file lists, and the network that they make."""

import warnings
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...algorithms.network import Network, both_ways
from ...algorithms.network.labels import in_sorted_order
from ...algorithms.support.arrays import Indices, Mask, Vector
from ..arrays.read import LabelledArray
from ..options import NetworkOptions
from ..twins import warn_of_twins


@dataclass(frozen=True, eq=False)
class Links:
    """Links among `n` spins, repeats included."""

    n: int
    sources: Indices
    targets: Indices
    weights: Vector
    labels: list[str] | None = None
    undirected: Mask | bool = False  # what the file itself says: one flag, or one for each link
    once_or_twice: bool = True  # whether an undirected link may also be listed the other way round

    def to_network(self, path: str, options: NetworkOptions) -> Network:
        """The network, in which repeated links add up."""
        links = self._sorted() if options.order == "sorted" else self
        links = links._without_echoes()
        two_way = np.broadcast_to(links.undirected | options.undirected, links.weights.shape)
        links._warn_of_repeats(path, two_way)
        warn_of_twins(links.labels or [], path)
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
        sources, targets = moved[self.sources], moved[self.targets]
        return replace(self, n=len(labels), labels=labels, sources=sources, targets=targets)

    def _sorted(self) -> "Links":
        return self.relabelled(in_sorted_order(self.labels)) if self.labels else self

    def _matrix(self, chosen: Mask) -> sparse.sparray:
        ends = (self.sources[chosen], self.targets[chosen])
        return sparse.coo_array((self.weights[chosen], ends), shape=(self.n, self.n))

    def _without_echoes(self) -> "Links":
        """Keep one of the two listings of an undirected link that has the same weight both ways."""
        flagged = np.broadcast_to(self.undirected, self.weights.shape)
        if not (self.once_or_twice and flagged.any()):
            return self
        J, j, i = self._matrix(flagged).tocsr(), self.sources, self.targets
        kept = ~(flagged & (j > i) & (J[j, i] == J[i, j]))
        return Links(self.n, j[kept], i[kept], self.weights[kept], self.labels, flagged[kept])

    def _warn_of_repeats(self, path: str, two_way: Mask) -> None:
        linked = self.weights != 0
        sources = self.sources[linked].astype(np.int64)
        targets = self.targets[linked].astype(np.int64)
        mirrored = two_way[linked] & (sources != targets)
        # Each link as one number, so that sorting brings its repeats together.
        forwards = sources * self.n + targets
        backwards = targets * self.n + sources
        codes = np.sort(np.concatenate([forwards, backwards[mirrored]]))
        repeats = codes[1:][codes[1:] == codes[:-1]]
        if len(repeats):
            source, target = map(self._name, divmod(int(repeats[0]), self.n))
            warnings.warn(
                f"{path}: repeated links add up: {len(np.unique(repeats)):,} in all, "
                f"such as that from {source!r} to {target!r}.",
                stacklevel=4,
            )

    def _name(self, spin: int) -> str | int:
        return self.labels[spin] if self.labels else spin


def matrix_to_network(matrix: LabelledArray, path: str, options: NetworkOptions) -> Network:
    """The network of a matrix whose row j and column i hold the influence of j on i."""
    for_edge_lists = {
        "source": options.source,
        "target": options.target,
        "weight": options.weight,
        "signs": options.signs,
        "layout": options.layout == "edges",
    }
    for option, value in for_edge_lists.items():
        if value:
            raise ValueError(f"{path}: the file holds a matrix, so leave out the option {option}.")
    try:
        J = Network.from_matrix(matrix.values, matrix.labels).to_matrix()
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None

    # The file's own entries, where it lists them, still show which links are repeated.
    entries = sparse.coo_array(matrix.values if sparse.issparse(matrix.values) else J)
    entries.eliminate_zeros()
    weights = np.ones(entries.nnz) if options.weight is False else entries.data.astype(np.float64)
    if options.undirected and (J != J.T).nnz == 0:  # it already has each link both ways
        options = replace(options, undirected=False)
    links = Links(J.shape[0], entries.row, entries.col, weights, matrix.labels)
    return links.to_network(path, options)
