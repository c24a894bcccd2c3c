"""GraphML, GEXF and GML, as NetworkX parses them.

It is told that every graph is directed and may repeat a link. Otherwise it would refuse untidy
files, and forget which way round each link is listed.
"""

import io
import re
import warnings
from collections.abc import Mapping
from typing import Any
from xml.etree import ElementTree
from xml.parsers import expat

from .attributes import Edge, links_from
from .links import Links
from .options import NetworkOptions
from .source import Source
from .text import decode

_BAD_XML = (expat.ExpatError, SyntaxError, ValueError, KeyError, TypeError)
_NAMESPACES = {
    "GraphML": "http://graphml.graphdrawing.org/xmlns",
    "GEXF": "http://www.gexf.net/1.2draft",
}


def read_xml(source: Source, options: NetworkOptions) -> Links:
    import networkx as nx

    is_gexf = source.format == "GEXF"
    default, own = ("defaultedgetype", "type") if is_gexf else ("edgedefault", "directed")
    try:
        root = _parse(source)
        if len(graphs := root.findall("{*}graph")) != 1:
            raise ValueError(f"it holds {len(graphs)} graphs. Save one alone.")
        usual, undirected, inline = graphs[0].get(default), [], []
        graphs[0].set(default, "directed")
        for number, edge in enumerate(root.findall(".//{*}edge")):
            undirected.append(edge.attrib.pop(own, usual) not in ("directed", "true", "1"))
            inline.append({"weight": edge.get("weight")} if edge.get("weight") else {})
            edge.set("id", str(number))
        _simplify_types(root)
        text = io.BytesIO(ElementTree.tostring(root))
        with warnings.catch_warnings(action="ignore"):  # of ports and other matters of drawing
            graph = nx.read_gexf(text) if is_gexf else nx.read_graphml(text, force_multigraph=True)
    except (nx.NetworkXError, *_BAD_XML) as error:
        raise source.damaged(error) from None
    listed = nx.MultiDiGraph(graph).edges(keys=True, data=True)
    defaults = graph.graph["edge_default"]
    numbered = ((j, i, data, int(data["id"] if is_gexf else k)) for j, i, k, data in listed)
    edges = [Edge(j, i, defaults | inline[k] | data, undirected[k]) for j, i, data, k in numbered]
    if len(edges) < len(undirected):
        raise source.damaged("it has graphs within nodes. Save it without groups.")
    return links_from(_labels(graph), edges, source.path, options, 1.0 if is_gexf else None)


def _simplify_types(root: ElementTree.Element) -> None:
    """So that no fault in what the nodes carry, which is not used, stops NetworkX."""
    for key in root.findall("{*}key"):
        key.set("for", "edge" if key.get("for", "all") == "all" else str(key.get("for")))
        if key.get("for") != "edge":
            key.set("attr.type", "string")
    for attribute in root.findall(".//{*}attribute"):
        attribute.set("type", "string")


def _parse(source: Source) -> ElementTree.Element:
    """An entity could expand without bound, or name another file."""

    def refuse(*_: object) -> None:
        raise ValueError("it declares XML entities, which are never expanded or fetched.")

    parser = expat.ParserCreate()
    parser.EntityDeclHandler = refuse
    data = source.data if b"\0" in source.data[:4] else source.data.lstrip()
    parser.Parse(data, True)
    root = ElementTree.fromstring(data)
    own = root.tag.rpartition("}")[0]
    for element in root.iter():  # one namespace, whichever version the file names, or none
        space, _, name = element.tag.rpartition("}")
        element.tag = f"{{{_NAMESPACES[source.format]}}}{name}" if space == own else element.tag
    return root


def read_gml(source: Source, options: NetworkOptions) -> Links:
    import networkx as nx

    text = decode(source.data, source.path, options.encoding)
    undirected = not re.search(r"\bdirected\s+1", re.sub(r'"[^"]*"|#.*', "", text))
    text = _outside_quotes(text, r"\bgraph\s*\[", "graph [ directed 1 multigraph 1 ")
    # NetworkX would take the 1 of 1e-3 for a whole number.
    text = _outside_quotes(text, r"(?<=\s)[-+]?\d+(?=[eE][-+]?\d)", r"\g<0>.0")
    try:
        graph = nx.parse_gml(text.encode("ascii", "xmlcharrefreplace").decode(), label=None)
    except (nx.NetworkXError, TypeError, AttributeError, IndexError, RecursionError) as error:
        raise source.damaged(error) from None
    edges = [Edge(j, i, data, undirected) for j, i, data in graph.edges(data=True)]
    return links_from(_labels(graph), edges, source.path, options)


def _outside_quotes(text: str, pattern: str, new: str) -> str:
    return re.sub(f'("[^"]*")|{pattern}', lambda found: found[1] or found.expand(new), text)


def _labels(graph: Any) -> dict[Any, str]:
    def label(node: Any, data: Mapping[str, Any]) -> Any:
        return next((data[x] for x in ("label", "name") if data.get(x) not in (None, "")), node)

    return {node: str(label(node, data)) for node, data in graph.nodes(data=True)}
