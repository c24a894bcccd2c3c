"""Edge lists whose first lines say something of the network: KONECT, SNAP, Gset and the like."""

import re
from dataclasses import replace

import numpy as np

from ..algorithms.machine import require_memory
from .edges import read_edges
from .links import Links
from .options import NetworkOptions
from .source import Source
from .table import Table
from .text import opening

_KONECT = re.compile(r"% *(sym|asym|bip) +(\w+).*\s+(?:% *\d+ +(\d+) +(\d+))?")
_UNDIRECTED = re.compile(r"^[#%]+\s*(an?\s+)?undirected\b(?!\W*(no|false)\b)", re.I | re.M)
_NODES = re.compile(r"^#\s*Nodes:\s*(\d+)", re.I | re.M)
_FEW_LINKS = 10  # among which the first may equal the counts by chance


def is_konect(source: Source) -> bool:
    return bool(_KONECT.match(opening(source.data)))


def read_edge_list(table: Table, source: Source, options: NetworkOptions) -> Links:
    if count := _count_in_first_row(table, options.header):
        links = read_edges(table.below(1), replace(options, header=False))
        return links.relabelled(_numbered(links, count))
    links = read_edges(table, options)
    top = re.match(r"([#%].*\s+)*", opening(source.data))
    comments = top[0] if top else ""
    if konect := _KONECT.match(comments):
        kind, weights, left, right = konect.groups()
        repeats = weights in ("positive", "dynamic") or weights.startswith("multi")
        links = replace(links, undirected=kind != "asym", once_or_twice=not repeats)
        if kind == "bip":
            return _two_sides(links, int(left or 0), int(right or 0))
        return _with_isolated(links, int(left or 0))
    if _UNDIRECTED.search(comments):
        links = replace(links, undirected=True)
    return _with_isolated(links, int(nodes[1])) if (nodes := _NODES.search(comments)) else links


def _count_in_first_row(table: Table, header: bool | None) -> int | None:
    """The number of spins, if the first row counts them and the links, as `n m` or `n n m`."""
    top, links = table.row(0), len(table) - 1
    shaped = len(top) == 2 or (len(top) == 3 and top[0] == top[1])
    if header is False or not shaped or top[-1] != str(links) or not top[0].isdecimal():
        return None
    body, count = table.below(1), int(top[0])
    ends = [cell for k in (0, 1) for cell in body.column(k).unique().to_pylist()]
    if not all(cell.isdecimal() and cell == str(int(cell)) for cell in ends):
        return None
    from_zero = "0" in ends
    if max(map(int, ends)) > count - from_zero:
        return None
    if header or from_zero or len(top) != body.width or links >= _FEW_LINKS:
        return count
    table.warn(
        "this row is read as a link, but could count the nodes and links. Set the option header.", 0
    )
    return None


def _numbered(links: Links, count: int) -> list[str]:
    require_memory(
        100.0 * count, f"A network of {count:,} spins", "Check the file's count of nodes."
    )
    first = int("0" not in (links.labels or ()))
    return [str(k + first) for k in range(count)]


def _with_isolated(links: Links, count: int) -> Links:
    """They follow the others, if the labels are the numbers up to `count`."""
    labels = links.labels or []
    if count <= links.n or not set(labels) <= set(everyone := _numbered(links, count)):
        return links
    return links.relabelled(list(dict.fromkeys([*labels, *everyone])))


def _two_sides(links: Links, left: int, right: int) -> Links:
    """Each side counts from 1, so they become L1, L2, … and R1, R2, …."""
    labels: list[str] = []
    sides = []
    for side, ends, count in (("L", links.sources, left), ("R", links.targets, right)):
        used, places = np.unique(ends, return_inverse=True)
        sides.append(len(labels) + places)
        named = [*((links.labels or [])[k] for k in used), *_numbered(links, count)]
        labels += [side + name for name in dict.fromkeys(named)]
    return Links(len(labels), sides[0], sides[1], links.weights, labels, True)
