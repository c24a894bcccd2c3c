"""Matrices as NumPy, SciPy, MATLAB and Matrix Market store them."""

from dataclasses import replace

from ...algorithms.network import Network
from ..arrays.read import ARRAY_FORMATS, read_array
from ..options import NetworkOptions
from ..source import Source
from .links import matrix_to_network
from .read import NetworkFormat


def read(source: Source, options: NetworkOptions) -> Network:
    """The network whose couplings are a stored matrix."""
    network = matrix_to_network(read_array(source, options, usual="J"), source.path, options)
    return replace(network, _counted_from_one=source.format != "NumPy" and not network.names)


FORMAT = NetworkFormat(recognises=lambda source: source.format in ARRAY_FORMATS, read=read)
