"""Stationary states: each method's fixed point, against Monte Carlo or the exact chain."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

from ... import algorithms
from ...algorithms import Model, Network, Part, Request, Score, Size, arguments, limits
from ...algorithms.arrays import Matrix, Vector
from .. import values
from ..archive import Stored
from ..axes import AXES, Point
from ..records import Record
from ..values import numeric, spell
from .calls import Answer, Prediction, Reference, Work
from .experiment import Experiment, exact_cost
from .outline import Details
from .rows import Bools, Floats, Ints, Rows, Texts

OBSERVABLES = ("abs_m", "entropy_production")

# The tables


@dataclass(frozen=True)
class Convergence(Rows):
    table = "convergence"

    start: Ints
    delta: Floats
    iterations: Ints
    converged: Bools
    stable: Bools


@dataclass(frozen=True)
class Magnetizations(Rows):
    table = "magnetizations"

    spin: Ints
    label: Texts
    m: Floats
    m_mc: Floats = None
    m_mc_stderr: Floats = None


@dataclass(frozen=True)
class Scores(Rows):
    table = "scores"

    converged: Bools
    mse: Floats
    mse_stderr: Floats
    mse_raw: Floats
    noise_floor: Floats
    resolved: Bools
    rhat: Floats


@dataclass(frozen=True)
class Observables(Rows):
    table = "observables"

    observable: Texts
    value: Floats
    stderr: Floats


# What the calls give


@dataclass(frozen=True)
class Run:
    """How the iteration from one start ended."""

    delta: float
    iterations: int
    converged: bool
    stable: bool


@dataclass(frozen=True)
class Estimate:
    value: float | None  # None if it cannot be had
    stderr: float | None = 0.0


@dataclass(frozen=True)
class Truth:
    """The reference at one point."""

    m: Vector
    stderr: Vector
    rhat: float | None  # the largest of any spin
    observables: dict[str, Estimate]


@dataclass(frozen=True)
class FixedPoint(Answer):
    m: Vector  # from the first start
    runs: tuple[Run, ...]
    tol: float
    observables: dict[str, Estimate]  # those that were asked for
    truth: Truth | None = None
    score: Score | None = None

    def rows(self, labels: Texts) -> Iterator[Rows]:
        yield Convergence(
            start=np.arange(len(self.runs)),
            delta=[run.delta for run in self.runs],
            iterations=[run.iterations for run in self.runs],
            converged=[run.converged for run in self.runs],
            stable=[run.stable for run in self.runs],
        )
        by_spin = Magnetizations(spin=np.arange(len(self.m)), label=labels, m=self.m)
        if self.truth and self.score:
            by_spin = replace(by_spin, m_mc=self.truth.m, m_mc_stderr=self.truth.stderr)
            yield Scores(
                converged=self.runs[0].converged,
                mse=self.score.mse,
                mse_stderr=self.score.mse_stderr,
                mse_raw=self.score.mse_raw,
                noise_floor=self.score.noise_floor,
                resolved=self.score.resolved,
                rhat=self.truth.rhat,
            )
        yield by_spin
        yield from self._observable_rows(self.observables)

    def reference_rows(self) -> Iterator[Rows]:
        if self.truth:
            yield from self._observable_rows(self.truth.observables)

    def _observable_rows(self, estimates: dict[str, Estimate]) -> Iterator[Rows]:
        for name in self.observables:
            if estimates[name].value is not None:
                yield Observables(name, estimates[name].value, estimates[name].stderr)


# The calls


@dataclass(frozen=True)
class Iterate(Prediction):
    random_starts: int | None
    start: float
    max_iter: int
    tol: float
    damping: float
    observables: tuple[str, ...]

    def run(self, model: Model, method: str, seed: int) -> FixedPoint:
        starts = self._starts(model, seed)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*unstable state")  # the tables say so
            results = algorithms.predict_each(
                model, method, starts, self.max_iter, self.tol, self.damping
            )
            first = next(results)
            runs = [_as_run(first), *map(_as_run, results)]
        known = {
            "abs_m": Estimate(abs(first.m.mean())),
            "entropy_production": Estimate(first.entropy_production),
        }
        observables = {name: known[name] for name in self.observables}
        return FixedPoint(first.m, tuple(runs), self.tol, observables)

    def _starts(self, model: Model, seed: int) -> Matrix:
        """A row for each start. Without a field m = 0 is a fixed point, and would tell nothing."""
        at_rest = not model.theta.any() and self.start == 0
        if self.random_starts or at_rest:
            return np.random.default_rng(seed).uniform(-1, 1, (self.random_starts or 1, model.n))
        return np.full((1, model.n), self.start)


def _as_run(result: "algorithms.Prediction") -> Run:
    return Run(result.delta, result.iterations, result.converged, result.stable)


@dataclass(frozen=True)
class SolveExactly(Reference):
    def run(self, model: Model, seed: int, threads: int) -> Truth:
        exact = algorithms.solve_exact(model)
        observables = {
            "abs_m": Estimate(exact.abs_m),
            "entropy_production": Estimate(exact.entropy_production),
        }
        return Truth(exact.m, stderr=np.zeros(model.n), rhat=None, observables=observables)

    def score(self, model: Model, parts: Stored, answers: Stored) -> Iterator[Answer]:
        (truth,) = parts.each(Truth)
        for answer in answers.each(FixedPoint):
            score = algorithms.score_exactly(answer.m, truth.m, answer.tol)
            yield replace(answer, truth=truth, score=score)


@dataclass(frozen=True)
class Simulate(Reference):
    part: Part
    start: float

    def run(self, model: Model, seed: int, threads: int) -> Record:
        return algorithms.run_part(model, self.part, seed, threads, self.start)

    def score(self, model: Model, parts: Stored, answers: Stored) -> Iterator[Answer]:
        mc = algorithms.join_parts(model, parts.each(algorithms.PartResult))
        observables = {
            "abs_m": Estimate(mc.abs_m, mc.abs_m_stderr),
            "entropy_production": Estimate(mc.entropy_production, mc.entropy_production_stderr),
        }
        truth = Truth(mc.m, mc.stderr, float(mc.rhat.max()), observables)
        for answer in answers.each(FixedPoint):
            yield replace(answer, truth=truth, score=algorithms.score(answer.m, mc))


# The settings


class Stationary(Experiment):
    """Stationary states, for every combination of the networks, beta, theta and methods."""

    kind = "stationary"
    key = None
    tables = (Convergence, Magnetizations, Scores, Observables)

    starts: values.Repeats | None = None
    """Random initial conditions. Only the first is scored."""
    max_iter: values.Count = limits.MAX_ITER
    tol: values.Size = limits.TOL
    damping: values.Damping = 0.0
    observables: Annotated[tuple[str, ...], values.choices(OBSERVABLES)] = ()
    """What goes into the table of that name."""

    @property
    def _start(self) -> float:
        return (self.monte_carlo.start if self.monte_carlo else None) or 0.0

    def check(self) -> None:
        mc = self.monte_carlo
        if mc is None:
            return
        if not mc.sweeps and not mc.stderr:
            raise ValueError("monte_carlo needs sweeps or stderr, as in monte_carlo: {sweeps: 1e6}")
        if mc.stderr == 0:
            raise ValueError("monte_carlo's stderr must be above 0")
        if mc.stderr and (mc.jobs or 1) > 1:
            raise ValueError(
                "a run towards stderr decides its own length, so it cannot have jobs above 1"
            )
        for axis, factors in (mc.effort or {}).items():
            arguments.choice("axis under effort:", axis, AXES)
            present = [numeric(value) for value in self.values_of(axis)]
            for value in factors:
                if numeric(value) not in present:
                    raise ValueError(
                        f"effort names {axis}: {value}, which the experiment does not have"
                    )

    def check_networks(self, networks: Iterator[Network]) -> None:
        needs_plain_links = (
            "entropy_production" in self.observables
            and "sequential" in self.values_of("updates")
            and not self.exact
        )
        if needs_plain_links and next(networks).has_self_links:  # only a file can have any
            raise ValueError(limits.NO_ENTROPY)

    def details(self) -> Details:
        conditions = []
        if self._start:
            conditions.append(f"from m = {spell(self._start)}, which may show one well only")
        return Details(self.observables, self.starts, self.tol, tuple(conditions))

    def prediction(self, method: str, point: Point, size: Size) -> Work[Prediction]:
        call = Iterate(
            self.starts, self._start, self.max_iter, self.tol, self.damping, self.observables
        )
        steps = (self.starts or 1) * min(self.max_iter, 500) / 2  # most converge early
        return Work(call, algorithms.method_cost(method, size, point.updates, steps))

    def references(self, point: Point, size: Size) -> list[Work[Reference]]:
        if self.exact:
            return [Work(SolveExactly(), exact_cost(size))]
        mc = self.monte_carlo
        if mc is None:
            return []
        request = Request(
            sweeps=mc.sweeps_at(point),
            stderr=mc.stderr,
            burn_in=mc.burn_in,
            replicas=mc.replicas,
            correlations="entropy_production" in self.observables,
            targeted=self.observables if mc.stderr else (),
        )
        return [
            Work(Simulate(part, self._start), algorithms.part_cost(part, size, point.updates))
            for part in algorithms.split_simulation(request, size, point.updates, mc.jobs)
        ]


KIND = Stationary
