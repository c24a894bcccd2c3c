"""Gather an experiment's predictions and scores into its tables, one task at a time."""

import math
from collections.abc import Iterator
from contextlib import ExitStack
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from ..jobs.archive import Archive, Arrays
from ..jobs.networks import load_network
from ..plan.work import TABLES, Course, ExperimentPlan, NetworkSpec, Plan, Task, Threshold
from .store import writing_table

Rows = Iterator[tuple[str, int, dict[str, Any]]]  # table, number of rows, values


def gather(plan: Plan, experiment: ExperimentPlan) -> None:
    own = TABLES[type(experiment.question)]
    paths = {t: plan.results / experiment.table(t) for tables in TABLES.values() for t in tables}
    for table in paths.keys() - own:  # from when the experiment was of another kind
        paths[table].unlink(missing_ok=True)

    @lru_cache(1)
    def labels(key: str) -> pa.Array:
        return _labels(plan.results, plan.networks[key])

    with ExitStack() as files:
        tables = {
            table: files.enter_context(writing_table(paths[table], experiment.settings, plan.seed))
            for table in own
        }
        for task, answer, reference, scores in _results(plan.results, experiment):
            keys = {**task.point.columns, "method": task.method}
            names = labels(task.point.network.key)
            for table, rows, values in _rows(task, answer, reference, scores, names):
                tables[table].add(rows, keys | values)


def _labels(results: Path, spec: NetworkSpec) -> pa.Array:
    if spec.reading:
        return pa.array(load_network(results, spec).labels, pa.string())
    return pa.array(np.arange(spec.n)).cast(pa.string())


def _results(
    results: Path, experiment: ExperimentPlan
) -> Iterator[tuple[Task, Arrays, Arrays, Arrays]]:
    for batch in experiment.batches:
        with ExitStack() as files:
            answers = files.enter_context(Archive(results / batch.file))
            scores = batch.scores_key and files.enter_context(Archive(results / batch.scores_file))
            for task in batch.tasks:
                judged = (scores[task.point.key], scores[task.key]) if scores else ({}, {})
                yield task, answers[task.key], *judged


def _rows(task: Task, answer: Arrays, reference: Arrays, scores: Arrays, labels: pa.Array) -> Rows:
    def spins(m: Any, t: int) -> dict[str, Any]:
        mc = {"m_mc": reference["m"][t], "m_mc_stderr": reference["stderr"][t]} if reference else {}
        return {"t": t, "spin": np.arange(len(m)), "label": labels, "m": m, **mc}

    if isinstance(task.question, Threshold):
        yield (
            "thresholds",
            1,
            {"beta_cr": float(answer["beta_cr"]), "beta_max": task.question.beta_max},
        )
    elif isinstance(task.question, Course):
        means = {"t": np.arange(len(answer["m"])), "m": answer["m"].mean(axis=1)}
        if reference:
            means |= {"m_mc": reference["m"].mean(axis=1), "m_mc_stderr": reference["mean_stderr"]}
        yield "transient", len(answer["m"]), means | scores
        for t, m in enumerate(answer["m"]):
            yield "trajectories", len(m), spins(m, t)
    else:
        starts = len(answer["delta"])
        yield "convergence", starts, {"start": np.arange(starts), **answer}
        yield "magnetizations", len(labels), spins(answer["m"], 0)
        if scores:
            rhat = None if math.isnan(reference["rhat"]) else float(reference["rhat"])
            yield "scores", 1, {"converged": answer["converged"][:1], "rhat": rhat, **scores}
