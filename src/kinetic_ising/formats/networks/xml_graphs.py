"""What GraphML and GEXF share: their XML is checked and tidied, and then NetworkX reads it.

NetworkX is told that every graph is directed and may repeat a link. Otherwise it would refuse
untidy files, and forget which way round each link is listed.
"""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from xml.parsers import expat

from ..source import Source
from .graph import Edge

_BAD_XML = (expat.ExpatError, SyntaxError, ValueError, KeyError, TypeError)


@dataclass(frozen=True)
class EdgeTag:
    """What an edge's own tag says, and NetworkX would forget."""

    undirected: bool
    attributes: dict[str, str]


@contextmanager
def blaming_the_file(source: Source) -> Iterator[None]:
    """Name the file in a parser's errors, and hide NetworkX's warnings on matters of drawing."""
    import networkx as nx

    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (nx.NetworkXError, *_BAD_XML) as error:
        raise source.damaged(error) from None


def parse_xml(source: Source, namespace: str) -> Element:
    """The file's tree, in this `namespace` whichever version the file names, or none."""
    is_wide = b"\0" in source.data[:4]
    data = source.data if is_wide else source.data.lstrip()
    _refuse_entities(data)
    root = ElementTree.fromstring(data)
    own_space, _, _ = root.tag.rpartition("}")
    for element in root.iter():
        space, _, name = element.tag.rpartition("}")
        if space == own_space:
            element.tag = f"{{{namespace}}}{name}"
    return root


def _refuse_entities(data: bytes) -> None:
    """An entity could expand without bound, or name another file."""

    def refuse(*_: object) -> None:
        raise ValueError("it declares XML entities, which are never expanded or fetched.")

    parser = expat.ParserCreate()
    parser.EntityDeclHandler = refuse
    parser.Parse(data, True)


def number_edges(root: Element, default_key: str, own_key: str) -> list[EdgeTag]:
    """Make every edge directed, and give it its number as its id. Returns what each tag said.

    The graph gives the direction of its edges under `default_key`, and an edge under `own_key`.
    """
    graphs = root.findall("{*}graph")
    if len(graphs) != 1:
        raise ValueError(f"it holds {len(graphs)} graphs. Save one alone.")
    usual = graphs[0].get(default_key)
    graphs[0].set(default_key, "directed")
    tags = []
    for number, edge in enumerate(root.findall(".//{*}edge")):
        directed = edge.attrib.pop(own_key, usual) in ("directed", "true", "1")
        weight = edge.get("weight")
        tags.append(EdgeTag(not directed, {"weight": weight} if weight else {}))
        edge.set("id", str(number))
    return tags


def as_file(root: Element) -> io.BytesIO:
    """Some XML as a file in memory, for NetworkX to read."""
    return io.BytesIO(ElementTree.tostring(root))


def require_all_edges(edges: list[Edge], tags: list[EdgeTag], source: Source) -> None:
    """Refuse a file of which NetworkX has read fewer edges than it holds."""
    if len(edges) < len(tags):
        raise source.damaged("it has graphs within nodes. Save it without groups.")
