"""Stationary states: each method's fixed point, against Monte Carlo or the exact chain."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from itertools import pairwise
from typing import Any

import numpy as np

import kinetic_ising as ki

from ...algorithms.limits import MAX_ITER, TOL
from ...algorithms.model import Model
from ...algorithms.montecarlo.layout import REPLICAS_PER_BLOCK, Layout, lay_out, memory_needed
from ..config import values as v
from ..plots import kinds
from ..work import Cost, Size, Work
from .kind import SPIN_COLUMNS, Arrays, Kind, Rows, Scorer, step_cost
from .references import SCORE_COLUMNS, exact_chain, score_arrays, score_exactly, sweep_seconds

_RUN_COLUMNS = {"delta": float, "iterations": int, "converged": bool}
_PART_SECONDS = 1200.0
_MOST_THREADS = 4
_WORTH_THREADS = 30.0  # seconds; shorter jobs fill the cores better side by side


class Iteration(v.Section):
    starts: v.Repeats | None = None
    """Random initial conditions. Only the first is scored."""
    max_iter: v.Count = MAX_ITER
    tol: v.Size = TOL
    damping: v.Damping = 0.0


class Stationary(Kind):
    key = None
    Settings = Iteration
    tables = {
        "convergence": {"start": int, **_RUN_COLUMNS},
        "magnetizations": SPIN_COLUMNS,
        "scores": {"converged": bool, **SCORE_COLUMNS, "rhat": float},
    }
    figures = {
        "error": kinds.ERROR,
        "scatter": kinds.SCATTER,
        "magnetization": kinds.MAGNETIZATION,
        "convergence": kinds.CONVERGENCE,
    }

    def check(self, experiment: Any) -> None:
        if experiment.monte_carlo and not experiment.monte_carlo.sweeps:
            raise ValueError("monte_carlo needs sweeps, as in monte_carlo: {sweeps: 1e6}")

    def prediction(self, experiment: Any, method: str, size: Size) -> Work:
        options = {key: getattr(experiment, key) for key in Iteration.model_fields}
        steps = (experiment.starts or 1) * min(experiment.max_iter, 500) / 2  # most converge early
        return Work(options, step_cost(method, size, steps))

    def predict(self, model: Model, method: str, seed: int, options: Mapping[str, Any]) -> Arrays:
        """Without a field m = 0 is a fixed point, so only a random start tells anything."""
        iteration, rng = dict(options), np.random.default_rng(seed)
        starts = iteration.pop("starts")
        random = starts or not model.theta.any()
        answer: Arrays = {column: [] for column in _RUN_COLUMNS}
        for _ in range(starts or 1):
            start = rng.uniform(-1, 1, model.n) if random else 0.0
            run = ki.predict(model, method, start=start, **iteration)
            answer.setdefault("m", run.m)
            for column in _RUN_COLUMNS:
                answer[column].append(getattr(run, column))
        return answer

    def references(self, experiment: Any, size: Size) -> list[Work]:
        if not (mc := experiment.monte_carlo):
            return [exact_chain(size)] if experiment.exact else []
        layout = lay_out(size.n, mc.sweeps, mc.burn_in, mc.replicas)
        seconds = _simulation_cost(size, layout, layout.blocks).seconds
        jobs = mc.jobs or min(layout.blocks, math.ceil(seconds / _PART_SECONDS))
        if jobs > layout.blocks:
            raise ValueError(f"jobs: {jobs} needs replicas: {jobs * REPLICAS_PER_BLOCK} or more")
        ends = [layout.blocks * job // jobs for job in range(jobs + 1)]
        return [
            Work(
                {"layout": asdict(layout), "blocks": [a, b]}, _simulation_cost(size, layout, b - a)
            )
            for a, b in pairwise(ends)
        ]

    def simulate(self, model: Model, seed: int, threads: int, options: Mapping[str, Any]) -> Arrays:
        if "exact" in options:
            return {"exact": ki.solve_exact(model).m}
        from ...algorithms.montecarlo.stationary import run_blocks

        layout, blocks = Layout(**options["layout"]), range(*options["blocks"])
        return vars(run_blocks(model, layout, blocks, seed, threads))

    def scorer(self, model: Model, parts: Iterator[Arrays]) -> Scorer:
        from ...algorithms.montecarlo.tally import Tally

        if "exact" in (first := next(parts)):
            exact = {"m_mc": first["exact"], "m_mc_stderr": np.zeros(model.n)}
            return lambda answer, options: (
                exact | score_arrays([score_exactly(answer["m"], exact["m_mc"], options["tol"])])
            )
        tally = Tally(**first)
        for part in parts:
            tally.add(Tally(**part))
        mc = tally.summarise(model)
        summary = {"m_mc": mc.m, "m_mc_stderr": mc.stderr, "rhat": mc.rhat.max()}
        return lambda answer, options: summary | score_arrays([ki.score(answer["m"], mc)])

    def rows(self, arrays: Arrays, labels: Any) -> Rows:
        def given(*columns: str) -> Arrays:
            return {column: arrays[column] for column in columns if column in arrays}

        yield "convergence", {"start": np.arange(len(arrays["delta"])), **given(*_RUN_COLUMNS)}
        spins = {"spin": np.arange(len(labels)), "label": labels}
        yield "magnetizations", spins | given(*SPIN_COLUMNS)
        if "mse" in arrays:
            yield "scores", given(*self.tables["scores"]) | {"converged": arrays["converged"][:1]}


def _simulation_cost(size: Size, layout: Layout, blocks: int) -> Cost:
    seconds = sweep_seconds(size, blocks, layout.burn_in + layout.length)
    threads = 1 if seconds < _WORTH_THREADS else min(blocks, _MOST_THREADS)
    memory = memory_needed(size.n, int(size.links), threads, blocks)
    return Cost(seconds + 5e-3 + 1e-6 * size.links, memory, 300.0 * size.n, threads)


KIND = Stationary()
