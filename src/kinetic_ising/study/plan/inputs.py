"""The networks and methods that an experiment names. Users' files are checked here."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from ...algorithms.arguments import suggestion
from ...algorithms.network import Network
from ..axes import NETWORK_AXES, Point, network_seed
from ..config.load import Study
from ..config.model import FieldFile, NetworkFile, TableFile
from ..experiments import KINDS, kind_of
from ..files import DamagedFileError
from ..fingerprints import code, content, digest
from ..jobs.archive import Archives
from ..jobs.networks import make_network, restore
from ..plugins import load_plugin
from ..work import Cost, Size
from .batches import Task, keyed, name_of


@dataclass(frozen=True, eq=False)
class Plugin:
    files: Mapping[str, Path]  # by their digests, with its own first
    fingerprint: str


def load_plugins(study: Study) -> dict[str, Plugin]:
    """The plugin behind each method that one adds."""
    methods: dict[str, Plugin] = {}
    for path in sorted(set(study.config.plugins)):
        names, modules, libraries = load_plugin(path)
        if taken := set(names) & set(methods):
            raise ValueError(f"two plugins add the method {min(taken)!r}")
        digests = [content(file) for file in (path, *modules)]
        files: dict[str, Path] = {}
        for known, file in zip(digests, (path, *modules), strict=True):
            files.setdefault(known, file)
        methods |= dict.fromkeys(names, Plugin(files, digest(digests, libraries, code("plugin"))))
    return methods


def ordered_methods(experiment: Any, plugins: Mapping[str, Plugin]) -> tuple[str, ...]:
    known = kind_of(experiment).methods(sorted(plugins))
    for method in experiment.methods:
        if method in ("mc", "exact"):
            raise ValueError(f"{method!r} is a reference: use the key monte_carlo, or exact: true")
        if method not in known:
            keys = [kind.key for kind in KINDS.values() if method in kind.methods(sorted(plugins))]
            why = f"works only beside {keys[0]}" if len(keys) == 1 else "does not apply here"
            hint = suggestion(method, known)
            raise ValueError(f"the method {method!r} {why if keys else 'is unknown'}. {hint}")
    return tuple(method for method in known if method in experiment.methods)


def fitting_methods(experiment: Any, methods: Sequence[str], point: Point) -> list[str]:
    """Each must suit some update rule of the experiment, and each rule some method."""
    kind = kind_of(experiment)
    obstacles = {method: kind.obstacle(method, point) for method in methods}
    for method, obstacle in obstacles.items():
        everywhere = (kind.obstacle(method, {**point, "updates": x}) for x in experiment.updates)
        if obstacle and (all(obstacles.values()) or all(everywhere)):
            raise ValueError(obstacle)
    return [method for method in methods if not obstacles[method]]


def networks(study: Study, experiment: Any, with_fields: bool = True) -> dict[Task, Size]:
    """A task for each of an experiment's networks."""
    given, files = experiment.network, dict[str, Path]()

    def reading(section: TableFile) -> dict[str, Any]:
        files[known := content(section.file)] = section.file
        options = dict(section) | {"file": known}
        return {
            k: dict(sorted(x.items())) if isinstance(x, dict) else x for k, x in options.items()
        }

    def task(recipe: dict[str, Any], place: dict[str, Any], size: Size) -> Task:
        params = keyed({"recipe": recipe | fields}, code("reading" if files else "network"))
        seconds, memory = (3e-6, 400) if "read" in recipe else (4e-7, 100)
        cost = Cost(1e-3 + seconds * size.links, memory * size.links + 100 * size.n)
        return Task(params, place, cost, files=files)

    from_file = with_fields and isinstance(experiment.theta, FieldFile)
    fields = {"fields": reading(experiment.theta)} if from_file else {}
    tasks = {}
    if isinstance(given, NetworkFile):
        options, size = reading(given), None
        for scale in given.scale:
            recipe = {"read": options | {"scale": scale}}
            place: dict[str, Any] = {"file": given.file.name, "scale": scale}
            size = size or _size(study, task(recipe, place, Size(0, 0)))
            tasks[task(recipe, place, size)] = size
        return tasks
    for values in product(*(axis.listed(given) for axis in NETWORK_AXES)):
        place = {axis.name: value for axis, value in zip(NETWORK_AXES, values, strict=True)}
        arguments = {axis.name: place[axis.name] for axis in NETWORK_AXES if not axis.counted}
        arguments |= {"tied": given.tied, "seed": network_seed(study.config.seed, place)}
        size = Size(place["n"], place["n"] * place["c"])
        tasks[task({"draw": arguments}, place, size)] = size
    for one in {size.n: one for one, size in tasks.items() if from_file}.values():
        _size(study, one)
    return tasks


_SIZES: dict[str, Size] = {}


def _size(study: Study, task: Task) -> Size:
    """Found by making the network, once, which also finds any fault in its files."""
    if task.key not in _SIZES:
        (network,) = made(study, [task])
        _SIZES[task.key] = Size(network.n, len(network.sources))
    return _SIZES[task.key]


def made(study: Study, tasks: list[Task]) -> Iterator[Network]:
    """From an earlier run if possible, since a large file takes seconds to parse."""
    for task in tasks:
        stored = study.results / "networks" / f"{name_of([task], digest(task.key))}.npz"
        try:
            arrays = Archives([stored])[task.key]
        except (OSError, DamagedFileError):
            arrays = make_network(task.params["recipe"], task.files)
        yield restore(arrays)[0]
