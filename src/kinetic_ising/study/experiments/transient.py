"""Time courses from a given start, under a field that may change."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

import kinetic_ising as ki

from ...algorithms.history_bp import check_horizon
from ...algorithms.labels import aligned
from ...algorithms.model import Model
from ...algorithms.montecarlo.errors import mean_and_stderr
from ...algorithms.montecarlo.layout import REPLICAS_PER_BLOCK, blocks_for
from ...algorithms.network import Network
from ...algorithms.scoring import score_batches
from ...algorithms.updates import UPDATES
from ..axes import Point
from ..config import values as v
from ..plots import kinds
from ..work import Cost, Size, Work
from .kind import SPIN_COLUMNS, Arrays, Kind, Rows, Scorer, step_cost
from .references import SCORE_COLUMNS, exact_chain, score_arrays, score_exactly, sweep_seconds

_MEANS = ("m", "m_mc", "m_mc_stderr")


class Evolve(v.Section):
    """Follow time courses, in place of stationary states."""

    steps: v.Repeats
    m0: v.Magnetization = 0.0
    drive: v.Series = (1.0,)
    """Multiplies theta on steps 1, 2, …, and repeats."""


class TransientSettings(v.Section):
    evolve: Evolve | None = None


class Transient(Kind):
    key = "evolve"
    Settings = TransientSettings
    tables = {
        "transient": {"t": int, **dict.fromkeys(_MEANS, float), **SCORE_COLUMNS},
        "trajectories": {"t": int, **SPIN_COLUMNS},
    }
    figures = {"transient": kinds.TRANSIENT}

    def methods(self, plugins: Sequence[str]) -> list[str]:
        return super().methods(["history_bp", *plugins])

    def check(self, experiment: Any) -> None:
        if experiment.monte_carlo and experiment.monte_carlo.model_fields_set != {"replicas"}:
            raise ValueError("beside evolve, monte_carlo takes replicas and nothing else")

    def check_networks(self, experiment: Any, networks: Iterator[Network]) -> None:
        for network in networks if "history_bp" in experiment.methods else ():
            check_horizon(network, experiment.evolve.steps)

    def prediction(self, experiment: Any, method: str, size: Size, point: Point) -> Work:
        steps = experiment.evolve.steps
        cost = step_cost(method, size, point, 10 * steps, stored_rows=steps + 1)
        if method == "history_bp":
            cost = replace(cost, seconds=0.5 * size.n, memory=cost.memory + 1e9)
        return Work(dict(experiment.evolve), cost)

    def predict(self, model: Model, method: str, seed: int, options: Mapping[str, Any]) -> Arrays:
        return {"m": _evolve(model, method, options).m}

    def references(self, experiment: Any, size: Size, point: Point) -> list[Work]:
        course, steps = dict(experiment.evolve), experiment.evolve.steps
        if not experiment.monte_carlo:
            return [exact_chain(size, **course)] if experiment.exact else []
        blocks = blocks_for(experiment.monte_carlo.replicas, UPDATES[point["updates"]])
        seconds = sweep_seconds(size, point, blocks, steps) + 1e-6 * steps * (size.n + 5 * blocks)
        memory = size.n * (16 * blocks + 800 * steps) + 150 * size.links
        cost = Cost(seconds, memory, stored=256.0 * size.n * steps)
        return [Work(course | {"replicas": blocks * REPLICAS_PER_BLOCK}, cost)]

    def simulate(self, model: Model, seed: int, threads: int, options: Mapping[str, Any]) -> Arrays:
        if "exact" in options:
            return {"exact": _evolve(model, "exact", options).m}
        mc = _evolve(model, "mc", options, replicas=options["replicas"], seed=seed)
        return {"batches": mc.batches, "stderr": mc.stderr}

    def scorer(self, model: Model, parts: Iterator[Arrays]) -> Scorer:
        (reference,) = parts
        if "exact" in reference:
            m = reference["exact"]
            summary = {"m_mc": m, "m_mc_stderr": 0 * m, "stderr_of_mean": np.zeros(len(m))}
            return lambda answer, _: summary | score_arrays(map(score_exactly, answer["m"], m))
        batches, stderr = reference["batches"], reference["stderr"]
        m, spread = np.stack(list(map(mean_and_stderr, batches)), axis=1)
        unseen = np.square(stderr).mean(axis=1) - np.square(spread).mean(axis=1)
        of_mean = np.sqrt(mean_and_stderr(batches.mean(axis=1))[1] ** 2 + unseen.clip(0) / model.n)
        summary = {"m_mc": m, "m_mc_stderr": stderr, "stderr_of_mean": of_mean}
        return lambda answer, _: (
            summary | score_arrays(map(score_batches, answer["m"], batches, stderr))
        )

    def rows(self, arrays: Arrays, labels: Any) -> Rows:
        by_spin = {column: arrays[column] for column in _MEANS if column in arrays}
        means = {column: values.mean(axis=1) for column, values in by_spin.items()}
        if "mse" in arrays:
            means |= {column: arrays[column] for column in SCORE_COLUMNS}
            means["m_mc_stderr"] = arrays["stderr_of_mean"]
        yield "transient", {"t": np.arange(len(arrays["m"])), **means}
        for t in range(len(arrays["m"])):
            spins = {"t": t, "spin": np.arange(len(labels)), "label": labels}
            yield "trajectories", spins | {column: values[t] for column, values in by_spin.items()}


def _evolve(model: Model, method: str, course: Mapping[str, Any], **more: Any) -> Any:
    theta = np.outer(np.resize(course["drive"], course["steps"]), model.theta)
    return ki.evolve(model, method, course["m0"], course["steps"], theta=aligned(theta), **more)


KIND = Transient()
