"""Run a batch of tasks, taking over whatever an earlier batch has already computed."""

from collections import defaultdict
from contextlib import suppress
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from ...algorithms.evolution import evolve
from ...algorithms.exact import solve_exact
from ...algorithms.methods.stationary import predict
from ...algorithms.methods.threshold import critical_beta
from ...algorithms.model import Model
from ..files import DamagedFileError
from ..plan.work import Batch, Course, Stationary, Task, Threshold
from ..plugins import load_plugin
from .archive import Archive, Entries
from .networks import driven_fields, load_network, model_at
from .runner import log


def predict_batch(results: Path, batch: Batch, forced: bool = False) -> Entries:
    missing = {task.key: task for task in batch.computed}
    for path in [] if forced else _newest_first((results / batch.file).parent):
        with suppress(DamagedFileError, FileNotFoundError), Archive(path) as earlier:
            for key in sorted(earlier.entries() & missing.keys()):
                yield key, earlier[key]
                task = missing.pop(key)
                log.info("%s %s: reused", task.point, task.method)

    if plugin := [file.unchanged() for file in batch.tasks[0].plugin]:
        load_plugin(plugin[0])
    network = lru_cache(1)(partial(load_network, results))
    for key, task in missing.items():
        log.info("%s %s", task.point, task.method)
        yield key, _answer(task, model_at(task.point, network(task.point.network)))


def _newest_first(folder: Path) -> list[Path]:
    """So that a forced run's results outrank those that it replaced."""
    times = {}
    for path in folder.glob("*.npz"):
        with suppress(FileNotFoundError):
            times[path] = path.stat().st_mtime
    return sorted(times, key=times.__getitem__, reverse=True)


def _answer(task: Task, model: Model) -> dict[str, Any]:
    question, method = task.question, task.method
    if isinstance(question, Threshold):
        return {"beta_cr": critical_beta(model.network, method, beta_max=question.beta_max)}
    if isinstance(question, Course):
        theta = driven_fields(model, question)
        return {"m": evolve(model, method, question.m0, question.steps, theta=theta).m}
    return {"m": solve_exact(model).m} if method == "exact" else _settle(task, question, model)


def _settle(task: Task, question: Stationary, model: Model) -> dict[str, Any]:
    """Without a field m = 0 is a fixed point, so only a random start tells anything."""
    rng, random = np.random.default_rng(task.point.seed), question.starts or not model.theta.any()
    answer: dict[str, Any] = defaultdict(list)
    for _ in range(question.starts or 1):
        run = predict(
            model,
            task.method,
            start=rng.uniform(-1, 1, model.n) if random else 0.0,
            max_iter=question.max_iter,
            tol=question.tol,
            damping=question.damping,
        )
        answer.setdefault("m", run.m)
        for name in ("delta", "iterations", "converged"):
            answer[name].append(getattr(run, name))
    return answer
