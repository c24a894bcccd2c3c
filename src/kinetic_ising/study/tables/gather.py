"""Gather an experiment's results into its tables, and average them over its instances."""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from functools import lru_cache, partial
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ...algorithms import is_resolved, upper_bound
from ..axes import Point
from ..experiments.experiment import experiment_kinds
from ..experiments.outline import SUMMARY, VALUES, Outline, PointKeys
from ..experiments.results import (
    OF_METHOD,
    OF_SIMULATION,
    Doubt,
    Measured,
    Scored,
    TableRows,
    doubts_of_mean,
    spell_doubts,
)
from ..storage.records import Archives
from ..values import Scalar
from .store import metadata, writing_table

_Instances = dict[int, Measured]  # by their numbers


def gather(
    outline: Outline,
    points: Sequence[PointKeys],
    results: Archives,
    paths: Sequence[Path],
    fingerprint: str,
) -> None:
    """Write each of an experiment's tables to its path, from the results at its points."""
    kind = experiment_kinds()[outline.kind]
    about = metadata(outline.settings, outline.seed, fingerprint)
    along = {name: quantity.along for name, quantity in outline.quantities.items()}
    summary = Summary(outline)
    with ExitStack() as files:
        writers = {}
        for table, path in zip(outline.tables, paths, strict=True):
            writers[table] = files.enter_context(writing_table(path, kind.columns(table), about))

        for point, method, found in _rows_by_method(outline, points, results):
            place = {**vars(point), "method": method}
            measured = []
            for each in found:
                if not isinstance(each, Measured):
                    table, columns = each
                    writers[table].add(place | dict(columns))
                elif each.quantity in along:
                    measured.append(each)
            writers[VALUES].add(place | _as_columns(measured, along))
            summary.add(point, method, measured)
        for row in summary.rows():
            writers[SUMMARY].add(row)


def _rows_by_method(
    outline: Outline, points: Sequence[PointKeys], results: Archives
) -> Iterator[tuple[Point, str, Iterator[TableRows | Measured]]]:
    """At each point, the rows of the reference and then those of each method."""
    kind = experiment_kinds()[outline.kind]
    labels_of = lru_cache(1)(partial(results.load, expected=tuple))
    for keys in points:
        labels = labels_of(keys.network) or np.arange(keys.point.n)
        scored = None
        scores: dict[str, object] = {}
        for key in keys.scored:
            scored = results.load(key, Scored)
            scores |= scored.scores
        if outline.reference:
            yield keys.point, outline.reference, kind.reference_rows(outline, labels, scored)
        for method, key in keys.predictions.items():
            rows = kind.method_rows(
                outline, labels, results.load(key, object), scored, scores.get(key)
            )
            yield keys.point, method, rows


def _as_columns(measured: list[Measured], along: dict[str, str | None]) -> dict[str, ArrayLike]:
    """Rows of the table `values`. `along` has each quantity's further column, such as t."""
    columns: dict[str, list[Scalar]] = {
        "quantity": [each.quantity for each in measured],
        "value": [each.value for each in measured],
        "stderr": [each.stderr for each in measured],
        "bound": [each.bound for each in measured],
        "doubt": [spell_doubts(each.doubts) for each in measured],
    }
    for column in filter(None, set(along.values())):
        columns[column] = [x.at if along[x.quantity] == column else None for x in measured]
    return {name: np.array(column, object) for name, column in columns.items()}


class Summary:
    """The table `summary`: each quantity's average over the instances of each point."""

    def __init__(self, experiment: Outline) -> None:
        self._along = {each.name: each.along for each in experiment.summarised}
        # By the point of the first instance and the method, and then by the quantity and its t.
        self._values: dict[tuple[Point, str], dict[tuple[str, int | None], _Instances]] = {}
        self._unsound: dict[Point, set[int]] = defaultdict(set)  # instances, by their simulation

    def add(self, point: Point, method: str, measured: Iterable[Measured]) -> None:
        """Take in what one method measured at one point."""
        first = point.with_values({"instance": 0})
        of_method = self._values.setdefault((first, method), defaultdict(dict))
        for each in measured:
            if each.doubts & OF_SIMULATION:
                self._unsound[first].add(point.instance)
            if each.quantity in self._along:
                of_method[each.quantity, each.at][point.instance] = each

    def rows(self) -> Iterator[dict[str, Scalar]]:
        """The table's rows, once every instance has been added."""
        for (point, method), of_method in self._values.items():
            shared = point.by_name() | {"method": method}
            del shared["instance"]
            for (quantity, at), instances in of_method.items():
                along = self._along[quantity]
                row = shared | {"quantity": quantity} | _average(instances, self._unsound[point])
                yield row | {along: at} if along else row


def _average(by_instance: _Instances, unsound: set[int]) -> dict[str, Scalar]:
    """Every instance counts, doubtful or not: leaving any out would bias the mean.

    `unsound` are those whose simulation is in doubt.
    """
    instances = list(by_instance.values())
    values = [float(each.value) for each in instances]
    mean = statistics.fmean(values)
    if len(values) == 1:
        stderr = instances[0].stderr
    elif all(map(math.isfinite, values)):
        stderr = statistics.stdev(values) / math.sqrt(len(values))
    else:
        stderr = None

    doubts = doubts_of_mean(frozenset(doubt for each in instances for doubt in each.doubts))
    bound = None
    if Doubt.LOWER_BOUND in doubts:
        bound = statistics.fmean(x.value if x.bound is None else x.bound for x in instances)
    elif instances[0].quantity == "mse":
        # The reference's noise decides what is resolved. The instances' spread can widen a bound.
        noise = math.hypot(*(each.stderr or 0 for each in instances)) / len(instances)
        if not math.isnan(mean) and not is_resolved(mean, noise):
            bound = float(upper_bound(mean, max(noise, stderr or 0)))
            doubts |= set() if unsound else {Doubt.UPPER_BOUND}

    # The relative error of no couplings, for one, is NaN.
    with_value = {number: x for number, x in by_instance.items() if not math.isnan(x.value)}
    stable = {number for number, each in with_value.items() if not each.doubts & OF_METHOD}
    return {
        "mean": mean,
        "median": statistics.median(values) if len(with_value) == len(values) else math.nan,
        "stderr": stderr,
        "instances": len(values),
        "trusted": len(stable - unsound),
        "bound": bound,
        "doubt": spell_doubts(doubts),
    }
