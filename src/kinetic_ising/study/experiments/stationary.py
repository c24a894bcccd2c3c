"""Stationary states: each method's fixed point, against Monte Carlo or the exact chain."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from statistics import fmean

import numpy as np

from ... import algorithms
from ...algorithms import (
    Fluctuations,
    Model,
    Network,
    Part,
    Request,
    Score,
    Size,
    arguments,
    limits,
)
from ...algorithms.arrays import Matrix, Vector
from .. import values
from ..archive import Stored
from ..axes import AXES, In, Point, with_axes
from ..records import Record
from ..values import Section, brief
from .calls import Answer, Prediction, Reference, Work
from .doubts import Doubt, Doubts, Measured, squared_error
from .experiment import Experiment, exact_cost
from .monte_carlo import is_named_by
from .outline import Details, Outline, Quantity
from .rows import Bools, Floats, Ints, Rows, Texts

_PREDICTED = ("abs_m", "entropy_production")  # the observables that a method may give
_SAME_STATE = 1e-3  # the distance within which two fixed points are one
_LEAST_TOL = 1e-20  # for Δ, since 0 has no place on a logarithmic axis

# The tables


@dataclass(frozen=True)
class Convergence(Rows):
    table = "convergence"
    later_axes_follow = "stable"

    start: Ints
    delta: Floats
    iterations: Ints
    converged: Bools
    stable: Bools


@dataclass(frozen=True)
class Magnetizations(Rows):
    table = "magnetizations"
    later_axes_follow = "m_mc_stderr"

    spin: Ints
    label: Texts
    m: Floats
    m_mc: Floats = None
    m_mc_stderr: Floats = None


@dataclass(frozen=True)
class Scores(Rows):
    table = "scores"
    later_axes_follow = "rhat"

    converged: Bools = None
    mse: Floats = None
    mse_stderr: Floats = None
    mse_raw: Floats = None
    noise_floor: Floats = None
    resolved: Bools = None
    rhat: Floats = None
    equilibrated: Bools = None
    one_well: Bools = None


@dataclass(frozen=True)
class Observables(Rows):
    table = "observables"
    later_axes_follow = "stderr"

    observable: Texts
    value: Floats
    stderr: Floats


@dataclass(frozen=True)
class Autocovariance(Rows):
    table = "autocovariance"
    later_axes_follow = "stderr"

    lag: Ints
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

    @property
    def doubts(self) -> Doubts:
        if self.stable:
            return frozenset()
        return frozenset({Doubt.UNSTABLE if self.converged else Doubt.NOT_CONVERGED})


@dataclass(frozen=True)
class Estimate:
    value: float | None  # None if it cannot be had
    stderr: float | None = 0.0


@dataclass(frozen=True)
class Truth(Answer):
    """The reference at one point."""

    m: Vector
    stderr: Vector
    stderr_of_mean: float  # over the spins
    rhat: float | None  # the largest of any spin
    equilibrated: bool
    one_well: bool
    observables: dict[str, Estimate]
    autocovariance: tuple[Estimate, ...]  # its mean over the spins, at each lag

    @property
    def doubts(self) -> Doubts:
        if self.equilibrated:
            return frozenset()
        return frozenset({Doubt.ONE_WELL if self.one_well else Doubt.NOT_EQUILIBRATED})

    def scores(self) -> Scores:
        """Its own columns of that table."""
        return Scores(rhat=self.rhat, equilibrated=self.equilibrated, one_well=self.one_well)

    def rows(self, labels: Texts, experiment: Outline) -> Iterator[Rows]:
        if not experiment.has_methods:  # or else it stands beside each method, as m_mc
            yield Magnetizations(np.arange(len(self.m)), labels, self.m, self.m, self.stderr)
            yield self.scores()
        yield from _fluctuation_rows(self, experiment)

    def measured(self) -> Iterator[Measured]:
        yield Measured("m", self.m.mean(), self.stderr_of_mean, self.doubts)
        yield from _fluctuations_measured(self, self.doubts)


@dataclass(frozen=True)
class FixedPoint(Answer):
    m: Vector  # from the first start
    sign_is_chance: bool  # whether −m was just as likely
    starts_disagree: bool  # whether another start led to another stable state
    runs: tuple[Run, ...]
    tol: float
    observables: dict[str, Estimate]  # those that were asked for, and that a method may give
    autocovariance: tuple[Estimate, ...]
    truth: Truth | None = None
    score: Score | None = None

    def rows(self, labels: Texts, experiment: Outline) -> Iterator[Rows]:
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
            yield replace(
                self.truth.scores(),
                converged=self.runs[0].converged,
                mse=self.score.mse,
                mse_stderr=self.score.mse_stderr,
                mse_raw=self.score.mse_raw,
                noise_floor=self.score.noise_floor,
                resolved=self.score.resolved,
            )
        yield by_spin
        yield from _fluctuation_rows(self, experiment)

    def measured(self) -> Iterator[Measured]:
        doubts = self.runs[0].doubts
        if self.starts_disagree:
            doubts |= {Doubt.STARTS_DISAGREE}
        if self.truth and self.score:
            yield squared_error(self.score.mse, self.score.mse_stderr, doubts | self.truth.doubts)
        if self.sign_is_chance:
            yield Measured("m", abs(self.m.mean()), doubts=doubts | {Doubt.SIZE_ONLY})
        else:
            yield Measured("m", self.m.mean(), doubts=doubts)
        for measured in _fluctuations_measured(self, doubts):
            yield replace(measured, stderr=None)

        # The rest are from all starts.
        doubts = frozenset(doubt for run in self.runs for doubt in run.doubts)
        yield Measured("converged", fmean(run.converged for run in self.runs), doubts=doubts)
        yield Measured("iterations", fmean(run.iterations for run in self.runs), doubts=doubts)
        floor = max(self.tol, _LEAST_TOL) ** 2  # a run stops there, so how far below says nothing
        for start, run in enumerate(self.runs):
            yield Measured("last change", max(run.delta, floor), doubts=run.doubts, at=start)


def _fluctuation_rows(found: FixedPoint | Truth, experiment: Outline) -> Iterator[Rows]:
    wanted = experiment.details.observables
    for name in sorted(wanted, key=lambda name: name not in _PREDICTED):
        estimate = found.observables.get(name)
        if estimate and estimate.value is not None:
            yield Observables(name, estimate.value, estimate.stderr)
    for lag, estimate in enumerate(found.autocovariance):
        yield Autocovariance(lag, estimate.value, estimate.stderr)


def _fluctuations_measured(found: FixedPoint | Truth, doubts: Doubts) -> Iterator[Measured]:
    for name, estimate in found.observables.items():
        if estimate.value is not None:
            yield Measured(name, estimate.value, estimate.stderr, doubts)
    for lag, estimate in enumerate(found.autocovariance):
        if estimate.value is not None:
            yield Measured("autocovariance", estimate.value, estimate.stderr, doubts, at=lag)


# The calls


@dataclass(frozen=True)
class Iterate(Prediction):
    random_starts: int | None
    m0: float
    max_iter: int
    tol: float
    damping: float
    observables: tuple[str, ...]
    lags: int | None

    def run(self, model: Model, method: str, seed: int) -> FixedPoint:
        has_no_field = not model.theta.any()
        # Without a field m = 0 is a fixed point, and a start there would tell nothing.
        at_random = bool(self.random_starts) or (has_no_field and self.m0 == 0)
        if at_random:
            starts = np.random.default_rng(seed).uniform(-1, 1, (self.random_starts or 1, model.n))
        else:
            starts = np.full((1, model.n), self.m0)
        # A user's method need not treat up and down alike.
        sign_is_chance = has_no_field and at_random and algorithms.is_built_in(method)

        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*unstable state")  # the tables say so
            results = algorithms.predict_each(
                model, method, starts, self.max_iter, self.tol, self.damping, self.lags
            )
            first = next(results)
            runs = [_as_run(first)]
            gap = 0.0  # the root mean square distance to the furthest stable state
            for result in results:
                runs.append(_as_run(result))
                if first.stable and result.stable:
                    gap = max(gap, _distance(first.m, result.m, either_sign=sign_is_chance))
        known = {
            "abs_m": Estimate(abs(first.m.mean())),
            "entropy_production": Estimate(first.entropy_production),
        }
        return FixedPoint(
            m=first.m,
            sign_is_chance=sign_is_chance,
            starts_disagree=gap > max(_SAME_STATE, 100 * self.tol),
            runs=tuple(runs),
            tol=self.tol,
            observables={name: known[name] for name in self.observables},
            autocovariance=_means(first.autocovariance),
        )


def _distance(m: Vector, other: Vector, either_sign: bool) -> float:
    signs = (1, -1) if either_sign else (1,)
    return min(float(np.sqrt(np.square(m - sign * other).mean())) for sign in signs)


def _means(autocovariance: Matrix | None, stderr: Vector | None = None) -> tuple[Estimate, ...]:
    """The mean over the spins at each lag."""
    if autocovariance is None:
        return ()
    errors = np.zeros(len(autocovariance)) if stderr is None else stderr
    return tuple(map(Estimate, autocovariance.mean(axis=1).tolist(), errors.tolist()))


def _registered(observables: tuple[str, ...]) -> tuple[str, ...]:
    """Those that are functions of the spins, which a reference measures only if it is asked."""
    return tuple(name for name in observables if name not in _PREDICTED)


def _as_run(result: "algorithms.Prediction") -> Run:
    return Run(result.delta, result.iterations, result.converged, result.stable)


@dataclass(frozen=True)
class SolveExactly(Reference):
    lags: int | None
    observables: tuple[str, ...]  # the registered ones

    def run(self, model: Model, seed: int, threads: int) -> Truth:
        exact = algorithms.solve_exact(model, lags=self.lags, observables=self.observables)
        observables = {
            "abs_m": Estimate(exact.abs_m),
            "entropy_production": Estimate(exact.entropy_production),
        }
        observables |= {name: Estimate(*found) for name, found in exact.observables.items()}
        return Truth(
            m=exact.m,
            stderr=np.zeros(model.n),
            stderr_of_mean=0.0,
            rhat=None,
            equilibrated=True,
            one_well=False,
            observables=observables,
            autocovariance=_means(exact.autocovariance),
        )

    def score(self, model: Model, parts: Stored, answers: Stored) -> Iterator[Answer]:
        (truth,) = parts.each(Truth)
        yield truth
        for answer in answers.each(FixedPoint):
            score = algorithms.score_exactly(answer.m, truth.m, answer.tol)
            yield replace(answer, truth=truth, score=score)


@dataclass(frozen=True)
class Simulate(Reference):
    part: Part
    m0: float

    def run(self, model: Model, seed: int, threads: int) -> Record:
        return algorithms.run_part(model, self.part, seed, threads, self.m0)

    def score(self, model: Model, parts: Stored, answers: Stored) -> Iterator[Answer]:
        mc = algorithms.join_parts(model, parts.each(algorithms.PartResult))
        observables = {
            "abs_m": Estimate(mc.abs_m, mc.abs_m_stderr),
            "entropy_production": Estimate(mc.entropy_production, mc.entropy_production_stderr),
        }
        observables |= {name: Estimate(*found) for name, found in mc.observables.items()}
        truth = Truth(
            m=mc.m,
            stderr=mc.stderr,
            stderr_of_mean=algorithms.stderr_of_mean(mc.batches[None], mc.stderr[None]).item(),
            rhat=float(mc.rhat.max()),
            equilibrated=mc.equilibrated,
            one_well=mc.one_well,
            observables=observables,
            autocovariance=_means(mc.autocovariance, mc.mean_autocovariance_stderr),
        )
        yield truth
        for answer in answers.each(FixedPoint):
            yield replace(answer, truth=truth, score=algorithms.score(answer.m, mc))


# The settings


@with_axes(In.STATIONARY)
class Stationary(Experiment):
    """Stationary states, for every combination of the networks, beta, theta and methods."""

    kind = "stationary"
    key = None
    tables = (Convergence, Magnetizations, Scores, Observables, Autocovariance)
    inner = ("lag",)

    starts: values.Repeats | None = None
    """Random initial conditions. Only the first is scored."""
    observables: values.Words = ()
    """Some of abs_m, entropy_production, susceptibility, binder, or a plugin's."""
    lags: values.Whole | None = None
    """Fill the table autocovariance, up to so many sweeps."""

    def sections(self) -> dict[In, Section]:
        return super().sections() | {In.STATIONARY: self}

    def check(self) -> None:
        mc = self.monte_carlo
        measured = [x for x in _registered(self.observables) if x in limits.BUILT_IN_OBSERVABLES]
        if measured and not self.reference:
            raise ValueError(f"no method gives {measured[0]}. Add monte_carlo, or exact: true.")
        has_lags = self.reference or any(map(algorithms.keeps_pairs, self.methods))
        if self.lags is not None:
            arguments.whole("lags", self.lags, 0, limits.MOST_LAGS)
            if not has_lags:
                raise ValueError("lags needs monte_carlo, exact, or loop or gaussian_loop")
        if mc is None:
            return
        if not self.values_of("sweeps") and not mc.stderr:
            raise ValueError("monte_carlo needs sweeps or stderr, as in monte_carlo: {sweeps: 1e6}")
        if mc.stderr == 0:
            raise ValueError("monte_carlo's stderr must be above 0")
        if mc.stderr and (mc.jobs or 1) > 1:
            raise ValueError(
                "a run towards stderr decides its own length, so it cannot have jobs above 1"
            )
        for axis, factors in (mc.effort or {}).items():
            arguments.choice("axis under effort:", axis, [*AXES, "temperature"])
            present = self.values_of("beta" if axis == "temperature" else axis)
            for value in factors:
                if not any(is_named_by(axis, value, each) for each in present):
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
        quantities = [
            Quantity("mse", self.methods if self.reference else ()),
            Quantity("m", self.with_reference(self.methods)),
            Quantity("converged", self.methods),
            Quantity("iterations", self.methods),
            Quantity("last change", self.methods, along="start"),
        ]
        for name in self.observables:
            methods = self.methods if name in _PREDICTED else ()
            quantities.append(Quantity(name, self.with_reference(methods)))
        inner = {}
        if self.lags is not None:
            methods = tuple(filter(algorithms.keeps_pairs, self.methods))
            quantities.append(Quantity("autocovariance", self.with_reference(methods), along="lag"))
            inner["lag"] = tuple(range(self.lags + 1))
        conditions = []
        if self.monte_carlo and self.monte_carlo.effort:
            for axis, factors in self.monte_carlo.effort.items():
                said = [f"{brief(factor)} at {axis} = {at}" for at, factor in factors.items()]
                conditions.append(f"sweeps times {' and '.join(said)}")
        if any(self.values_of("m0")):
            conditions.append("from a given start, which may show one well only")
        return Details(
            quantities=tuple(quantities),
            inner=inner,
            observables=self.observables,
            random_starts=self.starts,
            conditions=tuple(conditions),
        )

    def prediction(self, method: str, point: Point, size: Size) -> Work[Prediction]:
        call = Iterate(
            random_starts=self.starts,
            m0=0.0 if self.starts else point.m0 or 0.0,
            max_iter=point.max_iter or limits.MAX_ITER,
            tol=point.tol or 0.0,
            damping=point.damping or 0.0,
            observables=tuple(name for name in self.observables if name in _PREDICTED),
            lags=self.lags if algorithms.keeps_pairs(method) else None,
        )
        steps = (self.starts or 1) * min(call.max_iter, 500) / 2  # most converge early
        return Work(call, algorithms.method_cost(method, size, point.updates, steps))

    def references(self, point: Point, size: Size) -> list[Work[Reference]]:
        if self.exact:
            return [Work(SolveExactly(self.lags, _registered(self.observables)), exact_cost(size))]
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
            fluctuations=Fluctuations(lags=self.lags, observables=_registered(self.observables)),
        )
        return [
            Work(Simulate(part, point.m0 or 0.0), algorithms.part_cost(part, size, point.updates))
            for part in algorithms.split_simulation(request, size, point.updates, mc.jobs)
        ]


KIND = Stationary
