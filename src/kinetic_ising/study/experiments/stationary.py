"""Stationary states: each method's fixed point, against Monte Carlo or the exact chain."""

import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import chain
from statistics import fmean

import numpy as np
from numpy.typing import ArrayLike

from ... import algorithms
from ...algorithms import Cost, ExactSolution, Model, Network, Prediction, Simulation, Size
from ...algorithms.support import arguments, limits
from ...algorithms.support.arrays import Vector
from .. import values
from ..axes import AXES, In, Point, with_axes
from ..storage.records import Call
from ..values import Section, brief
from .experiment import SCORE_COLUMNS, ColumnTypes, Experiment, exact_cost
from .outline import Outline, Quantity
from .results import Doubt, Doubts, Measured, Scored, TableRows, squared_error
from .sections import is_named_by

_SAME_STATE = 1e-3  # the distance within which two fixed points are one
_LEAST_TOL = 1e-20  # for Δ, since 0 has no place on a logarithmic axis

_EQUILIBRATION: ColumnTypes = {"rhat": float, "equilibrated": bool, "one_well": bool}
_TABLES: dict[str, ColumnTypes] = {
    "convergence": {
        "start": int,
        "delta": float,
        "iterations": int,
        "converged": bool,
        "stable": bool,
    },
    "magnetizations": {"spin": int, "label": str, "m": float, "m_mc": float, "m_mc_stderr": float},
    "scores": {"converged": bool} | SCORE_COLUMNS | _EQUILIBRATION,
    "observables": {"observable": str, "value": float, "stderr": float} | _EQUILIBRATION,
    "autocovariance": {"lag": int, "value": float, "stderr": float} | _EQUILIBRATION,
}

# What the jobs call


@dataclass(frozen=True)
class FixedPoint:
    """What a method found from its first start, and how its iteration ended from each start."""

    first: Prediction  # without its correlations, which no table has
    delta: tuple[float, ...]
    iterations: tuple[int, ...]
    converged: tuple[bool, ...]
    stable: tuple[bool, ...]
    tol: float
    sign_is_chance: bool  # whether −m was just as likely
    starts_disagree: bool  # whether another start led to another stable state


def iterate(
    model: Model,
    seed: int,
    threads: int,
    *,
    method: str,
    random_starts: int | None,
    m0: float,
    max_iter: int,
    tol: float,
    damping: float,
    lags: int | None,
) -> FixedPoint:
    """Iterate a method from `m0`, or from some random starts."""
    has_no_field = not model.theta.any()
    # Without a field m = 0 is a fixed point, and a start there would tell nothing.
    at_random = bool(random_starts) or (has_no_field and m0 == 0)
    if at_random:
        starts = np.random.default_rng(seed).uniform(-1, 1, (random_starts or 1, model.n))
    else:
        starts = np.full((1, model.n), m0)
    # A user's method need not treat up and down alike.
    sign_is_chance = has_no_field and at_random and algorithms.is_built_in(method)

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*unstable state")  # the tables say so
        results = algorithms.predict_each(model, method, starts, max_iter, tol, damping, lags)
        first = replace(next(results), delayed=None, covariance=None, _names=None)
        endings = []
        gap = 0.0  # the root mean square distance to the furthest stable state
        for result in chain([first], results):
            endings.append((result.delta, result.iterations, result.converged, result.stable))
            if first.stable and result.stable:
                gap = max(gap, _distance(first.m, result.m, either_sign=sign_is_chance))
    delta, iterations, converged, stable = zip(*endings, strict=True)
    disagree = gap > max(_SAME_STATE, 100 * tol)
    return FixedPoint(first, delta, iterations, converged, stable, tol, sign_is_chance, disagree)


def _distance(m: Vector, other: Vector, either_sign: bool) -> float:
    signs = (1, -1) if either_sign else (1,)
    return min(float(np.sqrt(np.square(m - sign * other).mean())) for sign in signs)


def simulate_part(
    model: Model, seed: int, threads: int, *, request: "algorithms.Request", m0: float
) -> "algorithms.Tally":
    """What one part of a simulation counts. The rule `score` joins the parts."""
    return algorithms.run_part(model, request, seed, threads, m0)


def solve_exactly(
    model: Model, seed: int, threads: int, *, lags: int | None, observables: tuple[str, ...]
) -> ExactSolution:
    """The exact chain's stationary state."""
    return replace(algorithms.solve_exact(model, lags=lags, observables=observables), _names=None)


def score_on_simulation(
    model: Model, parts: "Iterator[algorithms.Tally]", predictions: Iterable[tuple[str, FixedPoint]]
) -> Scored[Simulation]:
    """Join the parts of a simulation, and score each prediction against it."""
    mc = algorithms.join_parts(model, parts)
    mean_stderr = algorithms.stderr_of_mean(mc.batches, mc.stderr)
    scores = {key: (algorithms.score(found.first.m, mc),) for key, found in predictions}
    kept = replace(  # without what is large, and in no table
        mc,
        batches=mc.batches[:, :0],
        delayed=None,
        delayed_stderr=None,
        autocovariance_stderr=None,
        _names=None,
    )
    return Scored(kept, (mean_stderr,), scores)


def score_on_exact_chain(
    model: Model, parts: Iterator[ExactSolution], predictions: Iterable[tuple[str, FixedPoint]]
) -> Scored[ExactSolution]:
    """Score each prediction against the exact solution."""
    (exact,) = parts
    scores = {k: (algorithms.score_exactly(x.first.m, exact.m, x.tol),) for k, x in predictions}
    return Scored(exact, (0.0,), scores)


# From their results to rows


def _reference_rows(
    outline: Outline, labels: ArrayLike, scored: Scored[Simulation | ExactSolution]
) -> Iterator[TableRows | Measured]:
    true, (mean_stderr,) = scored.reference, scored.mean_stderr
    if not outline.has_methods:  # or else it stands beside each method, as m_mc
        yield _spin_rows(labels, true.m, true)
        yield "scores", _equilibration(true, "m")
    yield Measured("m", true.m.mean(), mean_stderr, _doubts_of_reference(true, "m"))
    yield from _fluctuations(outline, true, frozenset())


def _method_rows(
    outline: Outline,
    labels: ArrayLike,
    found: FixedPoint,
    scored: Scored[Simulation | ExactSolution] | None,
    scores: "tuple[algorithms.Score] | None",
) -> Iterator[TableRows | Measured]:
    m, of_starts = found.first.m, list(map(_doubts_of_run, found.converged, found.stable))
    doubts = of_starts[0] | ({Doubt.STARTS_DISAGREE} if found.starts_disagree else set())
    yield _spin_rows(labels, m, scored.reference if scored else None)
    if scored and scores:
        true, (score,) = scored.reference, scores
        row = {"converged": found.first.converged} | vars(score) | _equilibration(true, "m")
        yield "scores", row
        yield squared_error(score.mse, score.mse_stderr, doubts | _doubts_of_reference(true, "m"))
    if found.sign_is_chance:
        yield Measured("m", abs(m.mean()), doubts=doubts | {Doubt.SIZE_ONLY})
    else:
        yield Measured("m", m.mean(), doubts=doubts)
    yield from _fluctuations(outline, found.first, doubts)

    # The rest are from all starts.
    runs = {name: getattr(found, name) for name in ("delta", "iterations", "converged", "stable")}
    yield "convergence", runs | {"start": np.arange(len(of_starts))}
    of_any = frozenset(doubt for each in of_starts for doubt in each)
    yield Measured("converged", fmean(found.converged), doubts=of_any)
    yield Measured("iterations", fmean(found.iterations), doubts=of_any)
    floor = max(found.tol, _LEAST_TOL) ** 2  # a run stops there, so how far below says nothing
    for start, delta in enumerate(found.delta):
        yield Measured("last change", max(delta, floor), doubts=of_starts[start], at=start)


def _spin_rows(labels: ArrayLike, m: Vector, true: Simulation | ExactSolution | None) -> TableRows:
    columns: dict[str, ArrayLike] = {"spin": np.arange(len(m)), "label": labels, "m": m}
    if true is not None:
        columns["m_mc"] = true.m
        columns["m_mc_stderr"] = true.stderr if isinstance(true, Simulation) else 0.0
    return "magnetizations", columns


def _fluctuations(
    outline: Outline, result: Prediction | Simulation | ExactSolution, of_method: Doubts
) -> Iterator[TableRows | Measured]:
    """A result's observables and its autocovariance, each in its own table and in `values`.

    Those of a simulation are each trusted, or not, by their own R-hat.
    """
    has_errors = not isinstance(result, Prediction)
    for name in sorted(outline.observables, key=algorithms.is_predicted, reverse=True):
        if found := algorithms.value_of(result, name):
            verdict = _equilibration(result, name)
            yield "observables", {"observable": name} | found._asdict() | verdict
            doubts = of_method | _doubts_of_reference(result, name)
            yield Measured(name, found.value, found.stderr if has_errors else None, doubts)

    if result.autocovariance is None:
        return
    errors = result.mean_autocovariance_stderr if isinstance(result, Simulation) else None
    verdict = _equilibration(result, "autocovariance")
    doubts = of_method | _doubts_of_reference(result, "autocovariance")
    for lag, mean in enumerate(result.autocovariance.mean(axis=1)):
        stderr = 0.0 if errors is None else errors[lag]
        yield "autocovariance", {"lag": lag, "value": mean, "stderr": stderr} | verdict
        yield Measured("autocovariance", mean, stderr if has_errors else None, doubts, at=lag)


def _equilibration(
    result: Prediction | Simulation | ExactSolution, quantity: str
) -> dict[str, ArrayLike | None]:
    """The columns that say whether a reference's quantity is sound. A method leaves them empty."""
    if isinstance(result, Prediction):
        return {}
    if isinstance(result, ExactSolution):
        return {"rhat": None, "equilibrated": True, "one_well": False}
    found = algorithms.equilibration_of(result, quantity)
    return {"rhat": found.rhat, "equilibrated": found.equilibrated, "one_well": found.one_well}


def _doubts_of_reference(result: Prediction | Simulation | ExactSolution, quantity: str) -> Doubts:
    if not isinstance(result, Simulation):
        return frozenset()
    found = algorithms.equilibration_of(result, quantity)
    if found.equilibrated:
        return frozenset()
    return frozenset({Doubt.ONE_WELL if found.one_well else Doubt.NOT_EQUILIBRATED})


def _doubts_of_run(converged: bool, stable: bool) -> Doubts:
    if stable:
        return frozenset()
    return frozenset({Doubt.UNSTABLE if converged else Doubt.NOT_CONVERGED})


# The settings


@with_axes(In.STATIONARY)
class Stationary(Experiment):
    """Stationary states, for every combination of the networks, beta, theta and methods."""

    kind = "stationary"
    key = None
    tables = _TABLES
    reference_rows = _reference_rows
    method_rows = _method_rows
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
        if not self.exact:
            for updates in self.values_of("updates"):
                algorithms.check_simulated(self.observables, str(updates), networks)

    def quantities(self) -> list[Quantity]:
        quantities = [
            Quantity("mse", self.methods if self.reference else ()),
            Quantity("m", self.with_reference(self.methods)),
            Quantity("converged", self.methods),
            Quantity("iterations", self.methods),
            Quantity("last change", self.methods, along="start"),
        ]
        for name in self.observables:
            methods = self.with_reference(self.methods if algorithms.is_predicted(name) else ())
            quantities.append(Quantity(name, methods, is_observable=True))
        if self.lags is not None:
            methods = self.with_reference(list(filter(algorithms.keeps_pairs, self.methods)))
            lags = tuple(range(self.lags + 1))
            quantities.append(Quantity("autocovariance", methods, along="lag", at=lags))
        return quantities

    def random_starts(self) -> int | None:
        return self.starts

    def conditions(self) -> list[str]:
        conditions = []
        if self.monte_carlo and self.monte_carlo.effort:
            for axis, factors in self.monte_carlo.effort.items():
                said = [f"{brief(factor)} at {axis} = {at}" for at, factor in factors.items()]
                conditions.append(f"sweeps times {' and '.join(said)}")
        if any(self.values_of("m0")):
            conditions.append("from a given start, which may show one well only")
        return conditions

    def prediction(self, method: str, point: Point, size: Size) -> tuple[Call, Cost]:
        max_iter = point.max_iter or limits.MAX_ITER
        lags = self.lags if algorithms.keeps_pairs(method) else None
        call = partial(
            iterate,
            method=method,
            random_starts=self.starts,
            m0=0.0 if self.starts else point.m0 or 0.0,
            max_iter=max_iter,
            tol=point.tol or 0.0,
            damping=point.damping or 0.0,
            lags=lags,
        )
        steps = (self.starts or 1) * min(max_iter, 500) / 2  # most converge early
        rows = 1 if lags is None else lags + 2  # m, and the autocovariance
        return call, algorithms.method_cost(method, size, point.updates, steps, rows)

    def references(self, point: Point, size: Size) -> list[tuple[Call, Cost]]:
        if self.exact:
            wanted = algorithms.functions_of_spins(self.observables)
            return [(partial(solve_exactly, lags=self.lags, observables=wanted), exact_cost(size))]
        mc = self.monte_carlo
        if mc is None:
            return []
        request = algorithms.Request(
            mc.sweeps_at(point), mc.stderr, mc.burn_in, mc.replicas, lags=self.lags
        ).measuring(self.observables)
        return [
            (partial(simulate_part, request=part, m0=point.m0 or 0.0), cost)
            for part, cost in _parts_with_costs(request, size, point.updates, mc.jobs)
        ]

    def scoring(self) -> Call:
        return partial(score_on_exact_chain) if self.exact else partial(score_on_simulation)


@cache
def _parts_with_costs(
    request: algorithms.Request, size: Size, updates: str, jobs: int | None
) -> tuple[tuple[algorithms.Request, Cost], ...]:
    """The parts of a simulation, each with its cost. Most points of a large grid share them."""
    parts = algorithms.split_simulation(request, size, updates, jobs)
    return tuple((part, algorithms.part_cost(part, size, updates)) for part in parts)


KIND = Stationary
