"""Gephi's GEXF."""

import warnings
from collections import defaultdict
from xml.etree.ElementTree import Element

from ...algorithms.network import Network
from ..options import NetworkOptions
from ..source import Source
from ..tables.numbers import is_number
from . import xml_graphs
from .graph import Edge, Graph, node_labels
from .read import NetworkFormat
from .weights import names_a_weight

_NAMESPACE = "http://www.gexf.net/1.2draft"
_EDGE_ATTRIBUTES = ".//{*}attributes[@class='edge']/{*}attribute"
_TIMES = ("start", "end", "startopen", "endopen", "timestamp", "timestamps", "intervals")


def read(source: Source, options: NetworkOptions) -> Network:
    """The network in a GEXF file."""
    import networkx as nx

    with xml_graphs.blaming_the_file(source):
        root = xml_graphs.parse_xml(source, _NAMESPACE)
        tags = xml_graphs.number_edges(root, default_key="defaultedgetype", own_key="type")
        for attribute in root.findall(".//{*}attribute"):
            attribute.set("type", "string")  # so that no fault in an unused one stops NetworkX
        had_times = _drop_times(root, options)
        parsed = nx.read_gexf(xml_graphs.as_file(root))
    if had_times:
        warnings.warn(f"{source.path}: its times are dropped, and every link counts.", stacklevel=3)

    defaults = parsed.graph["edge_default"]
    edges = []
    for j, i, attributes in parsed.edges(data=True):
        tag = tags[int(attributes["id"])]
        edges.append(Edge(j, i, defaults | tag.attributes | attributes, tag.undirected))
    xml_graphs.require_all_edges(edges, tags, source)
    return Graph(node_labels(parsed), edges, default_weight=1.0).to_network(source.path, options)


def _drop_times(root: Element, options: NetworkOptions) -> bool:
    """Make the graph static, unless its weights change. Returns whether it had any times."""
    titles = {each.get("id"): each.get("title", "") for each in root.iterfind(_EDGE_ATTRIBUTES)}
    for edge in root.iterfind(".//{*}edge"):
        values = defaultdict(set)
        for each in edge.iterfind("{*}attvalues/{*}attvalue"):
            key, value = each.get("for", ""), each.get("value", "")
            values[titles.get(key) or key].add(float(value) if is_number(value) else value.lower())
        for name, taken in values.items():
            is_used = name == options.weight or (options.weight is None and names_a_weight(name))
            if len(taken) > 1 and (is_used or taken & set(options.signs or ())):
                raise ValueError(
                    f"the weights change in time, as on the edge from {edge.get('source')!r} to "
                    f"{edge.get('target')!r}. Save the graph at one time."
                )

    had_times = False
    for element in root.iter():
        for key in _TIMES:
            had_times |= element.attrib.pop(key, None) is not None
        if element.get("mode") == "dynamic":
            element.set("mode", "static")
        for child in [*element.findall("{*}spells"), *element.findall("{*}slices")]:
            element.remove(child)
            had_times = True
    return had_times


FORMAT = NetworkFormat(recognises=lambda source: source.format == "GEXF", read=read)
