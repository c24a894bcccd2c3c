"""A network from a user's file, in any supported format."""

import os
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ..algorithms import arguments
from ..algorithms.network import Network
from . import graphs, pajek, sif
from .headlines import is_konect, read_edge_list
from .links import Links
from .matrices import find_layout, read_matrix
from .options import NetworkOptions, taking
from .sheets import read_table
from .source import Source, open_source
from .stored import ARRAY_FORMATS, read_array
from .values import checked_signs

_GRAPH_READERS = {
    "GraphML": graphs.read_xml,
    "GEXF": graphs.read_xml,
    "GML": graphs.read_gml,
    "Pajek": pajek.read_pajek,
    "SIF": sif.read_sif,
}


@taking(NetworkOptions)
def read_network(path: str | os.PathLike[str], **options: Any) -> Network:
    """Read an edge list, a matrix or a graph. Options left at None are found from the file.

    In an edge list the source acts on the target. In a matrix, row j and column i hold the
    influence of j on i.
    """
    given = NetworkOptions(**options)
    if given.layout is not None:
        arguments.choice("layout", given.layout, ("edges", "matrix"))
    arguments.choice("order", given.order, ("appearance", "sorted"))
    arguments.instance("undirected", given.undirected, bool)
    signs = None if given.signs is None else checked_signs(given.signs)
    given = replace(given, scale=arguments.number("scale", given.scale), signs=signs)
    source = open_source(path)
    if source.format in ARRAY_FORMATS:
        network = _from_matrix(*read_array(source, given, "J"), source.path, given)
        return replace(network, _counted_from_one=source.format != "NumPy" and not network.names)
    if source.format in _GRAPH_READERS and not (source.format == "SIF" and given.target):
        return _GRAPH_READERS[source.format](source, given).to_network(source.path, given)
    return _from_table(source, given)


def _from_table(source: Source, options: NetworkOptions) -> Network:
    table = read_table(source, options, "a network")
    if source.format == "Parquet" and options.header is None:
        options = replace(options, header=True)
    listed = options.source or options.target or options.weight or options.signs
    listed = listed or is_konect(source)
    if (options.layout or ("edges" if listed else find_layout(table))) == "matrix":
        J, labels = read_matrix(table, options.header, options.decimal)
        return _from_matrix(J, labels, source.path, options)
    if source.format == "text" and not (options.source or options.target) and sif.looks_like(table):
        links = sif.read_sif(source, options)
    else:
        links = read_edge_list(table, source, options)
    return links.to_network(source.path, options)


def _from_matrix(J: Any, labels: list[str] | None, path: str, options: NetworkOptions) -> Network:
    for option in ("source", "target", "weight", "signs", "layout"):
        if (value := getattr(options, option)) and value != "matrix":
            raise ValueError(f"{path}: the file holds a matrix, so leave out the option {option}.")
    try:
        checked = Network.from_matrix(J, labels).to_matrix()
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    # The file's own entries, where it lists them, still show which links are repeated.
    entries = sparse.coo_array(J if sparse.issparse(J) else checked)
    entries.eliminate_zeros()
    weights = np.ones(entries.nnz) if options.weight is False else entries.data.astype(np.float64)
    # A symmetric matrix already has each link both ways.
    options = replace(options, undirected=options.undirected and (checked != checked.T).nnz > 0)
    return Links(J.shape[0], entries.row, entries.col, weights, labels).to_network(path, options)
