"""Score a batch's predictions against their references."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from ...algorithms.arrays import Matrix
from ...algorithms.montecarlo.tally import mean_and_stderr
from ...algorithms.scoring import Score, score, score_batches
from ..plan.work import Batch, Course, Point
from . import archive
from .networks import load_network, model_at
from .runner import log
from .simulations import ENTRY, merge_parts

_ROUNDING = 1e-12
_SCORE_FIELDS = ("mse", "mse_stderr", "mse_raw", "noise_floor", "resolved")


def score_batch(results: Path, batch: Batch) -> archive.Entries:
    """An entry for each point's reference, and one for each task's scores.

    Arrays have a row for each time. A stationary state has one row.
    """
    with archive.Archive(results / batch.file) as predictions:
        for point, tasks in groupby(batch.tasks, lambda task: task.point):
            log.info("%s", point)
            summary, measure = _reference(results, batch, point, predictions)
            yield point.key, summary
            for task in tasks:
                scores = list(measure(np.atleast_2d(predictions[task.key]["m"])))
                yield task.key, {name: [getattr(s, name) for s in scores] for name in _SCORE_FIELDS}


def _reference(
    results: Path, batch: Batch, point: Point, predictions: archive.Archive
) -> tuple[dict[str, Any], Callable[[Matrix], Iterable[Score]]]:
    """What the tables say of a point's reference, and how to score rows of m against it."""
    if batch.exact:
        exact = np.atleast_2d(predictions[batch.exact[point.key].key]["m"])
        noiseless = np.stack([exact, exact], axis=2)
        # An error as small as the solver's own precision is not resolved.
        precision = max(10 * getattr(batch.tasks[0].question, "tol", 0), _ROUNDING) ** 2
        return _summary(noiseless), lambda rows: (
            replace(result, mse_stderr=precision) for result in map(score, rows, exact)
        )
    parts = batch.simulations[point.key]
    if isinstance(parts[0].layout, Course):
        batches = archive.load(results / parts[0].file, ENTRY)["batches"]
        return _summary(batches), lambda rows: map(score_batches, rows, batches)
    simulation = merge_parts(results, parts, model_at(point, load_network(results, point.network)))
    summary = {"m": [simulation.m], "stderr": [simulation.stderr], "rhat": simulation.rhat.max()}
    return summary, lambda rows: [score(rows[0], simulation)]


def _summary(batches: Matrix) -> dict[str, Any]:
    """Of independent estimates by time, spin and batch."""
    m, stderr = zip(*map(mean_and_stderr, batches), strict=True)
    mean_stderr = mean_and_stderr(batches.mean(axis=1))[1]
    return {"m": m, "stderr": stderr, "mean_stderr": mean_stderr, "rhat": math.nan}
