"""A graph as a file describes it, with attributes on its edges, and the network that it makes."""

import math
import warnings
from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ...algorithms.network import Network
from ...algorithms.network.labels import as_label
from ..options import NetworkOptions
from ..tables.header import bare_name
from ..tables.numbers import is_number
from .links import Links
from .weights import SIGN_WORDS, is_bookkeeping, names_a_weight

if TYPE_CHECKING:
    import networkx as nx

Attribute = str | float
_PLAIN_SIGNS = {-1, 1, "-1", "1", "-1.0", "1.0"}


@dataclass(frozen=True)
class Edge:
    """One edge of a graph, as its file has it."""

    source: Hashable  # the id of a node
    target: Hashable
    attributes: Mapping[str, Attribute]  # such as {"weight": 0.5}
    undirected: bool = False


@dataclass(frozen=True)
class Graph:
    """Nodes and edges as a file has them, before the reading options apply."""

    labels: dict[Hashable, str]  # for the id of each node, in the order of the file
    edges: list[Edge]
    default_weight: float | None = None  # of an edge that lacks one, if the format defines it

    def to_network(self, path: str, options: NetworkOptions) -> Network:
        """The network, with weights from the attributes that the options or their names suggest."""
        if not self.labels:
            raise ValueError(f"{path}: the file has no nodes.")
        if options.source or options.target or options.layout == "matrix":
            raise ValueError(f"{path}: this is a graph, so leave out source, target and layout.")
        for edge in self.edges:
            for node in (edge.source, edge.target):
                if node not in self.labels:
                    raise ValueError(f"{path}: an edge ends at {node!r}, which is no node.")
        labels = self._distinct_labels(path)
        factors = _weight_attributes(self.edges, path, options)
        weights = [
            math.prod(self._number(edge, name, path, options) for name in factors)
            for edge in self.edges
        ]
        place = {node: k for k, node in enumerate(self.labels)}
        links = Links(
            n=len(labels),
            sources=np.array([place[edge.source] for edge in self.edges], int),
            targets=np.array([place[edge.target] for edge in self.edges], int),
            weights=np.array(weights, float),
            labels=labels,
            undirected=np.array([edge.undirected for edge in self.edges], bool),
        )
        return links.to_network(path, options)

    def _distinct_labels(self, path: str) -> list[str]:
        """The labels. One that several nodes share gains each node's id."""
        often = Counter(map(as_label, self.labels.values()))
        commonest, count = often.most_common(1)[0]
        if count > 1:
            _warn(path, f"labels such as {commonest!r} name several nodes, so each gains its id.")
        return [
            label if often[as_label(label)] == 1 else f"{label} ({node})"
            for node, label in self.labels.items()
        ]

    def _number(self, edge: Edge, name: str, path: str, options: NetworkOptions) -> float:
        """One attribute of an edge, as a number."""
        value = edge.attributes.get(name, self.default_weight)
        if options.signs and str(value).lower() in options.signs:
            return options.signs[str(value).lower()]
        if value is None:
            found_phrase = "no"
        else:
            try:
                return float(value)
            except (TypeError, ValueError):
                found_phrase = f"{value!r} as its"
        raise ValueError(
            f"{path}: the edge from {edge.source!r} to {edge.target!r} has {found_phrase} {name}. "
            "Mend it, or set the option weight or signs."
        )


def node_labels(graph: "nx.Graph") -> dict[Hashable, str]:
    """For each node that NetworkX has read: its label, or else its name, or else its id."""
    labels = {}
    for node, attributes in graph.nodes(data=True):
        offered = (attributes.get("label"), attributes.get("name"))
        labels[node] = str(next((text for text in offered if text not in (None, "")), node))
    return labels


def _weight_attributes(edges: list[Edge], path: str, options: NetworkOptions) -> set[str]:
    """The attributes whose product is the weight: one with numbers, and one with signs."""
    values = _values_by_attribute(edges)
    sign = _sign_attribute(values, options)
    weight = _number_attribute(values, sign, options)
    listed = ", ".join(map(repr, values)) or "none"
    if options.weight and weight is None:
        raise ValueError(f"{path}: the option weight fits no edge's attribute: {listed}.")
    if options.signs and sign is None:
        raise ValueError(f"{path}: the option signs fits no edge's attribute: {listed}.")

    used = {name for name in (weight, sign) if name is not None}
    if options.weight is None:
        for name in values:
            if name not in used:
                _warn_if_it_may_matter(name, values, weight, path, options)
    return used


def _values_by_attribute(edges: list[Edge]) -> dict[str, set[Attribute]]:
    """The values that each attribute takes, with words in lower case."""
    values: dict[str, set[Attribute]] = defaultdict(set)
    for edge in edges:
        for name, value in edge.attributes.items():
            if isinstance(value, str):
                values[name].add(value.lower())
            elif isinstance(value, int | float):  # others, such as lists, say how to draw it
                values[name].add(value)
    return values


def _sign_attribute(values: dict[str, set[Attribute]], options: NetworkOptions) -> str | None:
    for name, taken in values.items():
        if options.signs:
            if taken & set(options.signs):
                return name
        elif options.weight is None and bare_name(name) == "sign" and taken <= _PLAIN_SIGNS:
            return name
    return None


def _number_attribute(
    values: dict[str, set[Attribute]], sign: str | None, options: NetworkOptions
) -> str | None:
    if options.weight is None or options.weight is True:
        usual = [name for name in values if names_a_weight(name) and name != sign]
        plainest = [name for name in usual if bare_name(name) == "weight"]
        return next(iter(plainest + usual), None)
    if isinstance(options.weight, str) and options.weight in values:
        return options.weight
    return None


def _warn_if_it_may_matter(
    name: str,
    values: dict[str, set[Attribute]],
    weight: str | None,
    path: str,
    options: NetworkOptions,
) -> None:
    """Warn of an unused attribute that looks like a sign or a weight."""
    if not options.signs and any(SIGN_WORDS.fullmatch(str(value)) for value in values[name]):
        _warn(path, f"the words of the attribute {name!r} count only with the option signs.")
        return
    if weight is None:
        could_be_meant = name == "label" or not is_bookkeeping(name)
    else:
        could_be_meant = names_a_weight(name) and values[name] != values[weight]
    if could_be_meant and all(is_number(str(value)) for value in values[name]):
        _warn(path, f"the attribute {name!r} is not used. To use it, set the option weight.")


def _warn(path: str, message: str) -> None:
    warnings.warn(f"{path}: {message}", stacklevel=2)
