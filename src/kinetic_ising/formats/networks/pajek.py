"""Pajek's .net. NetworkX parses each section alone, since it takes them all to be of one kind."""

import re
import warnings
from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np

from ...algorithms.network import Network
from ...algorithms.support.machine import require_memory
from ..options import NetworkOptions
from ..source import Source
from ..text import decode
from .graph import Edge, Graph
from .read import NetworkFormat

_VERTEX = re.compile(r'\s*(?P<id>\d+)\s+(?:"(?P<quoted>[^"]*)"|(?P<bare>\S+))')
# Two vertices, then a weight or a word on how to draw the link.
_LINK = re.compile(r"\S+ \S+( [-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?( .*)?| [a-zA-Z]\w* .+)?")
_TIMES = re.compile(r"[ \t]\[[\d\s,*-]+\][ \t]*(?=\r?$)", re.MULTILINE)  # such as [1-5,7-*]
_RELATION = re.compile(r"^\s*\*(?:arcs|edges|matrix)\w*\s+:(\d+)", re.IGNORECASE | re.MULTILINE)
_NOT_NETWORKS = ("partition", "vector", "cluster", "permutation", "hierarchy")


@dataclass(frozen=True)
class _PajekSection:
    """A title such as `*Vertices 5 2`, and the lines below it."""

    kind: str
    sizes: list[str]
    lines: list[str]


def read(source: Source, options: NetworkOptions) -> Network:
    """The network in a Pajek file."""
    text = decode(source.data, source.path, options.encoding)
    text = re.sub(r"^\s*[%#].*", "", text, flags=re.MULTILINE)
    text, timed = _TIMES.subn("", text)
    try:
        graph = _graph(_network_sections(text))
    except (ValueError, IndexError) as error:
        raise source.damaged(error) from None
    if timed:
        warnings.warn(f"{source.path}: its times are dropped, and every link counts.", stacklevel=3)
    if len(set(_RELATION.findall(text))) > 1:
        warnings.warn(f"{source.path}: its several relations are added up.", stacklevel=3)
    return graph.to_network(source.path, options)


def _network_sections(text: str) -> list[_PajekSection]:
    """The sections of the network. A project file also has partitions and the like."""
    sections = []
    in_network = True
    for part in re.split(r"^\s*\*", text, flags=re.MULTILINE)[1:]:
        title, *lines = [line for line in part.split("\n") if line.strip()]
        kind, *sizes = title.lower().split()
        if kind == "network" or kind in _NOT_NETWORKS:
            in_network = kind == "network"
        elif in_network:
            sections.append(_PajekSection(kind, sizes, lines))
    return sections


def _graph(sections: list[_PajekSection]) -> Graph:
    labels: dict[Hashable, str] = {}
    edges = []
    first_mode = 0  # in a two-mode network, how many vertices are of the first
    for section in sections:
        if section.kind == "vertices":
            if labels:
                raise ValueError("it holds several networks. Save one alone.")
            labels = _vertices(section)
            first_mode = int(section.sizes[1]) if len(section.sizes) > 1 else 0
        elif not section.lines:  # a title alone, such as *Description, holds no links
            continue
        elif section.kind == "matrix":
            edges += _matrix_edges(section, first_mode, len(labels))
        else:
            edges += _listed_edges(section)

    # A link may name a vertex by its label.
    ids: dict[Hashable, Hashable] = {label: vertex for vertex, label in labels.items()}
    ids |= {vertex: vertex for vertex in labels}
    strays = {str(end) for edge in edges for end in (edge.source, edge.target) if end not in ids}
    if strays:
        raise ValueError(f"a link names the vertex {min(strays)!r}, which is not listed.")
    edges = [replace(edge, source=ids[edge.source], target=ids[edge.target]) for edge in edges]
    return Graph(labels, edges, default_weight=1.0)


def _vertices(section: _PajekSection) -> dict[Hashable, str]:
    """The label of each vertex. One that is counted but not listed goes by its number."""
    listed: dict[Hashable, str] = {}
    for line in section.lines:
        if vertex := _VERTEX.match(line):
            listed[vertex["id"]] = vertex["quoted"] or vertex["bare"] or vertex["id"]
    count = int(section.sizes[0]) if section.sizes else len(listed)
    require_memory(200.0 * count, f"A network of {count:,} spins", "Check its count.")
    first = 0 if "0" in listed else 1
    counted: dict[Hashable, str] = {str(k): str(k) for k in range(first, first + count)}
    return counted | listed


def _matrix_edges(section: _PajekSection, first_mode: int, n: int) -> list[Edge]:
    """The matrix of a two-mode network has rows for the first mode, and columns for the second."""
    entries = np.array(" ".join(section.lines).replace("−", "-").split(), float)  # rows may wrap
    rows, columns = (first_mode, n - first_mode) if first_mode else (n, n)
    if len(entries) != rows * columns:
        raise ValueError(f"its matrix has {len(entries):,} entries in place of {rows} × {columns}.")
    J = entries.reshape(rows, columns)
    return [
        Edge(str(j + 1), str(i + 1 + first_mode), {"weight": float(J[j, i])}, first_mode > 0)
        for j, i in np.argwhere(J)
    ]


def _listed_edges(section: _PajekSection) -> list[Edge]:
    import networkx as nx

    without_relation = (re.sub(r"^\s*\d+:", "", line) for line in section.lines)
    rows = [line.replace("−", "-").split() for line in without_relation]
    if section.kind in ("arcslist", "edgeslist"):
        parsed = nx.parse_adjlist(map(" ".join, rows), create_using=nx.MultiDiGraph)
    elif section.kind in ("arcs", "edges"):
        for link in map(" ".join, rows):
            if not _LINK.fullmatch(link):
                raise ValueError(f"the link {link!r} is not two vertices and a plain number.")
        parsed = nx.parse_pajek(["*vertices 0", "*arcs", *(" ".join(row[:3]) for row in rows)])
    else:
        raise ValueError(f"it has the unknown section *{section.kind}.")
    undirected = section.kind.startswith("edges")
    return [Edge(j, i, attributes, undirected) for j, i, attributes in parsed.edges(data=True)]


FORMAT = NetworkFormat(recognises=lambda source: source.format == "Pajek", read=read)
