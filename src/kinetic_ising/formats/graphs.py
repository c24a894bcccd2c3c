"""GraphML, GEXF and GML, as NetworkX parses them.

It is told that every graph is directed and may repeat a link. Otherwise it would refuse untidy
files, and forget which way round each link is listed.
"""

import io
import math
import re
import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple
from xml.etree import ElementTree
from xml.parsers import expat

import numpy as np

from ..algorithms.labels import as_label
from .columns import SIGN_WORDS, WEIGHTS, is_bookkeeping
from .header import key
from .links import Links
from .options import NetworkOptions
from .source import Source
from .text import decode

_NAMESPACES = {
    "GraphML": "http://graphml.graphdrawing.org/xmlns",
    "GEXF": "http://www.gexf.net/1.2draft",
}


class Edge(NamedTuple):
    source: Any
    target: Any
    data: dict[str, Any]
    undirected: bool


def read_xml(source: Source, options: NetworkOptions) -> Links:
    import networkx as nx

    is_gexf = source.format == "GEXF"
    default, own = ("defaultedgetype", "type") if is_gexf else ("edgedefault", "directed")
    try:
        root = _parse(source)
        if len(graphs := root.findall("{*}graph")) != 1:
            raise ValueError(f"it holds {len(graphs)} graphs. Save one alone.")
        usual, undirected = graphs[0].get(default), []
        graphs[0].set(default, "directed")
        for number, edge in enumerate(root.findall(".//{*}edge")):
            undirected.append(edge.attrib.pop(own, usual) not in ("directed", "true"))
            edge.set("id", str(number))
        text = io.BytesIO(ElementTree.tostring(root))
        with warnings.catch_warnings(action="ignore"):  # of ports and other matters of drawing
            graph = nx.read_gexf(text) if is_gexf else nx.read_graphml(text, force_multigraph=True)
    except (
        nx.NetworkXError,
        expat.ExpatError,
        SyntaxError,
        ValueError,
        KeyError,
        TypeError,
    ) as error:
        raise source.damaged(error) from None
    listed = (
        graph.edges(keys=True, data=True)
        if graph.is_multigraph()
        else ((j, i, 0, d) for j, i, d in graph.edges(data=True))
    )
    defaults = graph.graph["edge_default"]
    edges = [
        Edge(j, i, defaults | data, undirected[int(data.get("id", k) if is_gexf else k)])
        for j, i, k, data in listed
    ]
    if len(edges) < len(undirected):
        raise source.damaged("it has graphs within nodes. Save it without groups.")
    return links_from(_labels(graph), edges, source.path, options, 1.0 if is_gexf else None)


def _parse(source: Source) -> ElementTree.Element:
    """An entity could expand without bound, or name another file."""

    def refuse(*_: object) -> None:
        raise ValueError("it declares XML entities, which are never expanded or fetched.")

    parser = expat.ParserCreate()
    parser.EntityDeclHandler = refuse
    parser.Parse(source.data, True)
    root = ElementTree.fromstring(source.data)
    own = root.tag.rpartition("}")[0]
    for element in root.iter():  # one namespace, whichever version the file names, or none
        space, _, name = element.tag.rpartition("}")
        element.tag = f"{{{_NAMESPACES[source.format]}}}{name}" if space == own else element.tag
    return root


def read_gml(source: Source, options: NetworkOptions) -> Links:
    import networkx as nx

    text = decode(source.data, source.path, options.encoding)
    undirected = not re.search(r"\bdirected\s+1", re.sub(r'"[^"]*"', "", text))
    text = re.sub(
        r'("[^"]*")|\bgraph\s*\[', lambda x: x[1] or "graph [ directed 1 multigraph 1 ", text
    )
    # NetworkX would take the 1 of 1e-3 for a whole number.
    text = re.sub(
        r'("[^"]*")|(?<=\s)([-+]?\d+)(?=[eE][-+]?\d)', lambda x: x[1] or f"{x[2]}.0", text
    )
    try:
        graph = nx.parse_gml(text.encode("ascii", "xmlcharrefreplace").decode(), label=None)
    except (nx.NetworkXError, TypeError, AttributeError, IndexError, RecursionError) as error:
        raise source.damaged(error) from None
    edges = [Edge(j, i, data, undirected) for j, i, data in graph.edges(data=True)]
    return links_from(_labels(graph), edges, source.path, options)


def _labels(graph: Any) -> dict[Any, str]:
    def label(data: Mapping[str, Any]) -> Any:
        return next((data[x] for x in ("label", "name") if data.get(x) not in (None, "")), None)

    return {
        node: str(node if label(data) is None else label(data))
        for node, data in graph.nodes(data=True)
    }


def links_from(
    nodes: Mapping[Any, str],
    edges: Sequence[Edge],
    path: str,
    options: NetworkOptions,
    missing: float | None = None,
) -> Links:
    """`nodes` gives each id its label. `missing` is the weight of an edge that lacks one."""
    if not nodes or options.source or options.target or options.layout == "matrix":
        cause = (
            "is a graph, so leave out the options source, target and layout"
            if nodes
            else "has no nodes"
        )
        raise ValueError(f"{path}: the file {cause}.")
    often = Counter(map(as_label, nodes.values()))
    if (repeated := often.most_common(1)[0])[1] > 1:
        warnings.warn(
            f"{path}: labels such as {repeated[0]!r} name several nodes, so each gains its id.",
            stacklevel=4,
        )
    labels = [x if often[as_label(x)] == 1 else f"{x} ({node})" for node, x in nodes.items()]
    place = {node: k for k, node in enumerate(nodes)}
    j, i = (
        np.array([(place[edge.source], place[edge.target]) for edge in edges], int).reshape(-1, 2).T
    )
    undirected = np.array([edge.undirected for edge in edges], bool)
    return Links(len(labels), j, i, _weights(edges, path, options, missing), labels, undirected)


def _weights(
    edges: Sequence[Edge], path: str, options: NetworkOptions, missing: float | None
) -> Any:
    values: dict[str, set[Any]] = {}
    for edge in edges:
        for name, value in edge.data.items():
            if isinstance(value, str | int | float):
                values.setdefault(name, set()).add(
                    value.lower() if isinstance(value, str) else value
                )
    signs, asked = options.signs or {}, options.weight
    signed = next((name for name in values if values[name] & set(signs)), None)
    usual = sorted(
        (name for name in values if key(name) in WEIGHTS and name != signed),
        key=lambda x: key(x) != "weight",
    )
    name = None if asked is False else next(iter(usual), None) if asked in (None, True) else asked
    listed = ", ".join(map(repr, values)) or "none"
    if (signs and not signed) or (asked and name not in values):
        option = "weight" if asked and name not in values else "signs"
        raise ValueError(
            f"{path}: no attribute of the edges fits the option {option}. They have: {listed}."
        )
    for other in (x for x in values if asked is None and x not in (name, signed)):
        if not signs and any(SIGN_WORDS.fullmatch(str(value)) for value in values[other]):
            warnings.warn(
                f"{path}: the words of the attribute {other!r} count only with the option signs.",
                stacklevel=5,
            )
        elif (
            not name
            and not is_bookkeeping(other)
            and any(type(x) in (int, float) for x in values[other])
        ):
            warnings.warn(
                f"{path}: every weight is 1. To use {other!r}, set the option weight.", stacklevel=5
            )

    def number(edge: Edge, attribute: Any) -> float:
        value = edge.data.get(attribute, missing)
        with suppress(TypeError, ValueError):
            return float(signs.get(str(value).lower(), value))
        raise ValueError(
            f"{path}: the edge from {edge.source!r} to {edge.target!r} has {value!r} as "
            f"its {attribute}. "
            "Mend it, or set the option weight or signs."
        )

    return np.array(
        [math.prod(number(edge, x) for x in {name, signed} - {None}) for edge in edges], float
    )
