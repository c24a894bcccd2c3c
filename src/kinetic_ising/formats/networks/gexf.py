"""Gephi's GEXF."""

from ...algorithms.network import Network
from ..options import NetworkOptions
from ..source import Source
from . import xml_graphs
from .format import NetworkFormat
from .graph import Edge, Graph, node_labels

_NAMESPACE = "http://www.gexf.net/1.2draft"


def read(source: Source, options: NetworkOptions) -> Network:
    import networkx as nx

    with xml_graphs.blaming_the_file(source):
        root = xml_graphs.parse_xml(source, _NAMESPACE)
        tags = xml_graphs.number_edges(root, default_key="defaultedgetype", own_key="type")
        for attribute in root.findall(".//{*}attribute"):
            attribute.set("type", "string")  # so that no fault in an unused one stops NetworkX
        parsed = nx.read_gexf(xml_graphs.as_file(root))

    defaults = parsed.graph["edge_default"]
    edges = []
    for j, i, attributes in parsed.edges(data=True):
        tag = tags[int(attributes["id"])]
        edges.append(Edge(j, i, defaults | tag.attributes | attributes, tag.undirected))
    xml_graphs.require_all_edges(edges, tags, source)
    return Graph(node_labels(parsed), edges, default_weight=1.0).to_network(source.path, options)


FORMAT = NetworkFormat(recognises=lambda source: source.format == "GEXF", read=read)
