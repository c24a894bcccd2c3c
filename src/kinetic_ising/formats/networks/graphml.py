"""GraphML."""

from xml.etree.ElementTree import Element

from ...algorithms.network import Network
from ..options import NetworkOptions
from ..source import Source
from . import xml_graphs
from .graph import Edge, Graph, node_labels
from .read import NetworkFormat

_NAMESPACE = "http://graphml.graphdrawing.org/xmlns"


def read(source: Source, options: NetworkOptions) -> Network:
    """The network in a GraphML file."""
    import networkx as nx

    with xml_graphs.blaming_the_file(source):
        root = xml_graphs.parse_xml(source, _NAMESPACE)
        tags = xml_graphs.number_edges(root, default_key="edgedefault", own_key="directed")
        _tidy_keys(root)
        parsed = nx.read_graphml(xml_graphs.as_file(root), force_multigraph=True)

    defaults = parsed.graph["edge_default"]
    edges = []
    for j, i, number, attributes in parsed.edges(keys=True, data=True):
        tag = tags[int(number)]
        edges.append(Edge(j, i, defaults | tag.attributes | attributes, tag.undirected))
    xml_graphs.require_all_edges(edges, tags, source)
    return Graph(node_labels(parsed), edges).to_network(source.path, options)


def _tidy_keys(root: Element) -> None:
    """Make what the nodes carry plain text. It is not used, so no fault in it may stop NetworkX."""
    for key in root.findall("{*}key"):
        key.attrib.setdefault("attr.name", key.get("id", ""))  # the format does not require one
        key.attrib.setdefault("attr.type", "string")
        if key.get("for", "all") in ("all", "edge"):
            key.set("for", "edge")
        else:
            key.set("attr.type", "string")


FORMAT = NetworkFormat(recognises=lambda source: source.format == "GraphML", read=read)
