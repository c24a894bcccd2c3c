"""Pajek's .net. NetworkX parses each section alone, since it takes them all to be of one kind."""

import re
import warnings

import numpy as np

from ..algorithms.machine import require_memory
from .attributes import Edge, links_from
from .links import Links
from .options import NetworkOptions
from .source import Source
from .text import decode

_VERTEX = re.compile(r'\s*(\d+)\s+(?:"([^"]*)"|(\S+))')
# Two vertices, then a weight or a word on how to draw the link.
_LINK = re.compile(r"\S+ \S+( [-+]?[\d.]+([eE][-+]?\d+)?( .*)?| [a-zA-Z]\w* .+)?")
_NOT_LINKS = ("partition", "vector", "cluster", "permutation", "hierarchy")


def read_pajek(source: Source, options: NetworkOptions) -> Links:
    text = re.sub(r"^\s*[%#].*", "", decode(source.data, source.path, options.encoding), flags=re.M)
    nodes: dict[str, str] = {}
    edges, first_mode, inside = [], 0, True
    try:
        for section in re.split(r"^\s*\*", text, flags=re.M)[1:]:
            title, *lines = filter(str.strip, section.split("\n"))
            kind, *sizes = title.lower().split()
            if kind == "network" or kind in _NOT_LINKS:
                inside = kind == "network"
            elif kind == "vertices" and inside:
                if nodes:
                    raise ValueError("it holds several networks. Save one alone.")
                listed = {x[1]: x[2] or x[3] or x[1] for x in map(_VERTEX.match, lines) if x}
                count, first_mode = map(int, [*(sizes or [str(len(listed))]), "0"][:2])
                require_memory(200.0 * count, f"A network of {count:,} spins", "Check its count.")
                ids = (str(k + ("0" not in listed)) for k in range(count))
                nodes = {k: k for k in ids} | listed
            elif inside and lines:  # a title alone, such as *Description, holds no links
                edges += _edges(kind, lines, first_mode)
        known = {label: k for k, label in nodes.items()} | {k: k for k in nodes}
        if strays := {end for edge in edges for end in edge[:2]} - set(known):
            raise ValueError(f"a link names the vertex {min(strays)!r}, which is not listed.")
    except (ValueError, IndexError) as error:
        raise source.damaged(error) from None
    if len(set(re.findall(r"^\s*\*(?:arcs|edges|matrix)\w*\s+:(\d+)", text, re.I | re.M))) > 1:
        warnings.warn(f"{source.path}: its several relations are added up.", stacklevel=3)
    edges = [edge._replace(source=known[edge.source], target=known[edge.target]) for edge in edges]
    return links_from(nodes, edges, source.path, options, missing=1.0)


def _edges(kind: str, lines: list[str], first_mode: int) -> list[Edge]:
    import networkx as nx

    if kind == "matrix":  # that of a two-mode network has a row for the first mode only
        J = np.loadtxt(lines, ndmin=2)
        return [
            Edge(str(j + 1), str(i + 1 + first_mode), {"weight": float(J[j, i])}, bool(first_mode))
            for j, i in zip(*J.nonzero(), strict=True)
        ]
    rows = [re.sub(r"^\s*\d+:", "", line).replace("−", "-").split() for line in lines]
    if kind in ("arcslist", "edgeslist"):
        graph = nx.parse_adjlist(map(" ".join, rows), create_using=nx.MultiDiGraph)
    elif kind not in ("arcs", "edges"):
        raise ValueError(f"it has the unknown section *{kind}.")
    elif bad := [row for row in rows if not _LINK.fullmatch(" ".join(row))]:
        raise ValueError(f"the link {' '.join(bad[0])!r} is not two vertices and a plain number.")
    else:
        graph = nx.parse_pajek(["*vertices 0", "*arcs", *(" ".join(row[:3]) for row in rows)])
    return [Edge(j, i, data, kind.startswith("edges")) for j, i, data in graph.edges(data=True)]
