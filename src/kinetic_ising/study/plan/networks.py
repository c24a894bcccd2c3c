"""The networks that an experiment names. Users' files are read here, so that a fault shows now."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

from ...algorithms import Cost, Network, Size
from ..archive import Archives
from ..axes import Point, Role, axes_with, network_seed
from ..config.load import Study
from ..experiments.experiment import Experiment
from ..experiments.inputs import FieldFile, NetworkFile
from ..files import DamagedFileError
from ..fingerprints import DRAWING_NETWORKS, READING_NETWORKS, content, digest, of_code
from ..jobs.networks import MadeNetwork, make_network
from ..jobs.orders import DrawnNetwork, NetworkTask, ReadFields, ReadNetwork
from ..values import NamedFile, Value
from .batches import Planned, name_of

_SIZES: dict[str, Size] = {}  # by the key of the network's task


@dataclass(frozen=True)
class PlannedNetwork:
    planned: Planned[NetworkTask]
    point: Point  # with the network's axes alone
    size: Size


def plan_networks(
    study: Study, experiment: Experiment, fields: FieldFile | None
) -> list[PlannedNetwork]:
    """Each of an experiment's networks, with the fields from this file if there is one."""
    files = {}
    read_fields = None
    if fields:
        read_fields = ReadFields(content(fields.file), fields.options())
        files[read_fields.file] = fields.file
    if isinstance(experiment.network, NetworkFile):
        section = experiment.network
        return [
            network
            for file in section.file
            for network in _from_file(study, section, file, read_fields, files)
        ]

    networks = list(_drawn(study, experiment, read_fields, files))
    if fields:  # the file must suit a network of each size
        for network in {network.size.n: network for network in networks}.values():
            _size(study, network.planned)
    return networks


def _drawn(
    study: Study,
    experiment: Experiment,
    fields: ReadFields | None,
    files: dict[str, Path],
) -> Iterator[PlannedNetwork]:
    names = [axis.name for axis in axes_with(Role.LINKS, Role.WEIGHTS)]
    for combination in product(*(experiment.values_of(name) for name in names)):
        place = dict(zip(names, combination, strict=True))
        point = Point(n=0).with_values(place)
        source = DrawnNetwork(point, network_seed(study.config.seed, point))
        size = Size(point.n, point.n * (point.c or 0))
        yield PlannedNetwork(_planned(source, fields, files, place, size), point, size)


def _from_file(
    study: Study,
    section: NetworkFile,
    file: NamedFile,
    fields: ReadFields | None,
    files: dict[str, Path],
) -> list[PlannedNetwork]:
    known = content(file.path)
    files = files | {known: file.path}
    networks = []
    size = None
    for scale in section.scale:
        source = ReadNetwork(known, replace(section.options(), scale=float(scale)))
        place: dict[str, Value] = {"file": file.path.name, "scale": scale}
        if size is None:
            size = _size(study, _planned(source, fields, files, place, Size(0, 0)))
        planned = _planned(source, fields, files, place, size)
        point = Point(n=size.n, scale=scale, network=file.spelled)
        networks.append(PlannedNetwork(planned, point, size))
    return networks


def _planned(
    source: DrawnNetwork | ReadNetwork,
    fields: ReadFields | None,
    files: dict[str, Path],
    place: dict[str, Value],
    size: Size,
) -> Planned[NetworkTask]:
    key = digest(source, fields, of_code(READING_NETWORKS if files else DRAWING_NETWORKS))
    seconds_a_link, bytes_a_link = (3e-6, 400) if isinstance(source, ReadNetwork) else (4e-7, 100)
    cost = Cost(
        seconds=1e-3 + seconds_a_link * size.links,
        memory=bytes_a_link * size.links + 100 * size.n,
        stored=1000 + 12 * size.links + 4 * size.n,
    )
    return Planned(NetworkTask(key, source, fields), place, cost, files=files)


def _size(study: Study, planned: Planned[NetworkTask]) -> Size:
    """A network's size. It is found by making the network, which also finds faults in its files."""
    key = planned.task.key
    if key not in _SIZES:
        network = made_now(study, planned)
        _SIZES[key] = Size(network.n, len(network.sources))
    return _SIZES[key]


def made_now(study: Study, planned: Planned[NetworkTask]) -> Network:
    """The network itself. An earlier run's is used if possible, since a large file is slow."""
    key = planned.task.key
    stored = study.results / "networks" / f"{name_of([planned], digest(key))}.npz"
    try:
        return Archives([stored]).load(key, MadeNetwork).network
    except (OSError, DamagedFileError):
        return make_network(planned.task, planned.files).network
