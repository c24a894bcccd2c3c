"""Gather an experiment's answers into its tables, one at a time."""

from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from functools import lru_cache
from pathlib import Path

import numpy as np

from ..archive import Archives
from ..axes import Point
from ..experiments.calls import Answer, Labels, PointAnswers
from ..experiments.outline import SUMMARY, Outline
from ..experiments.rows import Rows
from .store import Writer, columns_of, writing_table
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
    summary = Summary(experiment)
    with ExitStack() as files:
        writers = {}
        for table, path in zip(experiment.tables, paths, strict=True):
            columns = columns_of(experiment.kind, table)
            writers[table] = files.enter_context(writing_table(path, columns, about))

        for each in points:
            labels = labels_of(each.labels) or np.arange(each.point.n)
            for number, (method, key) in enumerate(each.keys.items()):
                answer = answers.load(key, Answer)  # type: ignore[type-abstract]
                if experiment.reference and number == 0:
                    _write(writers, each.point, experiment.reference, answer.reference_rows())
                    summary.add(each.point, experiment.reference, answer.reference_measured())
                _write(writers, each.point, method, answer.rows(labels))
                summary.add(each.point, method, answer.measured())
        for row in summary.rows():
            writers[SUMMARY].add(row)


def _write(writers: dict[str, Writer], point: Point, method: str, found: Iterable[Rows]) -> None:
    for rows in found:
        writers[rows.table].add({**vars(point), "method": method, **vars(rows)})
