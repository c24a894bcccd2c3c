"""Time courses from a given start, under a field that may change."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from ... import algorithms
from ...algorithms import Model, Network, Score, Size
from ...algorithms.arrays import Matrix, Vector
from .. import values
from ..archive import Stored
from ..axes import In, Point, with_axes
from ..values import Section, brief
from .calls import Answer, Prediction, Reference, Work
from .doubts import Measured, squared_error
from .experiment import Experiment, exact_cost
from .outline import Details, Outline, Quantity
from .rows import Bools, Floats, Ints, Rows, Texts

_MOST_STRETCHES = 4  # of a drive, that a caption spells out

# The tables


@dataclass(frozen=True)
class Means(Rows):
    table = "transient"
    later_axes_follow = "resolved"

    t: Ints
    m: Floats
    m_mc: Floats = None
    m_mc_stderr: Floats = None
    mse: Floats = None
    mse_stderr: Floats = None
    mse_raw: Floats = None
    noise_floor: Floats = None
    resolved: Bools = None


@dataclass(frozen=True)
class Trajectories(Rows):
    table = "trajectories"
    later_axes_follow = "m_mc_stderr"

    t: Ints
    spin: Ints
    label: Texts
    m: Floats
    m_mc: Floats = None
    m_mc_stderr: Floats = None


# What the calls give. Each matrix has a row for each time, and a column for each spin.


@dataclass(frozen=True)
class SimulatedCourse:
    m: Matrix
    stderr: Matrix
    batches: Matrix  # on a last axis


@dataclass(frozen=True)
class TrueCourse(Answer):
    m: Matrix
    stderr: Matrix
    stderr_of_mean: Vector  # over the spins

    def rows(self, labels: Texts, experiment: Outline) -> Iterator[Rows]:
        if not experiment.has_methods:  # or else it stands beside each method, as m_mc
            yield from PredictedCourse(self.m, truth=self).rows(labels, experiment)

    def measured(self) -> Iterator[Measured]:
        for t, m in enumerate(self.m.mean(axis=1)):
            yield Measured("m", m, self.stderr_of_mean[t], at=t)


@dataclass(frozen=True)
class PredictedCourse(Answer):
    m: Matrix
    truth: TrueCourse | None = None
    scores: tuple[Score, ...] = ()  # for each time

    def rows(self, labels: Texts, experiment: Outline) -> Iterator[Rows]:
        times, spins = self.m.shape
        means = Means(t=np.arange(times), m=self.m.mean(axis=1))
        if self.truth:
            true_means = self.truth.m.mean(axis=1)
            means = replace(means, m_mc=true_means, m_mc_stderr=self.truth.stderr_of_mean)
        if self.scores:
            means = replace(
                means,
                mse=[score.mse for score in self.scores],
                mse_stderr=[score.mse_stderr for score in self.scores],
                mse_raw=[score.mse_raw for score in self.scores],
                noise_floor=[score.noise_floor for score in self.scores],
                resolved=[score.resolved for score in self.scores],
            )
        yield means
        for t in range(times):
            by_spin = Trajectories(t=t, spin=np.arange(spins), label=labels, m=self.m[t])
            if self.truth:
                by_spin = replace(by_spin, m_mc=self.truth.m[t], m_mc_stderr=self.truth.stderr[t])
            yield by_spin

    def measured(self) -> Iterator[Measured]:
        for t, m in enumerate(self.m.mean(axis=1)):
            yield Measured("m", m, at=t)
        for t, score in enumerate(self.scores):
            yield squared_error(score.mse, score.mse_stderr, frozenset(), at=t)


# The calls


@dataclass(frozen=True)
class Course:
    """What all calls at one point share."""

    steps: int
    m0: float
    drive: tuple[float, ...]

    def fields(self, model: Model) -> Matrix:
        """θ for each step and spin."""
        return algorithms.aligned(np.outer(np.resize(self.drive, self.steps), model.theta))

    def follow(self, model: Model, method: str) -> Matrix:
        return algorithms.evolve(model, method, self.m0, self.steps, theta=self.fields(model)).m


@dataclass(frozen=True)
class PredictCourse(Prediction):
    course: Course

    def run(self, model: Model, method: str, seed: int) -> PredictedCourse:
        return PredictedCourse(self.course.follow(model, method))


@dataclass(frozen=True)
class SolveCourse(Reference):
    course: Course

    def run(self, model: Model, seed: int, threads: int) -> TrueCourse:
        m = self.course.follow(model, "exact")
        return TrueCourse(m, stderr=np.zeros(m.shape), stderr_of_mean=np.zeros(len(m)))

    def score(self, model: Model, parts: Stored, answers: Stored) -> Iterator[Answer]:
        (truth,) = parts.each(TrueCourse)
        yield truth
        for answer in answers.each(PredictedCourse):
            scores = map(algorithms.score_exactly, answer.m, truth.m)
            yield replace(answer, truth=truth, scores=tuple(scores))


@dataclass(frozen=True)
class SimulateCourse(Reference):
    course: Course
    replicas: int

    def run(self, model: Model, seed: int, threads: int) -> SimulatedCourse:
        course = self.course
        theta = course.fields(model)
        path = algorithms.evolve(
            model, "mc", course.m0, course.steps, theta=theta, replicas=self.replicas, seed=seed
        )
        assert path.stderr is not None  # Monte Carlo gives both
        assert path.batches is not None
        return SimulatedCourse(path.m, path.stderr, path.batches)

    def score(self, model: Model, parts: Stored, answers: Stored) -> Iterator[Answer]:
        (path,) = parts.each(SimulatedCourse)
        of_mean = algorithms.stderr_of_mean(path.batches, path.stderr)
        truth = TrueCourse(path.m, path.stderr, of_mean)
        yield truth
        for answer in answers.each(PredictedCourse):
            scores = map(algorithms.score_batches, answer.m, path.batches, path.stderr)
            yield replace(answer, truth=truth, scores=tuple(scores))


# The settings


@with_axes(In.EVOLVE)
class Evolve(Section):
    """Follow time courses, in place of stationary states."""

    steps: values.Repeats
    drive: values.Series = (1.0,)
    """Multiplies theta on steps 1, 2, …, and repeats."""


class Transient(Experiment):
    """Time courses, for every combination of the networks, beta, theta and methods."""

    kind = "transient"
    key = "evolve"
    tables = (Means, Trajectories)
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

    def details(self) -> Details:
        quantities = [Quantity("m", self.with_reference(self.methods), along="t")]
        if self.reference:
            quantities.append(Quantity("mse", self.methods, along="t"))
        conditions = ["from m = 0"] if self.values_of("m0") == (0,) else []
        drive = self.evolve.drive
        said = [f"{brief(factor)} for {len(list(steps))}" for factor, steps in groupby(drive)]
        if len(said) > _MOST_STRETCHES:
            span = f"from {brief(min(drive))} to {brief(max(drive))}"
            conditions.append(f"θ times a drive {span}, which repeats after {len(drive)} steps")
        elif drive != (1,):
            conditions.append(f"θ times {', then '.join(said)} steps, repeating")
        times = tuple(range(self.evolve.steps + 1))
        return Details(tuple(quantities), inner={"t": times}, conditions=tuple(conditions))

    def sections(self) -> dict[In, Section]:
        return super().sections() | {In.EVOLVE: self.evolve}

    def _course(self, point: Point) -> Course:
        return Course(self.evolve.steps, point.m0 or 0.0, self.evolve.drive)

    def prediction(self, method: str, point: Point, size: Size) -> Work[Prediction]:
        steps = self.evolve.steps
        cost = algorithms.method_cost(method, size, point.updates, 10 * steps, steps + 1)
        if method == "history_bp":
            cost = replace(cost, seconds=0.5 * size.n, memory=cost.memory + 1e9)
        return Work(PredictCourse(self._course(point)), cost)

    def references(self, point: Point, size: Size) -> list[Work[Reference]]:
        if self.exact:
            return [Work(SolveCourse(self._course(point)), exact_cost(size))]
        if self.monte_carlo and self.monte_carlo.replicas:
            replicas = self.monte_carlo.replicas
            cost = algorithms.course_cost(size, point.updates, self.evolve.steps, replicas)
            return [Work(SimulateCourse(self._course(point), replicas), cost)]
        return []


KIND = Transient
