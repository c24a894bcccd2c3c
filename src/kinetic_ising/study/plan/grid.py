"""Expand one experiment into its points, and each point into tasks."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import product

from ..axes import AXES, Point, Role, axes_with, network_seed, point_seed
from ..config.load import Study
from ..config.model import settings_of
from ..experiments.experiment import Experiment
from ..experiments.inputs import FieldFile
from ..experiments.outline import Outline
from ..fingerprints import PREDICTING, PREDICTING_WITH_ANYTHING, SIMULATING, digest, of_code
from ..jobs.orders import ModelRecipe, PredictTask, SimulateTask
from ..values import Value
from .batches import Planned
from .methods import Plugin, Plugins, methods_by_rule, observing_plugins, ordered_methods
from .networks import PlannedNetwork, made_now, plan_networks


@dataclass(frozen=True)
class PointWork:
    """The tasks at one point. Points that differ only in their settings may share some."""

    point: Point
    model: ModelRecipe
    reference: list[Planned[SimulateTask]]  # its parts, or none
    predictions: list[Planned[PredictTask]]


@contextmanager
def blaming(study: Study, *keys: str | None) -> Iterator[None]:
    """Give an error the line of these keys of the config. None stands for no further key."""
    try:
        yield
    except ValueError as error:
        raise study.document.mistake([key for key in keys if key], error) from None


def count_points(experiment: Experiment) -> int:
    return math.prod(len(experiment.values_of(axis)) or 1 for axis in AXES)


def expand(study: Study, name: str, plugins: Plugins) -> tuple[Outline, list[PointWork]]:
    """The outline of the experiment of that name, and the work at each of its points."""
    experiment = study.config.experiments[name]
    with blaming(study, "experiments", name, "methods"):
        methods = ordered_methods(experiment, sorted(plugins.methods))
        by_rule = methods_by_rule(experiment, methods)
    with blaming(study, "experiments", name, "observables"):
        observing = observing_plugins(experiment, plugins)
    with blaming(study, "experiments", name, "network"):
        networks = plan_networks(study, experiment, fields=None)
    if isinstance(experiment.theta, FieldFile):
        with blaming(study, "experiments", name, "theta"):
            networks = plan_networks(study, experiment, experiment.theta)
    with blaming(study, "experiments", name, experiment.key):
        experiment.check_networks(made_now(study, network.planned) for network in networks)

    work = []
    models, settings = (
        _combinations(experiment, Role.MODEL),
        _combinations(experiment, Role.SETTING),
    )
    with blaming(study, "experiments", name, "exact" if experiment.exact else "monte_carlo"):
        for network, model in product(networks, models):
            on_model = _OnModel(study, experiment, network, network.point.with_values(model))
            for setting in settings:
                point = on_model.model.point.with_values(setting)
                predictions = [
                    on_model.prediction(point, method, plugins.methods.get(method))
                    for method in by_rule[point.updates]
                ]
                work.append(
                    PointWork(
                        point, on_model.model, on_model.reference(point, observing), predictions
                    )
                )
    return _outline(name, experiment, methods, [each.point for each in work]), work


def _combinations(experiment: Experiment, role: Role) -> list[dict[str, Value]]:
    """Every combination of the values of the axes with this role, in the order of the grid."""
    names = [axis.name for axis in axes_with(role)]
    combinations = product(*(experiment.values_of(name) or [None] for name in names))
    return [dict(zip(names, combination, strict=True)) for combination in combinations]


class _OnModel:
    """Makes the tasks on one model, with their keys. `point` has no settings yet."""

    def __init__(
        self, study: Study, experiment: Experiment, network: PlannedNetwork, point: Point
    ) -> None:
        self._experiment = experiment
        self._network = network
        self._seed = point_seed(study.config.seed, point)
        self._place = point.by_name() | dict(network.planned.place)
        if "file" in self._place:
            del self._place["n"]  # the file's name says more
        field_seed = network_seed(study.config.seed, point)
        self.model = ModelRecipe(network.planned.task.key, point, field_seed)
        self._digest = digest(self.model, self._seed)

    def reference(self, point: Point, plugins: list[Plugin]) -> list[Planned[SimulateTask]]:
        parts = self._experiment.references(point, self._network.size)
        code = [of_code(SIMULATING), *(plugin.fingerprint for plugin in plugins)]
        files = {known: path for plugin in plugins for known, path in plugin.files.items()}
        to_load = tuple(next(iter(plugin.files)) for plugin in plugins)
        planned = []
        for number, part in enumerate(parts, 1):
            key = digest(self._digest, part.call, *code)
            task = SimulateTask(key, self.model, self._seed, part.call, to_load)
            place = self._place
            if len(parts) > 1:
                place = place | {"part": f"{number}of{len(parts)}"}
            planned.append(Planned(task, place, part.cost, self._network.planned, files))
        return planned

    def prediction(self, point: Point, method: str, plugin: Plugin | None) -> Planned[PredictTask]:
        work = self._experiment.prediction(method, point, self._network.size)
        if plugin:
            code = plugin.fingerprint
        else:
            code = of_code(PREDICTING_WITH_ANYTHING if self._experiment.samples else PREDICTING)
        key = digest(self._digest, work.call, method, code)
        task = PredictTask(key, self.model, self._seed, work.call, method)
        place = self._place | {"method": method}
        files = plugin.files if plugin else {}
        return Planned(task, place, work.cost, self._network.planned, files)


def _outline(
    name: str, experiment: Experiment, methods: tuple[str, ...], points: list[Point]
) -> Outline:
    details = experiment.details()
    axes: dict[str, tuple[Value, ...]] = {}
    for axis in AXES:
        axes[axis] = tuple(dict.fromkeys(getattr(point, axis) for point in points))
    axes["method"] = methods or (experiment.reference,)
    axes["start"] = tuple(range(details.random_starts or 1))
    return Outline(
        name=name,
        kind=experiment.kind,
        tables=experiment.table_names(),
        axes=axes,
        sizes={point.network: point.n for point in points if point.network},
        by_temperature=bool(experiment.temperature),
        reference=experiment.reference,
        details=details,
        settings=settings_of(experiment, methods),
    )
