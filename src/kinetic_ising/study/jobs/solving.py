"""Simulate, predict or score each task of a batch, by the call that its experiment chose."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from pathlib import Path

import numpy as np

from ...algorithms import Model, aligned
from ..archive import Archives, Entry, Stored
from ..axes import Role, axes_with, spell_span
from ..experiments.calls import Heading
from ..plugins import load_plugin
from .networks import MadeNetwork
from .orders import ModelRecipe, PredictOrder, ScoreOrder, SimulateOrder
from .runner import log, log_warnings, unchanged


def simulate(order: SimulateOrder, networks: Archives, threads: int) -> Iterator[Entry]:
    models = _Models(networks)
    for task in order.tasks:
        yield Entry(task.key, task.call.run(models.make(task.model), task.seed, threads))


def predict(
    order: PredictOrder, networks: Archives, users_files: Sequence[Path]
) -> Iterator[Entry]:
    if order.files:
        plugin, *_ = unchanged(order.files, users_files).values()
        load_plugin(plugin.resolve())
    models = _Models(networks)
    for task in order.tasks:
        model = models.make(task.model, task.method)
        answer = task.call.run(model, task.method, task.seed)
        yield Entry(task.key, answer, Heading(task.model.point, task.method, model.network.names))


def score(
    order: ScoreOrder, networks: Archives, simulations: Archives, predictions: Archives
) -> Iterator[Entry]:
    """Each prediction again, with its reference and its score beside it."""
    models = _Models(networks)
    for task in order.tasks:
        parts, answers = Stored(simulations, task.parts), Stored(predictions, task.predictions)
        scored = task.reference.score(models.make(task.model), parts, answers)
        for key, answer in zip(task.predictions, scored, strict=True):
            yield Entry(key, answer, predictions.heading(key, Heading))


class _Models:
    """Makes the model of each task. Tasks on one network follow one another, and share it."""

    def __init__(self, networks: Archives) -> None:
        self._load = lru_cache(1)(lambda key: networks.load(key, MadeNetwork))

    def make(self, recipe: ModelRecipe, method: str | None = None) -> Model:
        """The model. Its place in the grid goes into the log, and into the warnings that follow."""
        values = recipe.point.by_name() | {"method": method}
        place = " ".join(filter(None, (spell_span(name, [values[name]]) for name in values)))
        log.info("%s", place)
        log_warnings(place)

        made = self._load(recipe.network)
        point = recipe.point
        theta = made.theta if point.theta is None else point.theta
        random = np.random.default_rng([recipe.field_seed, 1]).standard_normal(made.network.n)
        # Each other axis of the model is an argument of `Model`.
        arguments = {axis.name: getattr(point, axis.name) for axis in axes_with(Role.MODEL)}
        arguments["theta"] = aligned(theta + arguments.pop("theta_std") * random)
        arguments["beta"] = point.beta or 0  # the search for a threshold sets its own
        return Model(made.network, **arguments)
