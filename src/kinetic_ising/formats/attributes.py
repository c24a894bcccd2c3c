"""From the nodes and edges of a graph, with their attributes, to labels and weights."""

import math
import warnings
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ..algorithms.labels import as_label
from .cells import is_number
from .columns import SIGN_WORDS, WEIGHTS, is_bookkeeping
from .header import key
from .links import Links
from .options import NetworkOptions

_SIGNS = {-1, 1, "-1", "1", "-1.0", "1.0"}


class Edge(NamedTuple):
    source: Any
    target: Any
    data: dict[str, Any]
    undirected: bool


def links_from(
    nodes: Mapping[Any, str],
    edges: Sequence[Edge],
    path: str,
    options: NetworkOptions,
    missing: float | None = None,
) -> Links:
    """`nodes` gives each id its label. `missing` is the weight of an edge that lacks one."""
    if not nodes:
        raise ValueError(f"{path}: the file has no nodes.")
    if options.source or options.target or options.layout == "matrix":
        raise ValueError(f"{path}: this is a graph, so leave out source, target and layout.")
    often = Counter(map(as_label, nodes.values()))
    if (repeated := often.most_common(1)[0])[1] > 1:
        _warn(path, f"labels such as {repeated[0]!r} name several nodes, so each gains its id.")
    labels = [x if often[as_label(x)] == 1 else f"{x} ({node})" for node, x in nodes.items()]

    def number(edge: Edge, attribute: str) -> float:
        value: Any = edge.data.get(attribute, missing)
        with suppress(TypeError, ValueError):
            return float((options.signs or {}).get(str(value).lower(), value))
        found = "no" if value is None else f"{value!r} as its"
        raise ValueError(
            f"{path}: the edge from {edge.source!r} to {edge.target!r} has {found} {attribute}. "
            "Mend it, or set the option weight or signs."
        )

    factors, place = _factors(edges, path, options), {node: k for k, node in enumerate(nodes)}
    weights = np.array([math.prod(number(edge, x) for x in factors) for edge in edges], float)
    j, i = (np.array([place[edge[end]] for edge in edges], int) for end in (0, 1))
    undirected = np.array([edge.undirected for edge in edges], bool)
    return Links(len(labels), j, i, weights, labels, undirected)


def _factors(edges: Sequence[Edge], path: str, options: NetworkOptions) -> set[str]:
    """The attributes whose product is the weight: one with numbers, and one with signs."""
    values = defaultdict(set)
    for name, value in (item for edge in edges for item in edge.data.items()):
        if isinstance(value, str | int | float):
            values[name].add(value.lower() if isinstance(value, str) else value)
    signs, asked = options.signs or {}, options.weight
    signed = [name for name in values if values[name] & set(signs)][:1]
    if not signs and asked is None:
        signed = [name for name in values if key(name) == "sign" and values[name] <= _SIGNS][:1]
    usual = [name for name in values if key(name) in WEIGHTS and name not in signed]
    weight = sorted(usual, key=lambda name: key(name) != "weight")[:1]
    if asked is not None and asked is not True:
        weight = [name for name in values if name == asked]
    for option, lacking in (("weight", asked and not weight), ("signs", signs and not signed)):
        if lacking:
            listed = ", ".join(map(repr, values)) or "none"
            raise ValueError(f"{path}: the option {option} fits no edge's attribute: {listed}.")
    for name in (x for x in values if asked is None and x not in (*weight, *signed)):
        numeric = all(is_number(str(value)) for value in values[name])
        unusual = not weight and (name == "label" or not is_bookkeeping(name))
        if not signs and any(SIGN_WORDS.fullmatch(str(value)) for value in values[name]):
            _warn(path, f"the words of the attribute {name!r} count only with the option signs.")
        elif numeric and (unusual or (name in usual and values[name] != values[weight[0]])):
            _warn(path, f"the attribute {name!r} is not used. To use it, set the option weight.")
    return {*weight, *signed}


def _warn(path: str, message: str) -> None:
    warnings.warn(f"{path}: {message}", stacklevel=2)
