"""What a format for networks declares."""

from collections.abc import Callable
from dataclasses import dataclass

from ...algorithms.network import Network
from ..options import NetworkOptions
from ..source import Source


@dataclass(frozen=True)
class NetworkFormat:
    """A file that no format recognises is read as a table. `gml.py` is a short example.

    `recognises` may look at the file's `suffix`, at its `data`, or at the `format` that
    `signatures.py` found. `read` usually builds a `Graph` or `Links`, whose `to_network` applies
    the options that all formats share.
    """

    recognises: Callable[[Source], bool]
    read: Callable[[Source, NetworkOptions], Network]
