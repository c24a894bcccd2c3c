"""Gather an experiment's answers into its tables, one at a time."""

from collections.abc import Sequence
from contextlib import ExitStack
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ..archive import Archives
from ..experiments.calls import Answer, Labels, PointAnswers
from ..experiments.doubts import Measured, spell_doubts
from ..experiments.outline import SUMMARY, VALUES, Outline
from ..values import Value
from .store import columns_of, writing_table
from .summary import Summary


def gather(
    experiment: Outline,
    points: Sequence[PointAnswers],
    answers: Archives,
    paths: Sequence[Path],
    about: dict[str, str],
) -> None:
    """Write each of the experiment's tables to its path, with the metadata `about`."""
    labels_of = lru_cache(1)(lambda key: answers.load(key, Labels).names)
    along = {name: quantity.along for name, quantity in experiment.quantities.items()}
    summary = Summary(experiment)
    with ExitStack() as files:
        writers = {}
        for table, path in zip(experiment.tables, paths, strict=True):
            columns = columns_of(experiment.kind, table)
            writers[table] = files.enter_context(writing_table(path, columns, about))

        for each in points:
            labels = labels_of(each.labels) or np.arange(each.point.n)
            for method, key in each.keys.items():
                answer = answers.load(key, Answer)  # type: ignore[type-abstract]
                place = {**vars(each.point), "method": method}
                for rows in answer.rows(labels, experiment):
                    writers[rows.table].add(place | vars(rows))
                measured = [x for x in answer.measured() if x.quantity in along]
                writers[VALUES].add(place | _as_columns(measured, along))
                summary.add(each.point, method, measured)
        for row in summary.rows():
            writers[SUMMARY].add(row)


def _as_columns(measured: list[Measured], along: dict[str, str | None]) -> dict[str, ArrayLike]:
    """Rows of the table `values`. `along` has each quantity's further column, such as t."""
    columns: dict[str, list[Value]] = {
        "quantity": [each.quantity for each in measured],
        "value": [each.value for each in measured],
        "stderr": [each.stderr for each in measured],
        "bound": [each.bound for each in measured],
        "doubt": [spell_doubts(each.doubts) for each in measured],
    }
    for column in filter(None, set(along.values())):
        columns[column] = [x.at if along[x.quantity] == column else None for x in measured]
    return {name: np.array(column, object) for name, column in columns.items()}
