"""Stationary states: each method's fixed point, against Monte Carlo or the exact chain."""

import math
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from itertools import chain, islice, pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

import kinetic_ising as ki

from ...algorithms.arguments import choice
from ...algorithms.limits import MAX_ITER, NO_ENTROPY, ONE_WELL, RHAT_LIMIT, TOL
from ...algorithms.model import Model
from ...algorithms.montecarlo.layout import REPLICAS_PER_BLOCK, Layout, lay_out, memory_needed
from ...algorithms.network import Network
from ...algorithms.updates import UPDATES
from ..axes import AXES, Point
from ..config import values as v
from ..plots import kinds
from ..work import Cost, Size, Work
from .kind import SPIN_COLUMNS, Arrays, Kind, Rows, Scorer, step_cost
from .references import SCORE_COLUMNS, exact_chain, score_arrays, score_exactly, sweep_seconds

_RUN_COLUMNS = {"delta": float, "iterations": int, "converged": bool, "stable": bool}
_PART_SECONDS = 1200.0
_MOST_THREADS = 4
_WORTH_THREADS = 30.0  # seconds; shorter jobs fill the cores better side by side

if TYPE_CHECKING:
    Observables = tuple[str, ...]
else:
    Observables = v.choices(kinds.OBSERVABLES)


class Iteration(v.Section):
    starts: v.Repeats | None = None
    """Random initial conditions. Only the first is scored."""
    max_iter: v.Count = MAX_ITER
    tol: v.Size = TOL
    damping: v.Damping = 0.0
    observables: Observables = ()
    """What goes into the table of that name."""


class Stationary(Kind):
    key = None
    Settings = Iteration
    tables = {
        "convergence": {"start": int, **_RUN_COLUMNS},
        "magnetizations": SPIN_COLUMNS,
        "scores": {"converged": bool, **SCORE_COLUMNS, "rhat": float},
        "observables": {"observable": str, "value": float, "stderr": float},
    }
    figures = {
        "error": kinds.ERROR,
        "scatter": kinds.SCATTER,
        "magnetization": kinds.MAGNETIZATION,
        "convergence": kinds.CONVERGENCE,
        "observable": kinds.OBSERVABLE,
    }

    def check(self, experiment: Any) -> None:
        if not (mc := experiment.monte_carlo):
            return
        if not mc.sweeps and not mc.stderr:
            raise ValueError("monte_carlo needs sweeps or stderr, as in monte_carlo: {sweeps: 1e6}")
        if mc.stderr == 0:
            raise ValueError("monte_carlo's stderr must be above 0")
        if mc.stderr and (mc.jobs or 1) > 1:
            raise ValueError(
                "a run towards stderr decides its own length, so it cannot have jobs above 1"
            )
        given = dict(experiment.network) | dict(experiment)
        for axis, factors in (mc.effort or {}).items():
            listed = given.get(AXES[choice("axis under effort:", axis, AXES)].key)
            listed = range(listed) if isinstance(listed, int) else listed or ()
            if absent := [x for x in factors if v.numeric(x) not in map(v.numeric, listed)]:
                raise ValueError(
                    f"effort names {axis}: {absent[0]}, which the experiment does not have"
                )

    def check_networks(self, experiment: Any, networks: Iterator[Network]) -> None:
        wanted = "entropy_production" in experiment.observables
        wanted = wanted and "sequential" in experiment.updates
        if wanted and not experiment.exact and any(x.has_self_links for x in islice(networks, 1)):
            raise ValueError(NO_ENTROPY)

    def prediction(self, experiment: Any, method: str, size: Size, point: Point) -> Work:
        options = {key: getattr(experiment, key) for key in Iteration.model_fields}
        options["start"] = experiment.monte_carlo and experiment.monte_carlo.start
        steps = (experiment.starts or 1) * min(experiment.max_iter, 500) / 2  # most converge early
        return Work(options, step_cost(method, size, point, steps))

    def predict(self, model: Model, method: str, seed: int, options: Mapping[str, Any]) -> Arrays:
        """Without a field m = 0 is a fixed point, so only a random start tells anything."""
        from ...algorithms.methods.stationary import predict_each

        iteration, rng = dict(options), np.random.default_rng(seed)
        starts, start, wanted = (iteration.pop(key) for key in ("starts", "start", "observables"))
        random = starts or not (model.theta.any() or start)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*unstable state")  # the tables say so
            shape = starts or 1, model.n
            firsts = rng.uniform(-1, 1, shape) if random else np.full(shape, start or 0.0)
            runs = predict_each(model, method, firsts, **iteration)
            first = next(runs)
            rows = [[getattr(run, key) for key in _RUN_COLUMNS] for run in chain([first], runs)]
        values = {"abs_m": abs(first.m.mean()), "entropy_production": first.entropy_production}
        observed = {f"observed.{x}": [values[x], 0] for x in wanted if values[x] is not None}
        columns = dict(zip(_RUN_COLUMNS, zip(*rows, strict=True), strict=True))
        return {"m": first.m} | columns | observed

    def references(self, experiment: Any, size: Size, point: Point) -> list[Work]:
        if not (mc := experiment.monte_carlo):
            return [exact_chain(size)] if experiment.exact else []
        sweeps, rule = mc.sweeps_at(point), UPDATES[point["updates"]]
        layout = lay_out(size.n, rule, sweeps, mc.burn_in, mc.replicas)
        common: dict[str, Any] = {
            "start": mc.start or 0.0,
            "correlations": "entropy_production" in experiment.observables,
        }
        whole = _simulation_cost(size, point, layout, layout.blocks, common["correlations"])
        if mc.stderr:
            target = [sweeps, mc.stderr, mc.burn_in, mc.replicas, experiment.observables]
            return [Work(common | {"target": target}, whole)]
        jobs = mc.jobs or min(layout.blocks, math.ceil(whole.seconds / _PART_SECONDS))
        if jobs > layout.blocks:
            raise ValueError(f"jobs: {jobs} needs replicas: {jobs * REPLICAS_PER_BLOCK} or more")
        return [
            Work(
                common | {"layout": asdict(layout), "blocks": [a, b]},
                _simulation_cost(size, point, layout, b - a, common["correlations"]),
            )
            for a, b in pairwise(layout.blocks * job // jobs for job in range(jobs + 1))
        ]

    def simulate(self, model: Model, seed: int, threads: int, options: Mapping[str, Any]) -> Arrays:
        if "exact" in options:
            exact = ki.solve_exact(model)
            return {"exact": exact.m} | {name: getattr(exact, name) for name in kinds.OBSERVABLES}
        from ...algorithms.montecarlo.running import run_blocks
        from ...algorithms.montecarlo.stationary import reach

        def run(layout: Layout) -> Any:
            blocks = range(*options.get("blocks", [layout.blocks]))
            start = np.full(model.n, options["start"])
            return run_blocks(model, layout, blocks, seed, threads, start, options["correlations"])

        if "target" in options:
            return reach(model, run, *options["target"])[0].to_arrays()
        return run(Layout(**options["layout"])).to_arrays()

    def scorer(self, model: Model, parts: Iterator[Arrays]) -> Scorer:
        if "exact" in (first := next(parts)):
            exact = {"m_mc": first["exact"], "m_mc_stderr": np.zeros(model.n)}
            return lambda answer, options: (
                exact
                | {f"exact.{name}": [first[name], 0] for name in options["observables"]}
                | score_arrays([score_exactly(answer["m"], exact["m_mc"], options["tol"])])
            )
        from ...algorithms.montecarlo.tally import Tally

        tally = Tally.from_arrays(first)
        for part in parts:
            tally.add(Tally.from_arrays(part))
        mc = tally.summarise(model)
        if mc.one_well and mc.rhat.max() <= RHAT_LIMIT:
            warnings.warn(ONE_WELL, stacklevel=1)
        return lambda answer, options: (
            {"m_mc": mc.m, "m_mc_stderr": mc.stderr, "rhat": mc.rhat.max()}
            | {
                f"mc.{x}": [getattr(mc, x), getattr(mc, f"{x}_stderr")]
                for x in options["observables"]
            }
            | score_arrays([ki.score(answer["m"], mc)])
        )

    def rows(self, arrays: Arrays, labels: Any) -> Rows:
        def given(*columns: str) -> Arrays:
            return {column: arrays[column] for column in columns if column in arrays}

        yield "convergence", {"start": np.arange(len(arrays["delta"])), **given(*_RUN_COLUMNS)}
        spins = {"spin": np.arange(len(labels)), "label": labels}
        yield "magnetizations", spins | given(*SPIN_COLUMNS)
        if "mse" in arrays:
            yield "scores", given(*self.tables["scores"]) | {"converged": arrays["converged"][:1]}
        yield from _observed(arrays, "observed")

    def point_rows(self, arrays: Arrays) -> Rows:
        for reference in ("mc", "exact"):
            yield from _observed(arrays, reference, method=reference)


def _observed(arrays: Arrays, source: str, **more: str) -> Rows:
    for name in kinds.OBSERVABLES:
        if (pair := arrays.get(f"{source}.{name}")) is not None:
            yield "observables", {"observable": name, "value": pair[0], "stderr": pair[1], **more}


def _simulation_cost(
    size: Size, point: Point, layout: Layout, blocks: int, correlations: bool
) -> Cost:
    seconds = sweep_seconds(size, point, blocks, layout.burn_in + layout.length)
    seconds *= 3 if correlations else 1
    threads = 1 if seconds < _WORTH_THREADS else min(blocks, _MOST_THREADS)
    memory = memory_needed(size.n, int(size.links), threads, blocks, correlations)
    stored = 400.0 * size.n + 260 * size.links * correlations
    return Cost(seconds + 5e-3 + 1e-6 * size.links, memory, stored, threads)


KIND = Stationary()
