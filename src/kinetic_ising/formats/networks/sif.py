"""Cytoscape's simple interaction format."""

from ...algorithms.network import Network
from ..options import NetworkOptions
from ..source import Source
from .read import NetworkFormat
from .table import read_network_table, read_triples


def read(source: Source, options: NetworkOptions) -> Network:
    """The network in a SIF file."""
    if options.target:  # the user says that it is an ordinary table, whatever its name
        return read_network_table(source, options)
    return read_triples(source, options)


FORMAT = NetworkFormat(recognises=lambda source: source.format == "SIF", read=read)
