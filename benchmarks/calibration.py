"""Monte Carlo's error bars against the exact chain, over random small models."""

import warnings
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

import kinetic_ising as ki
from kinetic_ising.algorithms import OBSERVABLES, equilibration_of, stderr_of_mean
from kinetic_ising.algorithms.support.arrays import Matrix, Vector

from .timing import Rows

Values = Vector | float | None  # a result has None for what was not asked of it
_EXACT_TO = 1e-13
_LAGS = 3
_ENOUGH = 200  # values of z, for a root mean square that is good to about 10%


@dataclass
class Calibration:
    """The z of every estimate that its own verdict called sound."""

    z: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))  # by quantity
    worst: tuple[float, int, str] = (0.0, 0, "")  # the largest |z|, its seed and its quantity
    warned: int = 0
    resolved: int = 0  # how often the exact answer was scored as a resolved error

    def add(self, seed: int, name: str, estimate: Values, stderr: Values, truth: Values) -> None:
        assert estimate is not None and stderr is not None and truth is not None  # noqa: PT018
        z = np.ravel((estimate - truth) / np.hypot(stderr, _EXACT_TO))
        self.worst = max(self.worst, (np.abs(z).max(initial=0), seed, name))
        self.z[name] += list(z[np.ravel(stderr) > 1e-8])  # the others are exact but for rounding

    @property
    def rms(self) -> float:
        return _rms(np.concatenate(list(self.z.values())))

    def rms_by_quantity(self) -> dict[str, float]:
        return {name: _rms(np.array(z)) for name, z in self.z.items() if len(z) >= _ENOUGH}


def _rms(z: Vector) -> float:
    return float(np.sqrt(np.mean(np.square(z))))


def random_model(seed: int, updates: str, kind: str) -> ki.Model:
    """Ordinary ones have β from 0.3 to 1 and θ from 0.1 to 0.5. Extreme: up to 8, 1e-9 to 10."""
    if kind == "slow":
        return _slow_model(seed, updates)
    ordinary = kind == "ordinary"
    rng = np.random.default_rng(seed)
    n = int(rng.integers(4 if ordinary else 2, 9))
    J = [rng.normal(size=(n, n)), rng.choice([-1.0, 1.0], (n, n)), np.ones((n, n))][seed % 3]
    J = J * (rng.random((n, n)) < rng.uniform(0.3, 1))
    if rng.random() < 0.4:
        J = np.triu(J) + np.triu(J, 1).T
    if updates == "sequential" or rng.random() < 0.7:
        np.fill_diagonal(J, 0)
    low, high = np.log([[0.3, 0.1], [1.0, 0.5]] if ordinary else [[0.1, 1e-9], [8.0, 10.0]])
    beta, theta = np.exp(rng.uniform(low, high))
    pattern = [np.ones(n), rng.uniform(-1, 1, n), np.eye(n)[0]][rng.integers(2 if ordinary else 3)]
    network = ki.Network.from_matrix(J * (1 / n if ordinary else rng.choice([1 / n, 0.3, 1])))
    return ki.Model(network, beta, theta * pattern, updates=updates)


def _slow_model(seed: int, updates: str) -> ki.Model:
    """A cold magnet or glass of 6 to 9 spins, which seldom reverses. Most have θ = 0."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(6, 10))
    J = [np.ones((n, n)), rng.uniform(0.5, 1.5, (n, n)), rng.choice([-1.0, 1.0], (n, n))][seed % 3]
    J = np.triu(J * (rng.random((n, n)) < rng.uniform(0.5, 1)), 1)
    J = J + J.T * (rng.random((n, n)) < rng.choice([0.85, 1]))
    beta = rng.uniform(1.3, 3) / max(np.linalg.eigvalsh(J + J.T).max() / 2, 1)
    theta = rng.choice([0, 0, 0.05])
    return ki.Model(ki.Network.from_matrix(J), beta, theta, updates=updates)


def _symmetric(model: ki.Model) -> ki.Model:
    J = np.triu(model.network.to_matrix().toarray(), 1)
    return replace(model, network=ki.Network.from_matrix(J + J.T))


@dataclass(frozen=True)
class Way:
    """One of the ways in which a stationary simulation can run."""

    updates: str
    in_order: bool = False  # the couplings are made symmetric, and nothing is asked across time
    replicas: int | None = None
    to_target: bool = False


WAYS = {
    "parallel": Way("parallel"),
    "parallel, to a target": Way("parallel", to_target=True),
    "sequential": Way("sequential"),
    "sequential, to a target": Way("sequential", to_target=True),
    "sequential, 1,024 replicas": Way("sequential", replicas=1024),
    "sequential, in order": Way("sequential", in_order=True),
}


def _first_two(model: ki.Model, spins: Matrix) -> Vector:
    return spins[:, 0] * spins[:, 1]


def _lopsided(model: ki.Model, spins: Matrix) -> Vector:
    return np.abs(spins.mean(axis=1)) + 0.1 * spins[:, 0]


def stationary(seeds: range, way: str, kind: str) -> Calibration:
    """The seed also decides the start, and what is asked for."""
    found, before = Calibration(), dict(OBSERVABLES)
    ki.register_observable("first_two")(_first_two)
    ki.register_observable("lopsided")(_lopsided)
    try:
        for seed in seeds:
            _simulate(found, seed, WAYS[way], kind)
    finally:
        OBSERVABLES.clear()
        OBSERVABLES.update(before)
    return found


def _simulate(found: Calibration, seed: int, way: Way, kind: str) -> None:
    model = random_model(seed, way.updates, kind)
    model = _symmetric(model) if way.in_order else model
    observables = [[], ["binder"], ["susceptibility"], ["first_two"], ["lopsided"]][seed % 5]
    if observables == ["binder"] and ki.solve_exact(model).abs_m < 1e-3:
        observables = []  # a run may then see no M but 0, and refuse
    lags = _LAGS if seed % 4 == 1 and not way.in_order and not way.replicas else None
    with warnings.catch_warnings(record=True, action="always") as said:
        mc = ki.simulate(
            model,
            3_000_000 if way.to_target else 300_000,
            seed,
            stderr=1e-3 if way.to_target else None,
            start=(0, 0, 0, 0, 1, 0, -1)[seed % 7],
            threads=1,
            replicas=way.replicas,
            correlations=seed % 2 == 0 and not way.in_order,
            covariance=seed % 4 == 3,
            lags=lags,
            observables=observables,
        )
    exact = ki.solve_exact(model, lags=lags, observables=observables)
    found.resolved += ki.score(exact, mc).resolved
    found.warned += bool(said)

    def add(verdict: str, name: str, estimate: Values, stderr: Values, truth: Values) -> None:
        if equilibration_of(mc, verdict).equilibrated:
            found.add(seed, name, estimate, stderr, truth)

    add("m", "m", mc.m, mc.stderr, exact.m)
    add("m", "mean m", mc.m.mean(), stderr_of_mean(mc.batches, mc.stderr), exact.m.mean())
    add("abs_m", "abs_m", mc.abs_m, mc.abs_m_stderr, exact.abs_m)
    if not any("never changed" in str(each.message) for each in said):
        for name, (value, stderr) in mc.observables.items():
            add(name, "observables", value, stderr, exact.observables[name].value)
    if mc.covariance is not None:
        add("covariance", "covariance", mc.covariance, mc.covariance_stderr, exact.covariance)
    if mc.autocovariance is not None and exact.autocovariance is not None:
        lagged, true = mc.autocovariance, exact.autocovariance
        add("autocovariance", "lags", lagged, mc.autocovariance_stderr, true)
        of_mean = mc.mean_autocovariance_stderr
        add("autocovariance", "mean lags", lagged.mean(axis=1), of_mean, true.mean(axis=1))
    if mc.delayed is not None and mc.delayed_stderr is not None:
        delayed = mc.delayed.data, mc.delayed_stderr.data, exact.delayed.data
        add("entropy_production", "delayed", *delayed)
        if abs(exact.entropy_production) > _EXACT_TO:
            entropy = mc.entropy_production, mc.entropy_production_stderr, exact.entropy_production
            add("entropy_production", "entropy_production", *entropy)


def time_courses(seeds: range, updates: str, kind: str) -> Calibration:
    """The seed also decides the start, the steps, the replicas, and whether the field changes."""
    found = Calibration()
    for seed in seeds:
        model, m0 = random_model(seed, updates, kind), (0.0, 0.5, 1.0, -0.2)[seed % 4]
        steps = 12 if seed % 5 == 0 else 4
        theta = np.outer(np.cos(np.arange(steps)), model.theta) if seed % 7 < 2 else None
        pairs = [(0, 1, 1, steps)]
        follow = partial(ki.evolve, theta=theta, correlations=pairs, covariance=True, threads=1)
        mc = follow(model, "mc", m0, steps, seed=seed, replicas=1024 if seed % 11 < 3 else 10_000)
        exact = follow(model, "exact", m0, steps)
        found.add(seed, "m", mc.m, mc.stderr, exact.m)
        assert mc.batches is not None and mc.stderr is not None  # noqa: PT018
        of_mean = np.array(list(map(stderr_of_mean, mc.batches, mc.stderr)))
        found.add(seed, "mean m", mc.m.mean(axis=1), of_mean, exact.m.mean(axis=1))
        for name in ("correlations", "covariance", "lagged_covariance"):
            stderr = getattr(mc, f"{name}_stderr")
            found.add(seed, name, getattr(mc, name), stderr, getattr(exact, name))
    return found


def _summary(found: Calibration) -> str:
    by_quantity = ", ".join(f"{name} {rms:.2f}" for name, rms in found.rms_by_quantity().items())
    largest, seed, quantity = found.worst
    return (
        f"rms z {found.rms:.2f} ({by_quantity}); "
        f"largest z {largest:.1f} ({quantity}, seed {seed}); "
        f"{found.warned} warned; the exact answer resolved {found.resolved} times"
    )


def calibration() -> Rows:
    runs: list[tuple[str, Callable[[range, str, str], Calibration], str]] = []
    runs += [("stationary states", stationary, way) for way in WAYS]
    runs += [("time courses", time_courses, updates) for updates in ("parallel", "sequential")]
    for name, run, way in runs:
        for kind, count in (("ordinary", 400), ("slow", 400), ("extreme", 2000)):
            yield f"{name}, {way}: {count:,} {kind} models", _summary(run(range(count), way, kind))
