"""Edge lists whose first lines say something of the network: KONECT, SNAP, Gset and the like."""

import re
from dataclasses import replace

import numpy as np

from ....algorithms.arrays import Indices
from ....algorithms.machine import require_memory
from ...options import NetworkOptions
from ...source import Source
from ...tables.table import Table
from ...text import opening
from ..links import Links
from .rows import read_edges

_KONECT = re.compile(
    r"% *(?P<kind>sym|asym|bip) +(?P<weights>\w+).*\s+(?:% *\d+ +(?P<left>\d+) +(?P<right>\d+))?"
)
_UNDIRECTED = re.compile(r"^[#%]+\s*(an?\s+)?undirected\b(?!\W*(no|false)\b)", re.I | re.M)
_NODES = re.compile(r"^#\s*Nodes:\s*(\d+)", re.I | re.M)
_FEW_LINKS = 10  # among which the first may equal the counts by chance


def is_konect(source: Source) -> bool:
    return bool(_KONECT.match(opening(source.data)))


def read_edge_list(table: Table, source: Source, options: NetworkOptions) -> Links:
    """The links, with the direction and the isolated spins that the first lines declare."""
    count = _count_in_first_row(table, options.header)
    if count:
        links = read_edges(table.below(1), replace(options, header=False))
        return links.relabelled(_numbers_up_to(count, links))

    links = read_edges(table, options)
    comments = _leading_comments(source)
    if konect := _KONECT.match(comments):
        return _as_konect_says(links, konect)
    if _UNDIRECTED.search(comments):
        links = replace(links, undirected=True)
    if nodes := _NODES.search(comments):
        links = _with_isolated(links, int(nodes[1]))
    return links


def _leading_comments(source: Source) -> str:
    comments = re.match(r"([#%].*\s+)*", opening(source.data))
    return comments[0] if comments else ""


def _as_konect_says(links: Links, konect: re.Match[str]) -> Links:
    weights = konect["weights"]
    may_repeat = weights in ("positive", "dynamic") or weights.startswith("multi")
    links = replace(links, undirected=konect["kind"] != "asym", once_or_twice=not may_repeat)
    left, right = int(konect["left"] or 0), int(konect["right"] or 0)
    if konect["kind"] != "bip":
        return _with_isolated(links, left)

    # Each side counts from 1, so they become L1, L2, … and R1, R2, ….
    left_labels, sources = _one_side(links, links.sources, "L", left)
    right_labels, targets = _one_side(links, links.targets, "R", right)
    labels = left_labels + right_labels
    targets += len(left_labels)
    return Links(len(labels), sources, targets, links.weights, labels, undirected=True)


def _one_side(links: Links, ends: Indices, letter: str, count: int) -> tuple[list[str], Indices]:
    """The labels of one side of a bipartite network, and the place of each end among them."""
    used, places = np.unique(ends, return_inverse=True)
    labels = links.labels or []
    names = [labels[k] for k in used] + _numbers_up_to(count, links)
    return [letter + name for name in dict.fromkeys(names)], places


def _count_in_first_row(table: Table, header: bool | None) -> int | None:
    """The number of spins, if the first row counts them and the links, as `n m` or `n n m`."""
    top, links = table.row(0), len(table) - 1
    shaped = len(top) == 2 or (len(top) == 3 and top[0] == top[1])
    if header is False or not shaped or top[-1] != str(links) or not top[0].isdecimal():
        return None
    body, count = table.below(1), int(top[0])
    ends = body.column(0).unique().to_pylist() + body.column(1).unique().to_pylist()
    if not all(cell.isdecimal() and cell == str(int(cell)) for cell in ends):
        return None
    from_zero = "0" in ends
    last = count - 1 if from_zero else count
    if max(map(int, ends)) > last:
        return None
    if header or from_zero or len(top) != body.width or links >= _FEW_LINKS:
        return count
    table.warn(
        "this row is read as a link, but could count the nodes and links. Set the option header.", 0
    )
    return None


def _numbers_up_to(count: int, links: Links) -> list[str]:
    """The labels of so many spins, from 0 or from 1 as those of the `links` are."""
    require_memory(
        100.0 * count, f"A network of {count:,} spins", "Check the file's count of nodes."
    )
    first = 0 if "0" in (links.labels or ()) else 1
    return [str(number) for number in range(first, first + count)]


def _with_isolated(links: Links, count: int) -> Links:
    """Add the spins that have no link after the others, if the labels are numbers up to `count`."""
    if count <= links.n:
        return links
    labels = links.labels or []
    everyone = _numbers_up_to(count, links)
    if not set(labels) <= set(everyone):
        return links
    return links.relabelled(list(dict.fromkeys(labels + everyone)))
