"""Simulate, predict or score each task of a batch, by the call that its experiment chose."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from pathlib import Path

import numpy as np

from ...algorithms import Model, aligned
from ..archive import Archives, Entry, Stored
from ..axes import Point, Role, axes_with, spell_span
from ..experiments.calls import Labels, Prediction, Reference
from ..plugins import load_plugin
from ..values import brief
from .networks import MadeNetwork
from .orders import ModelRecipe, PredictOrder, ScoreOrder, SimulateOrder
from .runner import log, log_warnings, unchanged


def simulate(
    order: SimulateOrder, networks: Archives, users_files: Sequence[Path], threads: int
) -> Iterator[Entry]:
    _load_observables(order, users_files)
    models = _Models(networks)
    for task in order.tasks:
        _announce(task.model.point, task.call)
        yield Entry(task.key, task.call.run(models.make(task.model), task.seed, threads))


def predict(
    order: PredictOrder, networks: Archives, users_files: Sequence[Path]
) -> Iterator[Entry]:
    if order.files:
        plugin, *_ = unchanged(order.files, users_files).values()
        load_plugin(plugin.resolve())
    models = _Models(networks)
    for task in order.tasks:
        _announce(task.model.point, task.call, task.method)
        yield Entry(task.key, task.call.run(models.make(task.model), task.method, task.seed))
    yield from models.labels()


def score(
    order: ScoreOrder,
    networks: Archives,
    simulations: Archives,
    predictions: Archives,
    users_files: Sequence[Path],
) -> Iterator[Entry]:
    """Each reference, and each prediction again with its reference and its score beside it."""
    _load_observables(order, users_files)
    models = _Models(networks)
    for task in order.tasks:
        _announce(task.model.point, task.reference)
        parts = Stored(simulations, task.parts)
        answers = Stored(predictions, list(task.predictions.values()))
        scored = task.reference.score(models.make(task.model), parts, answers)
        for key, answer in zip([task.key, *task.predictions], scored, strict=True):
            yield Entry(key, answer)
    yield from models.labels()


def _load_observables(order: SimulateOrder | ScoreOrder, users_files: Sequence[Path]) -> None:
    files = unchanged(order.files, users_files)
    for plugin in dict.fromkeys(plugin for task in order.tasks for plugin in task.plugins):
        load_plugin(files[plugin].resolve())


def _announce(point: Point, call: Prediction | Reference, method: str | None = None) -> None:
    """Put a task's place in the grid into the log, and into the warnings that follow."""
    values = point.by_name()
    for axis in axes_with(Role.SETTING):
        values[axis.name] = getattr(call, axis.name, None)
    values["method"] = method
    named = [name for name, value in values.items() if spell_span(name, [value])]
    place = " ".join(f"{name}={brief(values[name])}" for name in named)
    log.info("%s", place)
    log_warnings(place)


class _Models:
    """Makes the model of each task. Tasks on one network follow one another, and share it."""

    def __init__(self, networks: Archives) -> None:
        self._load = lru_cache(1)(lambda key: networks.load(key, MadeNetwork))
        self._labels: dict[str, Labels] = {}

    def labels(self) -> Iterator[Entry]:
        """Those of each network that was used, under its key."""
        return (Entry(key, labels) for key, labels in self._labels.items())

    def make(self, recipe: ModelRecipe) -> Model:
        made = self._load(recipe.network)
        self._labels[recipe.network] = Labels(made.network.names)
        point = recipe.point
        theta = made.theta if point.theta is None else point.theta
        random = np.random.default_rng([recipe.field_seed, 1]).standard_normal(made.network.n)
        # Each other axis of the model is an argument of `Model`.
        arguments = {axis.name: getattr(point, axis.name) for axis in axes_with(Role.MODEL)}
        arguments["theta"] = aligned(theta + arguments.pop("theta_std") * random)
        arguments["beta"] = point.beta or 0  # the search for a threshold sets its own
        return Model(made.network, **arguments)
