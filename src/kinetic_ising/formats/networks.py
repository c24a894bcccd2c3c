"""A network from a user's file, in any supported format."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse

from ..algorithms import arguments
from ..algorithms.network import Network
from . import stored
from .edges import read_edges
from .links import Links
from .matrices import find_layout, read_matrix
from .table import parse_table
from .text import decode, read_bytes
from .values import checked_signs


def read_network(
    path: str | os.PathLike[str],
    *,
    layout: str | None = None,
    undirected: bool = False,
    source: str | int | None = None,
    target: str | int | None = None,
    weight: str | int | bool | None = None,
    signs: Mapping[str, float] | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    scale: float = 1.0,
) -> Network:
    """Read an edge list or a matrix. Options left at None are found from the file.

    In an edge list the source acts on the target, and spins are numbered in order of first
    appearance. In a matrix, row j and column i hold the influence of j on i.

    `layout` is "edges" or "matrix". `source`, `target` and `weight` are columns, by name or by
    number from 1, and `weight=False` makes every weight 1. `signs` maps words to weights,
    `undirected` lets each link act both ways, and `scale` multiplies the weights.
    """
    if layout is not None:
        arguments.choice("layout", layout, ("edges", "matrix"))
    arguments.instance("undirected", undirected, bool)
    scale = arguments.number("scale", scale)
    words = None if signs is None else checked_signs(signs)
    data, name = read_bytes(path), str(path)

    if stored.is_numpy(data):
        J, labels = stored.load_numpy(data, name)
    elif stored.is_matrix_market(text := decode(data, name, encoding)):
        J, labels = stored.load_matrix_market(text, name), None
    else:
        table = parse_table(text, name, delimiter)
        names_columns = bool(source or target or weight or words)
        layout = layout or ("edges" if names_columns else find_layout(table))
        if layout == "edges":
            links = read_edges(
                table,
                undirected=undirected,
                source=source,
                target=target,
                weight=weight,
                signs=words,
                header=header,
                decimal=decimal,
            )
            return links.to_network(name, scale)
        J, labels = read_matrix(table, header, decimal)

    for_edges = {"source": source, "target": target, "weight": weight, "signs": signs}
    for option, value in {**for_edges, "layout": layout == "edges"}.items():
        if value:
            raise ValueError(f"{name}: the file holds a matrix, so leave out the option {option}.")
    return _matrix_links(J, labels, undirected, weight is False, name).to_network(name, scale)


def _matrix_links(
    J: Any, labels: list[str] | None, undirected: bool, unweighted: bool, path: str
) -> Links:
    try:
        checked = Network.from_matrix(J).to_matrix()
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    # The file's own entries, where it lists them, still show which links are repeated.
    entries = sparse.coo_array(J if sparse.issparse(J) else checked)
    entries.eliminate_zeros()
    weights = np.ones(entries.nnz) if unweighted else entries.data.astype(np.float64)
    # A symmetric matrix already has each link both ways.
    two_way = undirected and (checked != checked.T).nnz > 0
    return Links(J.shape[0], entries.row, entries.col, weights, two_way, labels)
