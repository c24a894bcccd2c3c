"""Monte Carlo's error bars against the exact chain, over random small models."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

import kinetic_ising as ki
from kinetic_ising.algorithms.model.updates import UPDATES
from kinetic_ising.algorithms.support.arrays import Vector

Values = Vector | float | None  # a result has None for what was not asked of it
_EXACT_TO = 1e-13
_STEPS = 4


@dataclass
class Calibration:
    z: list[float] = field(default_factory=list)  # of every estimate that came with no warning
    worst: tuple[float, int, str] = (0.0, 0, "")  # the largest |z|, its seed and its quantity
    warned: int = 0
    resolved: int = 0  # how often the exact answer was scored as a resolved error

    def add(self, seed: int, name: str, estimate: Values, stderr: Values, truth: Values) -> None:
        assert estimate is not None and stderr is not None and truth is not None  # noqa: PT018
        z = np.ravel((estimate - truth) / np.hypot(stderr, _EXACT_TO))
        self.worst = max(self.worst, (np.abs(z).max(initial=0), seed, name))
        self.z += list(z[np.ravel(stderr) > 1e-8])  # the others are exact but for rounding

    @property
    def rms(self) -> float:
        return float(np.sqrt(np.mean(np.square(self.z))))


def random_model(seed: int, updates: str, ordinary: bool) -> ki.Model:
    """Ordinary ones have β from 0.3 to 1 and θ from 0.1 to 0.5. Others reach 8, 1e-9 and 10."""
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


def stationary(seeds: range, updates: str, ordinary: bool) -> Calibration:
    found = Calibration()
    for seed in seeds:
        model, start = random_model(seed, updates, ordinary), (0, 0, 0, 0, 1, 0, -1)[seed % 7]
        with warnings.catch_warnings(record=True, action="always") as said:
            mc = ki.simulate(
                model, 300_000, seed, start=start, threads=1, correlations=seed % 2 == 0
            )
        exact = ki.solve_exact(model)
        found.resolved += ki.score(exact, mc).resolved
        if said:
            found.warned += 1
            continue
        found.add(seed, "m", mc.m, mc.stderr, exact.m)
        found.add(seed, "abs_m", mc.abs_m, mc.abs_m_stderr, exact.abs_m)
        if mc.delayed is not None and mc.delayed_stderr is not None:
            found.add(seed, "delayed", mc.delayed.data, mc.delayed_stderr.data, exact.delayed.data)
            entropy = mc.entropy_production, mc.entropy_production_stderr
            if abs(exact.entropy_production) > _EXACT_TO:
                found.add(seed, "entropy_production", *entropy, exact.entropy_production)
    return found


def time_courses(seeds: range, updates: str, ordinary: bool) -> Calibration:
    found = Calibration()
    for seed in seeds:
        model, m0 = random_model(seed, updates, ordinary), (0.0, 0.5, 1.0, -0.2)[seed % 4]
        pairs = [(0, 1, 1, _STEPS)]
        mc = ki.evolve(model, "mc", m0, _STEPS, seed=seed, correlations=pairs)
        exact = ki.evolve(model, "exact", m0, _STEPS, correlations=pairs)
        found.add(seed, "m", mc.m, mc.stderr, exact.m)
        found.add(seed, "correlations", mc.correlations, mc.correlations_stderr, exact.correlations)
    return found


def calibration() -> Iterator[tuple[str, str]]:
    for updates in UPDATES:
        for run, count in ((stationary, 2000), (time_courses, 500)):
            name = f"{run.__name__.replace('_', ' ')}, {updates}"
            hard, easy = run(range(count), updates, False), run(range(count // 5), updates, True)
            yield (
                f"{name}: {count:,} extreme models",
                f"largest |z| {hard.worst[0]:.1f}; {hard.warned} warned; "
                f"the exact answer resolved {hard.resolved} times",
            )
            yield (
                f"{name}: {count // 5} ordinary ones",
                f"rms z {easy.rms:.2f}; {easy.warned} warned",
            )
