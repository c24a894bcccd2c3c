"""A network from a table, which may list edges or be a matrix."""

import re
from dataclasses import replace

from ...algorithms.network import Network
from ..options import NetworkOptions
from ..source import Source
from ..tables.numbers import ERROR
from ..tables.read import read_table
from ..tables.table import Table
from ..text import decode
from .edge_list import is_konect, read_edge_list
from .graph import Edge, Graph
from .links import matrix_to_network
from .text_matrix import find_layout, read_matrix
from .weights import SIGN_WORDS


def read_network_table(source: Source, options: NetworkOptions) -> Network:
    """The network in a table, whether it lists edges or is a matrix."""
    table = read_table(source, options, "a network")
    if source.format == "Parquet" and options.header is None:
        options = replace(options, header=True)
    if _layout(table, source, options) == "matrix":
        matrix = read_matrix(table, options.header, options.decimal)
        return matrix_to_network(matrix, source.path, options)
    names_columns = options.source or options.target
    if source.format == "text" and not names_columns and looks_like_triples(table):
        return read_triples(source, options)
    return read_edge_list(table, source, options).to_network(source.path, options)


def _layout(table: Table, source: Source, options: NetworkOptions) -> str:
    if options.layout:
        return options.layout
    if options.source or options.target or options.weight or options.signs or is_konect(source):
        return "edges"
    return find_layout(table)


# Lines of a source, a kind of link, and any number of targets, as in Cytoscape's SIF.

_CYTOSCAPE_KINDS = ("pp", "pd")  # protein with protein, and with DNA


def looks_like_triples(table: Table) -> bool:
    """Whether a table's second column holds words for links, where targets would be."""
    if table.width < 3:
        return False
    return all(SIGN_WORDS.fullmatch(word) or word in _CYTOSCAPE_KINDS for word in table.sample(1))


def read_triples(source: Source, options: NetworkOptions) -> Network:
    """The network in lines of a source, a kind of link and its targets."""
    text = decode(source.data, source.path, options.encoding)
    delimiter = _delimiter(text)
    graph = Graph(labels={}, edges=[])
    kinds = set()
    for number, line in enumerate(text.split("\n"), 1):
        cells = [cell.strip() for cell in line.split(delimiter) if cell.strip()]
        errors = [cell for cell in cells if re.fullmatch(ERROR, cell)] if "#" in line else []
        if not cells or (line.startswith("#") and cells[0] not in errors):
            continue
        if errors:
            problem = f"{errors[0]!r} is a spreadsheet's error. Mend it."
            raise ValueError(f"{source.path}, line {number}: {problem}")
        if len(cells) == 2:
            problem = "SIF needs a source, a kind of link and a target."
            raise ValueError(f"{source.path}, line {number}: {problem}")
        graph.labels[cells[0]] = cells[0]
        for target in cells[2:]:
            graph.labels[target] = target
            graph.edges.append(Edge(cells[0], target, {"interaction": cells[1]}))
            kinds.add(cells[1])

    kinds_matter = len(kinds) > 1 or any(map(SIGN_WORDS.fullmatch, kinds))
    if kinds_matter and not options.signs and options.weight is not False:
        listed = ", ".join(map(repr, sorted(kinds)[:9]))
        raise ValueError(
            f"{source.path}: its links are of the kinds {listed}. Give each a number with the "
            "option signs, or set the option weight to false."
        )
    return graph.to_network(source.path, options)


def _delimiter(text: str) -> str | None:
    """None stands for any white space."""
    if "\t" in text:
        return "\t"
    if all("," in word for word in text.split()[:9]):
        return ","
    return None
