"""Gather an experiment's answers into its tables, one at a time."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from ..archive import Archives
from ..axes import AXES
from ..experiments.calls import Answer, Heading
from ..experiments.outline import Outline
from ..experiments.rows import Rows
from .store import columns_of, writing_table


def gather(
    experiment: Outline, answers: Archives, paths: Sequence[Path], about: dict[str, str]
) -> None:
    """Write each of the experiment's tables to its path, with the metadata `about`."""
    with ExitStack() as files:
        writers = {}
        for table, path in zip(experiment.tables, paths, strict=True):
            columns = columns_of(experiment.kind, table)
            writers[table] = files.enter_context(writing_table(path, columns, about))
        for heading, rows in _all_rows(experiment, answers):
            key = heading.point.by_name() | {"method": heading.method}
            writers[rows.table].add({**key, **vars(rows)})


def _all_rows(experiment: Outline, answers: Archives) -> Iterator[tuple[Heading, Rows]]:
    last_point = None
    for key in _in_order_of_grid(experiment, answers):
        heading = answers.heading(key, Heading)
        answer = answers.load(key, Answer)  # type: ignore[type-abstract]
        if experiment.reference and heading.point != last_point:
            for rows in answer.reference_rows():
                yield Heading(heading.point, experiment.reference, heading.labels), rows
        last_point = heading.point
        for rows in answer.rows(heading.labels or np.arange(heading.point.n)):
            yield heading, rows


def _in_order_of_grid(experiment: Outline, answers: Archives) -> list[str]:
    """The keys of the answers, by point and then by method."""
    ranks = {
        column: {value: rank for rank, value in enumerate(values)}
        for column, values in experiment.axes.items()
    }

    def place(key: str) -> list[int]:
        heading = answers.heading(key, Heading)
        of_point = [ranks[axis][getattr(heading.point, axis)] for axis in AXES]
        return [*of_point, ranks["method"][heading.method]]

    return sorted(answers, key=place)
