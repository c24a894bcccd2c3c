"""Draw or read networks, with any fields from a file, and load them again."""

import json
import warnings
from argparse import Namespace
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

import kinetic_ising as ki

from ...algorithms.arrays import Vector
from ...algorithms.network import Network
from ..config.values import numeric
from .archive import Entry
from .runner import unchanged

_LINKS = ("offsets", "sources", "weights")


def make_network(recipe: Mapping[str, Any], files: Mapping[str, Path]) -> dict[str, Any]:
    """The arrays of a network, from the arguments of the calls that make it."""

    def split(call: str) -> tuple[Path, dict[str, Any]]:
        options = dict(recipe[call])
        return files[options.pop("file")], options

    if "read" in recipe:
        path, options = split("read")
        network = ki.read_network(path, scale=float(options.pop("scale")), **options)
    else:
        network = ki.random_network(**{key: numeric(x) for key, x in recipe["draw"].items()})
    arrays = {name: getattr(network, name) for name in _LINKS}
    if network.names:
        arrays["names"] = np.frombuffer(json.dumps(network.names).encode(), np.uint8)
    if "fields" in recipe:
        path, options = split("fields")
        arrays["theta"] = ki.read_fields(path, network, **options)
    return arrays


def make_networks(job: Namespace) -> Iterator[Entry]:
    files = unchanged(job)
    for task in job.params["tasks"]:
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # given while planning
            arrays = make_network(task["recipe"], files)
        yield Entry(task["key"], arrays)


def restore(arrays: Mapping[str, Any]) -> tuple[Network, Vector | None]:
    """The network, and its fields if they came from a file."""
    names = tuple(json.loads(arrays["names"].tobytes())) if "names" in arrays else None
    offsets, sources, weights = (arrays[name] for name in _LINKS)
    return Network(offsets, sources, weights, names), arrays.get("theta")
