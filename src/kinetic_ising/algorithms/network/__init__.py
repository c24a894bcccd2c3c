"""`Network`: a directed, weighted network, stored by each spin's inputs.

ensembles.py  `random_network`
labels.py     how the spins' labels are spelled, sorted and matched
"""

from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..support import arguments
from ..support.arrays import Indices, Numbers, Vector, frozen, is_frame
from .labels import as_label, names_in, places

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd


@dataclass(frozen=True)
class Size:
    """How large a network is, or is expected to be before it is drawn."""

    n: int
    links: float


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """Spins and the links between them. Build one with `from_matrix` or `from_networkx`.

    Link k runs from spin `sources[k]` to spin `targets[k]`, with the coupling `weights[k]`. The
    links into spin i are those from `offsets[i]` up to `offsets[i + 1]`, ordered by source.
    """

    offsets: Indices
    sources: Indices
    weights: Vector
    names: tuple[str, ...] | None = None
    _counted_from_one: bool = False  # whether it came without labels from a format that does so

    def __post_init__(self) -> None:
        for array in (self.offsets, self.sources, self.weights):
            frozen(array)

    @classmethod
    def from_matrix(
        cls, J: "ArrayLike | sparse.sparray | pd.DataFrame", labels: Iterable[object] | None = None
    ) -> "Network":
        """From a square matrix, dense or SciPy sparse. `J[j, i]` is the influence of j on i.

        A DataFrame gives its labels, and its columns are matched to its rows by them.
        """
        if is_frame(J):
            J, own_labels = _in_order_of_rows(J)
            if labels is None:
                labels = own_labels
        by_target = _checked_matrix(J)
        return cls(
            by_target.indptr.astype(np.int32),
            by_target.indices.astype(np.int32),
            by_target.data,
            None if labels is None else _checked_labels(labels, by_target.shape[0]),
        )

    @classmethod
    def from_networkx(cls, graph: "nx.Graph", weight: str | None = "weight") -> "Network":
        """From a NetworkX graph. Undirected edges act both ways, and parallel edges add up.

        Either every edge has the attribute `weight`, or none has and all weights are 1.
        """
        if not hasattr(graph, "is_directed") or len(graph) == 0:
            raise ValueError(f"graph must be a NetworkX graph with a node or more, got {graph!r}")
        index = {node: i for i, node in enumerate(graph)}
        edges = list(graph.edges(data=True))
        weighted = any(weight in data for *_, data in edges)
        if edges and not weighted and weight not in (None, "weight"):
            raise ValueError(f"no edge has the attribute weight={weight!r}")
        weights = []
        for j, i, data in edges:
            edge_phrase = f"the {weight} of edge {(j, i)!r}"
            weights.append(arguments.number(edge_phrase, data.get(weight)) if weighted else 1.0)
        ends = np.array([(index[j], index[i]) for j, i, _ in edges], dtype=int).reshape(-1, 2)
        J = sparse.coo_array((weights, tuple(ends.T)), shape=(len(index),) * 2)
        return cls.from_matrix(J if graph.is_directed() else both_ways(J), labels=index)

    @property
    def n(self) -> int:
        """The number of spins."""
        return len(self.offsets) - 1

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """Each spin's name, or else its index as text."""
        return self.names or tuple(map(str, range(self.n)))

    @cached_property
    def misleading_label(self) -> tuple[int, str] | None:
        """The first place and label out of order, if the labels are whole numbers."""
        if not self.names or not all(name.isdecimal() for name in self.names):
            return None
        rising = sorted(self.names, key=int)
        return next(((k, x) for k, x in enumerate(self.names) if x != rising[k]), None)

    @cached_property
    def targets(self) -> Indices:
        """The spin on which each link acts."""
        return frozen(np.repeat(np.arange(self.n, dtype=np.int32), np.diff(self.offsets)))

    @cached_property
    def reverses(self) -> Indices:
        """The link that runs against each link, or -1. A self-link is its own reverse."""
        numbered = self.on_links(np.arange(1, len(self.sources) + 1, dtype=np.int32))
        if not len(self.sources):
            return frozen(np.empty(0, np.int32))
        return frozen(numbered[self.targets, self.sources] - 1)

    @cached_property
    def has_self_links(self) -> bool:
        return bool((self.sources == self.targets).any())

    @cached_property
    def strongest_input(self) -> float:
        """The largest Σ_j |J_ji| of any spin i."""
        return float(np.bincount(self.targets, np.abs(self.weights), self.n).max())

    def on_links(self, values: Numbers) -> sparse.csc_array:
        """One value for each link, as a sparse array with the pattern of J."""
        arrays = (values, self.sources, self.offsets)
        return sparse.csc_array(arrays, shape=(self.n, self.n), copy=True)

    def to_matrix(self) -> sparse.csr_array:
        """J as a sparse array. `J[j, i]` is the influence of j on i."""
        return self.on_links(self.weights).tocsr()

    def __reduce__(
        self,
    ) -> tuple[type["Network"], tuple[Indices, Indices, Vector, tuple[str, ...] | None, bool]]:
        """A copy is built anew, so that it is read-only too."""
        parts = self.offsets, self.sources, self.weights, self.names, self._counted_from_one
        return type(self), parts

    def __repr__(self) -> str:
        return f"Network({self.n} spins, {len(self.sources)} links)"


def both_ways(J: sparse.sparray) -> sparse.sparray:
    """Let each link act in both directions. A self-link still counts once."""
    return J + (sparse.triu(J, 1) + sparse.tril(J, -1)).T


def _in_order_of_rows(J: "pd.DataFrame") -> tuple["pd.DataFrame", list[Hashable] | None]:
    """The frame with its columns matched to its rows, and its labels if it has any."""
    rows, columns = names_in(J.index), names_in(J.columns)
    alike = set(map(as_label, J.index)) == set(map(as_label, J.columns))
    if (rows and columns) or ((rows or columns) and alike):
        rows = list(J.index)
        J = J.iloc[:, places("the columns", list(J.columns), rows)]
    return J, rows or columns


def _checked_matrix(J: "ArrayLike | sparse.sparray") -> sparse.csc_array:
    """A square matrix of finite floats, by target, without zeros or repeated entries."""
    matrix: sparse.sparray = J if sparse.issparse(J) else arguments.reals("J", J)
    shape = matrix.shape
    if len(shape) != 2 or shape[0] != shape[1] or shape[0] == 0:
        raise ValueError(f"J must be a square matrix of at least one spin, got shape {shape}")
    if matrix.dtype.kind not in "biuf":
        raise ValueError(f"J must hold real numbers, got {matrix.dtype}")
    by_target = sparse.csc_array(matrix.astype(np.float64))
    by_target.sum_duplicates()
    by_target.eliminate_zeros()
    if not np.isfinite(by_target.data).all():
        links = by_target.tocoo()
        bad = np.flatnonzero(~np.isfinite(links.data))[0]
        raise ValueError(
            f"J must be finite, got {links.data[bad]} at [{links.row[bad]}, {links.col[bad]}]"
        )
    return by_target


def _checked_labels(labels: Iterable[object], n: int) -> tuple[str, ...]:
    names = tuple(map(str, labels))
    if len(names) != n:
        raise ValueError(f"labels must name each of the {n} spins, got {len(names)} labels")
    alike = names if all(map(str.isascii, names)) else tuple(map(as_label, names))
    if len(set(alike)) != n:
        repeated = Counter(alike).most_common(1)[0][0]
        raise ValueError(f"labels must differ, but {repeated!r} names several spins")
    return names
