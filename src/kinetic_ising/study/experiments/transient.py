"""Time courses from a given start, under a field that may change."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby

import numpy as np
from numpy.typing import ArrayLike

from ... import algorithms
from ...algorithms import Cost, Model, Network, Size, Trajectory
from .. import values
from ..axes import In, Point, with_axes
from ..storage.records import Call
from ..values import Section, brief
from .experiment import SCORE_COLUMNS, ColumnTypes, Experiment, exact_cost
from .outline import Outline, Quantity
from .results import Measured, Scored, TableRows, squared_error

_MOST_STRETCHES = 4  # of a drive, that a caption spells out

_REFERENCE: ColumnTypes = {"m_mc": float, "m_mc_stderr": float}
_TABLES: dict[str, ColumnTypes] = {
    "transient": {"t": int, "m": float} | _REFERENCE | SCORE_COLUMNS,
    "trajectories": {"t": int, "spin": int, "label": str, "m": float} | _REFERENCE,
}

# What the jobs call


def follow(
    model: Model,
    seed: int,
    threads: int,
    *,
    method: str,
    steps: int,
    m0: float,
    drive: tuple[float, ...],
    replicas: int,
) -> Trajectory:
    """The time course by a method or by the reference. Only Monte Carlo has `replicas`."""
    theta = algorithms.aligned(np.outer(np.resize(drive, steps), model.theta))
    path = algorithms.evolve(
        model, method, m0, steps, theta=theta, replicas=replicas, seed=seed, threads=threads
    )
    return replace(path, _names=None)


def score_courses(
    model: Model, parts: Iterator[Trajectory], predictions: Iterable[tuple[str, Trajectory]]
) -> Scored[Trajectory]:
    """Score each prediction, under its key, at every time."""
    (true,) = parts
    m, stderr, batches = true.m, true.stderr, true.batches
    if stderr is None or batches is None:  # it is the exact chain's
        scores = {key: tuple(map(algorithms.score_exactly, x.m, m)) for key, x in predictions}
        return Scored(true, (0.0,) * len(m), scores)
    score = algorithms.score_batches
    scores = {key: tuple(map(score, x.m, batches, stderr)) for key, x in predictions}
    mean_stderr = map(algorithms.stderr_of_mean, batches, stderr)
    return Scored(replace(true, batches=None), tuple(mean_stderr), scores)


# From their results to rows


def _reference_rows(
    outline: Outline, labels: ArrayLike, scored: Scored[Trajectory]
) -> Iterator[TableRows | Measured]:
    if not outline.has_methods:  # or else it stands beside each method, as m_mc
        yield from _course_rows(labels, scored.reference, scored, ())
    for t, m in enumerate(scored.reference.m.mean(axis=1)):
        yield Measured("m", m, scored.mean_stderr[t], at=t)


def _method_rows(
    outline: Outline,
    labels: ArrayLike,
    path: Trajectory,
    scored: Scored[Trajectory] | None,
    scores: "tuple[algorithms.Score, ...] | None",
) -> Iterator[TableRows | Measured]:
    yield from _course_rows(labels, path, scored, scores or ())
    for t, m in enumerate(path.m.mean(axis=1)):
        yield Measured("m", m, at=t)
    for t, score in enumerate(scores or ()):
        yield squared_error(score.mse, score.mse_stderr, frozenset(), at=t)


def _course_rows(
    labels: ArrayLike,
    path: Trajectory,
    scored: Scored[Trajectory] | None,
    scores: "tuple[algorithms.Score, ...]",
) -> Iterator[TableRows]:
    times, spins = path.m.shape
    means: dict[str, ArrayLike] = {"t": np.arange(times), "m": path.m.mean(axis=1)}
    if scored:
        means |= {"m_mc": scored.reference.m.mean(axis=1), "m_mc_stderr": scored.mean_stderr}
    if scores:
        means |= {name: [getattr(score, name) for score in scores] for name in SCORE_COLUMNS}
    yield "transient", means

    for t in range(times):
        by_spin: dict[str, ArrayLike] = {"spin": np.arange(spins), "label": labels, "m": path.m[t]}
        if scored:
            true = scored.reference
            by_spin["m_mc"] = true.m[t]
            by_spin["m_mc_stderr"] = 0.0 if true.stderr is None else true.stderr[t]
        yield "trajectories", by_spin | {"t": t}


# The settings


@with_axes(In.EVOLVE)
class Evolve(Section):
    """Follow time courses, in place of stationary states."""

    steps: values.Repeats
    drive: values.RealsInOrder = (1.0,)
    """Multiplies theta on steps 1, 2, …, and repeats."""


class Transient(Experiment):
    """Time courses, for every combination of the networks, beta, theta and methods."""

    kind = "transient"
    key = "evolve"
    tables = _TABLES
    reference_rows = _reference_rows
    method_rows = _method_rows
    inner = ("t",)

    evolve: Evolve

    @classmethod
    def known_methods(cls, plugins: Sequence[str]) -> list[str]:
        return super().known_methods(["history_bp", *plugins])

    def check(self) -> None:
        mc = self.monte_carlo
        if mc and mc.model_fields_set != {"replicas"}:
            raise ValueError("beside evolve, monte_carlo takes replicas and nothing else")

    def check_networks(self, networks: Iterator[Network]) -> None:
        if "history_bp" in self.methods:
            for network in networks:
                algorithms.check_horizon(network, self.evolve.steps)

    def quantities(self) -> list[Quantity]:
        times = tuple(range(self.evolve.steps + 1))
        return [
            Quantity("m", self.with_reference(self.methods), along="t", at=times),
            Quantity("mse", self.methods if self.reference else (), along="t", at=times),
        ]

    def conditions(self) -> list[str]:
        conditions = ["from m = 0"] if self.values_of("m0") == (0,) else []
        drive = self.evolve.drive
        said = [f"{brief(factor)} for {len(list(steps))}" for factor, steps in groupby(drive)]
        if len(said) > _MOST_STRETCHES:
            span = f"from {brief(min(drive))} to {brief(max(drive))}"
            conditions.append(f"θ times a drive {span}, which repeats after {len(drive)} steps")
        elif drive != (1,):
            conditions.append(f"θ times {', then '.join(said)} steps, repeating")
        return conditions

    def sections(self) -> dict[In, Section]:
        return super().sections() | {In.EVOLVE: self.evolve}

    def _call(self, method: str, point: Point, replicas: int = 0) -> Call:
        steps, drive, m0 = self.evolve.steps, self.evolve.drive, point.m0 or 0.0
        return partial(follow, method=method, steps=steps, m0=m0, drive=drive, replicas=replicas)

    def prediction(self, method: str, point: Point, size: Size) -> tuple[Call, Cost]:
        steps = self.evolve.steps
        cost = algorithms.method_cost(method, size, point.updates, 10 * steps, steps + 1)
        if method == "history_bp":
            cost = replace(cost, seconds=0.5 * size.n, memory=cost.memory + 1e9)
        return self._call(method, point), cost

    def references(self, point: Point, size: Size) -> list[tuple[Call, Cost]]:
        if self.exact:
            return [(self._call("exact", point), exact_cost(size))]
        if self.monte_carlo and self.monte_carlo.replicas:
            replicas = self.monte_carlo.replicas
            cost = algorithms.course_cost(size, point.updates, self.evolve.steps, replicas)
            return [(self._call("mc", point, replicas), cost)]
        return []

    def scoring(self) -> Call:
        return partial(score_courses)


KIND = Transient
