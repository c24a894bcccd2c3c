"""The networks, fields and methods that an experiment names. Users' files are checked here."""

from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

from ...algorithms.arguments import suggestion
from ...algorithms.history_bp import check_horizon
from ...algorithms.methods.names import BUILT_IN
from ...algorithms.network import Network
from ..config.load import Study
from ..config.model import Experiment, FieldFile, NetworkFile, TableFile
from ..files import DamagedFileError
from ..jobs.networks import load_network, make_network, read_theta
from ..plugins import load_plugin
from .keys import Input, derived_seed
from .work import NetworkSpec, Reading

Plugins = dict[str, tuple[Input, ...]]


def load_plugins(study: Study) -> Plugins:
    """The files behind each method that the plugins add."""
    methods: Plugins = {}
    for path in sorted(set(study.config.plugins)):
        try:
            names, modules = load_plugin(path)
            if taken := set(names) & set(methods):
                raise ValueError(f"two plugins add the method {min(taken)!r}")
        except ValueError as error:
            raise study.document.mistake(["plugins"], error) from None
        methods |= dict.fromkeys(names, tuple(map(Input.at, [path, *modules])))
    return methods


def ordered_methods(experiment: Experiment, plugins: Plugins) -> tuple[str, ...]:
    known = [*BUILT_IN, *["history_bp"] * bool(experiment.evolve), *sorted(plugins)]
    for method in experiment.methods:
        if method in ("mc", "exact"):
            raise ValueError(f"{method!r} is a reference: use the key monte_carlo, or exact: true")
        if method not in known:
            why = "works only beside evolve" if method == "history_bp" else "is unknown"
            raise ValueError(f"the method {method!r} {why}. {suggestion(method, known)}")
    return tuple(method for method in known if method in experiment.methods)


def network_specs(experiment: Experiment, seed: int, results: Path) -> list[NetworkSpec]:
    given = experiment.network
    if isinstance(given, NetworkFile):
        reading = _reading(given)
        specs = [NetworkSpec(scale, 0, 0, reading=reading) for scale in given.scale]
        network = _network(specs[0], results)
        return [replace(spec, n=network.n, links=len(network.sources)) for spec in specs]
    axes = given.n, given.c, given.epsilon, given.couplings, given.scale, range(given.instances)
    # Couplings and scale are left out of the seed, so that they are compared on the same links.
    return [
        NetworkSpec(scale, n, n * c, c, eps, kind, i, given.tied, derived_seed(seed, n, c, eps, i))
        for n, c, eps, kind, scale, i in product(*axes)
    ]


def fields(experiment: Experiment, specs: list[NetworkSpec], results: Path) -> tuple[Any, ...]:
    if not isinstance(experiment.theta, FieldFile):
        return experiment.theta
    reading = _reading(experiment.theta)
    for spec in {spec.n: spec for spec in specs}.values():
        read_theta(reading, _network(spec, results))
    return (reading,)


def check_histories(experiment: Experiment, specs: list[NetworkSpec], results: Path) -> None:
    if experiment.evolve and "history_bp" in experiment.methods:
        for spec in specs:
            check_horizon(_network(spec, results), experiment.evolve.steps)


def _reading(section: TableFile) -> Reading:
    options = {key: value for key, value in section if key not in ("file", "scale")}
    if options.get("signs"):
        options["signs"] = dict(sorted(options["signs"].items()))
    return Reading(Input.at(section.file), tuple(options.items()))


def _network(spec: NetworkSpec, results: Path) -> Network:
    """From an earlier run if possible, since a large file takes seconds to parse."""
    try:
        return load_network(results, spec)
    except (FileNotFoundError, DamagedFileError):
        return make_network(spec)
