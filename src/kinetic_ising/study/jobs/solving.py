"""Simulate, predict or score each task of a batch, as its kind of experiment does."""

import warnings
from argparse import Namespace
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from itertools import groupby
from typing import Any

import numpy as np

from ...algorithms.labels import aligned
from ...algorithms.model import Model
from ..axes import MODEL_AXES, spell_span
from ..experiments import KINDS
from .archive import Archives, Entry
from .networks import restore
from .runner import WARNING, log, unchanged

Task = Mapping[str, Any]


def _models(job: Namespace) -> Callable[[Task], Model]:
    """What gives a task's model, and notes the task in the log and in its warnings."""
    networks = Archives(job.networks)
    load = lru_cache(1)(lambda key: restore(networks[key]))

    def model_of(task: Task) -> Model:
        given = {name: value for name, value in task["columns"].items() if value is not None}
        place = " ".join(filter(None, (spell_span(name, [x]) for name, x in given.items())))
        log.info("%s", place)
        warnings.showwarning = lambda text, *_, **__: log.warning("%s%s: %s", WARNING, place, text)
        network, fields = load(task["network"])
        arguments: dict[str, Any] = {"beta": 0, "theta": fields}
        arguments |= {axis.name: given[axis.name] for axis in MODEL_AXES if axis.name in given}
        random = np.random.default_rng([task["field_seed"], 1]).standard_normal(network.n)
        arguments["theta"] = aligned(arguments["theta"] + arguments.pop("theta_std") * random)
        return Model(network, **arguments)

    return model_of


def simulate(job: Namespace) -> Iterator[Entry]:
    kind, model_of = KINDS[job.params["kind"]], _models(job)
    for task in job.params["tasks"]:
        yield Entry(
            task["key"], kind.simulate(model_of(task), task["seed"], job.threads, task["options"])
        )


def predict(job: Namespace) -> Iterator[Entry]:
    if files := list(unchanged(job).values()):
        from ..plugins import load_plugin

        load_plugin(files[0].resolve())
    kind, model_of = KINDS[job.params["kind"]], _models(job)
    for task in job.params["tasks"]:
        model, method = model_of(task), task["columns"]["method"]
        about = {"columns": task["columns"], "labels": model.network.names}
        yield Entry(task["key"], kind.predict(model, method, task["seed"], task["options"]), about)


def score(job: Namespace) -> Iterator[Entry]:
    """Each prediction again, with its reference and its scores beside it."""
    kind, model_of = KINDS[job.params["kind"]], _models(job)
    predictions, simulations = Archives(job.predictions), Archives(job.simulations)
    for parts, group in groupby(job.params["tasks"], lambda task: task["references"]):
        tasks = list(group)
        model = model_of(tasks[0] | {"columns": tasks[0]["columns"] | {"method": None}})
        scorer = kind.scorer(model, (simulations[part] for part in parts))
        for task in tasks:
            answer, about = predictions[task["key"]], predictions.about(task["key"])
            del about["arrays"]
            yield Entry(task["key"], answer | scorer(answer, task["options"]), about)
