"""Draw or read networks, with any fields from a file."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import kinetic_ising as ki

from ...algorithms import Network
from ...algorithms.arrays import Vector
from ..archive import Entry
from ..axes import Role, axes_with
from ..values import numeric
from .orders import DrawnNetwork, NetworkOrder, NetworkTask
from .runner import unchanged


@dataclass(frozen=True)
class MadeNetwork:
    network: Network
    theta: Vector | None  # if the fields come from a file


def make_networks(order: NetworkOrder, users_files: Sequence[Path]) -> Iterator[Entry]:
    files = unchanged(order.files, users_files)
    for task in order.tasks:
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # given while planning
            made = make_network(task, files)
        yield Entry(task.key, made)


def make_network(task: NetworkTask, files: Mapping[str, Path]) -> MadeNetwork:
    """`files` are the user's, by their digests."""
    if isinstance(task.source, DrawnNetwork):
        network = _draw(task.source)
    else:
        network = ki.read_network(files[task.source.file], **vars(task.source.options))
    if task.fields is None:
        return MadeNetwork(network, theta=None)
    theta = ki.read_fields(files[task.fields.file], network, **vars(task.fields.options))
    return MadeNetwork(network, theta)


def _draw(source: DrawnNetwork) -> Network:
    """Each axis of the network is an argument of `random_network`. The instance is in the seed."""
    names = [axis.name for axis in axes_with(Role.LINKS, Role.WEIGHTS) if axis.name != "instance"]
    arguments = {name: numeric(getattr(source.point, name)) for name in names}
    return ki.random_network(**arguments, seed=source.seed)  # type: ignore[arg-type]
