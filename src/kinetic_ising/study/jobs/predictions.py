"""Run a batch of tasks, taking over whatever an earlier batch has already computed."""

from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache, lru_cache, partial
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
from .frame import log
from .networks import driven_fields, load_network, model_at


def predict_batch(results: Path, batch: Batch) -> Entries:
    if plugin := batch.tasks[0].plugin:
        load_plugin([file.unchanged() for file in plugin][0])
    network = lru_cache(1)(lambda key: load_network(results, specs[key]))
    specs = {task.point.network.key: task.point.network for task in batch.tasks}
    with ExitStack() as open_files:
        earlier = _earlier_results(results / batch.file, batch, open_files)
        for task in batch.computed:
            arrays = None
            with suppress(KeyError, DamagedFileError, FileNotFoundError):
                arrays = earlier[task.key]()[task.key]
            log.info("%s %s: %s", task.point, task.method, "reused" if arrays else "computing")
            yield (
                task.key,
                arrays or _answer(task, model_at(task.point, network(task.point.network.key))),
            )


def _earlier_results(own: Path, batch: Batch, files: ExitStack) -> dict[str, Callable[[], Archive]]:
    """For each of the batch's tasks that another file holds, a way to open that file."""
    wanted, found = {task.key for task in batch.computed}, {}
    opened = cache(lambda path: files.enter_context(Archive(path)))
    for path in sorted(own.parent.glob("*.npz")):
        with suppress(DamagedFileError, FileNotFoundError), Archive(path) as archive:
            found |= dict.fromkeys(wanted & archive.entries(), partial(opened, path))
    return found  # type: ignore[return-value]


def _answer(task: Task, model: Model) -> dict[str, Any]:
    match task.question:
        case Threshold(beta_max):
            return {"beta_cr": critical_beta(model.network, task.method, beta_max=beta_max)}
        case Course(m0, steps) as course:
            return {
                "m": evolve(model, task.method, m0, steps, theta=driven_fields(model, course)).m
            }
        case Stationary() as question:
            return (
                {"m": solve_exact(model).m}
                if task.method == "exact"
                else _settle(task, question, model)
            )


def _settle(task: Task, question: Stationary, model: Model) -> dict[str, Any]:
    """Without a field m = 0 is a fixed point, so only a random start tells anything."""
    rng, random = np.random.default_rng(task.point.seed), question.starts or not model.theta.any()
    limits = {"max_iter": question.max_iter, "tol": question.tol, "damping": question.damping}
    m, runs = None, []
    for _ in range(question.starts or 1):
        start = rng.uniform(-1, 1, model.n) if random else 0.0
        run = predict(model, task.method, start=start, **limits)  # type: ignore[arg-type]
        m = run.m if m is None else m
        runs.append((run.delta, run.iterations, run.converged))
    return {
        "m": m,
        **dict(zip(("delta", "iterations", "converged"), zip(*runs, strict=True), strict=True)),
    }
