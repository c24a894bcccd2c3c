"""Expand one experiment into its points, and each point into tasks."""

import math
from collections.abc import Iterator, Mapping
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
from .methods import Plugin, methods_by_rule, ordered_methods
from .networks import PlannedNetwork, made_now, plan_networks


@dataclass(frozen=True, eq=False)
class PointWork:
    """The tasks at one point."""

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


def expand(
    study: Study, name: str, plugins: Mapping[str, Plugin]
) -> tuple[Outline, list[PointWork]]:
    """The outline of the experiment of that name, and the work at each of its points."""
    experiment = study.config.experiments[name]
    with blaming(study, "experiments", name, "methods"):
        methods = ordered_methods(experiment, sorted(plugins))
        by_rule = methods_by_rule(experiment, methods)
    with blaming(study, "experiments", name, "network"):
        networks = plan_networks(study, experiment, fields=None)
    if isinstance(experiment.theta, FieldFile):
        with blaming(study, "experiments", name, "theta"):
            networks = plan_networks(study, experiment, experiment.theta)
    with blaming(study, "experiments", name, experiment.key):
        experiment.check_networks(made_now(study, network.planned) for network in networks)

    work = []
    with blaming(study, "experiments", name, "exact" if experiment.exact else "monte_carlo"):
        for network in networks:
            for point in _points(experiment, network.point):
                at_point = _AtPoint(study, experiment, network, point)
                predictions = [
                    at_point.prediction(method, plugins.get(method))
                    for method in by_rule[point.updates]
                ]
                work.append(PointWork(at_point.model, at_point.reference(), predictions))
    return _outline(name, experiment, methods, [each.model.point for each in work]), work


def _points(experiment: Experiment, network: Point) -> Iterator[Point]:
    """The points on one network, in the order of the grid."""
    names = [axis.name for axis in axes_with(Role.MODEL)]
    for combination in product(*(experiment.values_of(name) or [None] for name in names)):
        yield network.with_values(dict(zip(names, combination, strict=True)))


class _AtPoint:
    """Makes the tasks of one point, with their keys."""

    def __init__(
        self, study: Study, experiment: Experiment, network: PlannedNetwork, point: Point
    ) -> None:
        self._experiment = experiment
        self._network = network
        self._point = point
        self._seed = point_seed(study.config.seed, point)
        self._place = point.by_name() | dict(network.planned.place)
        if "file" in self._place:
            del self._place["n"]  # the file's name says more
        field_seed = network_seed(study.config.seed, point)
        self.model = ModelRecipe(network.planned.task.key, point, field_seed)

    def reference(self) -> list[Planned[SimulateTask]]:
        parts = self._experiment.references(self._point, self._network.size)
        planned = []
        for number, part in enumerate(parts, 1):
            key = digest(self.model, self._seed, part.call, of_code(SIMULATING))
            task = SimulateTask(key, self.model, self._seed, part.call)
            place = self._place
            if len(parts) > 1:
                place = place | {"part": f"{number}of{len(parts)}"}
            planned.append(Planned(task, place, part.cost, self._network.planned))
        return planned

    def prediction(self, method: str, plugin: Plugin | None) -> Planned[PredictTask]:
        work = self._experiment.prediction(method, self._point, self._network.size)
        if plugin:
            code = plugin.fingerprint
        else:
            code = of_code(PREDICTING_WITH_ANYTHING if self._experiment.samples else PREDICTING)
        key = digest(self.model, self._seed, work.call, method, code)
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
    axes["method"] = methods
    axes["start"] = tuple(range(details.random_starts or 1))
    return Outline(
        name=name,
        kind=experiment.kind,
        tables=tuple(rows.table for rows in experiment.tables),
        axes=axes,
        reference=experiment.reference,
        details=details,
        settings=settings_of(experiment, methods),
    )
