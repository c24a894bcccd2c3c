"""A network from a user's file, in any supported format."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace

from ...algorithms.network import Network
from ...algorithms.support import arguments
from ...discovery import modules_in
from ..options import NetworkOptions, with_keywords_for
from ..source import Source, open_source
from .table import read_network_table
from .weights import checked_signs


@dataclass(frozen=True)
class NetworkFormat:
    """What a format for networks declares. `gml.py` is a short example.

    A file that no format recognises is read as a table.
    `recognises` may look at the file's `suffix`, at its `data`, or at the `format` that
    `source.py` found. `read` usually builds a `Graph` or `Links`, whose `to_network` applies
    the options that all formats share.
    """

    recognises: Callable[[Source], bool]
    read: Callable[[Source, NetworkOptions], Network]


@with_keywords_for(NetworkOptions)
def read_network(path: str | os.PathLike[str], options: NetworkOptions) -> Network:
    """Read an edge list, a matrix or a graph. Options left at None are found from the file.

    In an edge list the source acts on the target. In a matrix, row j and column i hold the
    influence of j on i.
    """
    options = _checked(options)
    source = open_source(path)
    for format in _formats():
        if format.recognises(source):
            return format.read(source, options)
    return read_network_table(source, options)


def _formats() -> list[NetworkFormat]:
    return [module.FORMAT for module in modules_in(__package__) if hasattr(module, "FORMAT")]


def _checked(options: NetworkOptions) -> NetworkOptions:
    if options.layout is not None:
        arguments.choice("layout", options.layout, ("edges", "matrix"))
    arguments.choice("order", options.order, ("appearance", "sorted"))
    arguments.instance("undirected", options.undirected, bool)
    signs = None if options.signs is None else checked_signs(options.signs)
    return replace(options, scale=arguments.number("scale", options.scale), signs=signs)
