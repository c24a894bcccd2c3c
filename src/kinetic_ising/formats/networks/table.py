"""A network from a table, which may list edges or be a matrix."""

from dataclasses import replace

from ...algorithms.network import Network
from ..options import NetworkOptions
from ..source import Source
from ..tables.read import read_table
from ..tables.table import Table
from .edge_list.preamble import is_konect, read_edge_list
from .links import matrix_to_network
from .text_matrix import find_layout, read_matrix
from .triples import looks_like_triples, read_triples


def read_network_table(source: Source, options: NetworkOptions) -> Network:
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
