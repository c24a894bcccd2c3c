"""Score a batch's predictions against their references."""

import math
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from ...algorithms.arrays import Matrix
from ...algorithms.montecarlo.tally import mean_and_stderr
from ...algorithms.scoring import score, score_batches
from ..plan.work import Batch, Course, SimulationPart
from . import archive
from .frame import log
from .networks import load_network, model_at
from .simulations import ENTRY, merge_parts

_SCORE_FIELDS = ("mse", "mse_stderr", "mse_raw", "noise_floor", "resolved")


def score_batch(results: Path, batch: Batch) -> archive.Entries:
    """An entry for each point's reference, and one for each task's scores.

    Arrays have a row for each time. A stationary state has one row.
    """
    measure = score if batch.exact else score_batches
    with archive.Archive(results / batch.file) as predictions:
        for point, tasks in groupby(batch.tasks, lambda task: task.point):
            log.info("%s", point)
            if batch.exact:
                references = np.atleast_2d(predictions[batch.exact[point.key].key]["m"])
                noiseless = np.stack([references, references], axis=2)
                yield point.key, _summary(noiseless, math.nan)
            else:
                references, rhat = _batches(results, batch.simulations[point.key])
                yield point.key, _summary(references, rhat)
            for task in tasks:
                scores = list(map(measure, np.atleast_2d(predictions[task.key]["m"]), references))
                yield task.key, {name: [getattr(s, name) for s in scores] for name in _SCORE_FIELDS}


def _batches(results: Path, parts: tuple[SimulationPart, ...]) -> tuple[Matrix, float]:
    """Independent estimates by time, spin and batch, and the largest R-hat if there is one."""
    point = parts[0].point
    if isinstance(parts[0].layout, Course):
        return archive.load(results / parts[0].file, ENTRY)["batches"], math.nan
    simulation = merge_parts(results, parts, model_at(point, load_network(results, point.network)))
    return simulation.batches[None], float(simulation.rhat.max())


def _summary(batches: Matrix, rhat: float) -> dict[str, Any]:
    m, stderr = zip(*map(mean_and_stderr, batches), strict=True)
    mean_stderr = mean_and_stderr(batches.mean(axis=1))[1]
    return {"m": m, "stderr": stderr, "mean_stderr": mean_stderr, "rhat": rhat}
