"""GML, as NetworkX parses it."""

import re

from ...algorithms.network import Network
from ..options import NetworkOptions
from ..source import Source
from ..text import decode
from .graph import Edge, Graph, node_labels
from .read import NetworkFormat


def read(source: Source, options: NetworkOptions) -> Network:
    """The network in a GML file."""
    import networkx as nx

    text = decode(source.data, source.path, options.encoding)
    text = _replace_outside_quotes(text, "#.*", "")  # NetworkX would heed a quote in a comment
    text = _replace_outside_quotes(text, r"(?<=\s)([-+]?[\d.]+)[dD](?=[-+]?\d)", r"\2e")  # Fortran
    bare = re.sub(r'"[^"]*"', "", text)
    undirected = not re.search(r"\bdirected\s+1", bare)
    # Otherwise NetworkX would refuse a repeated link, and forget which way round each is listed.
    text = _replace_outside_quotes(text, r"\bgraph\s*\[", "graph [ directed 1 multigraph 1 ")
    # It would also take the 1 of 1e-3 for a whole number.
    text = _replace_outside_quotes(text, r"(?<=\s)[-+]?\d+(?=[eE][-+]?\d)", r"\g<0>.0")
    try:
        parsed = nx.parse_gml(text.encode("ascii", "xmlcharrefreplace").decode(), label=None)
    except (nx.NetworkXError, TypeError, AttributeError, IndexError, RecursionError) as error:
        raise source.damaged(error) from None
    edges = [Edge(j, i, attributes, undirected) for j, i, attributes in parsed.edges(data=True)]
    return Graph(node_labels(parsed), edges).to_network(source.path, options)


def _replace_outside_quotes(text: str, pattern: str, new: str) -> str:
    def replacement(found: re.Match[str]) -> str:
        return found["quoted"] or found.expand(new)

    return re.sub(f'(?P<quoted>"[^"]*")|{pattern}', replacement, text)


FORMAT = NetworkFormat(recognises=lambda source: source.format == "GML", read=read)
