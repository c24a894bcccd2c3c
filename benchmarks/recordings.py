"""Inference on made-up recordings with the faults of real ones: rare spikes, and drift."""

import itertools
import warnings
from collections import defaultdict
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

import kinetic_ising as ki
from kinetic_ising.algorithms import CheckedFit, Fit
from kinetic_ising.algorithms.support.arrays import Matrix, Vector

from .timing import Rows, median_seconds

Spins = NDArray[np.int8]
Generator = np.random.Generator
Networks = Callable[[int], Matrix]  # the couplings of each of ten recordings
_SHAPES = ("flat", "wave", "bursts")
# Words from the warnings that excuse each kind of error. That of unproven errors does not count.
EXCUSES = {
    "couplings": ["so few trials", "too rare"],
    "responses": ["so few trials", "one sign"],
    "fields": ["so few trials", "too rare", "on the prior", "few to show", "one sign", "rule out"],
}


def drawn(J: Matrix, fields: Matrix, rng: Generator, share_up: float = 0.5) -> Spins:
    """Trials under `fields[trial, step, spin]`, by the model's definition."""
    trials, steps, n = fields.shape
    spins = np.empty((trials, steps + 1, n), np.int8)
    spins[:, 0] = np.where(rng.random((trials, n)) < share_up, 1, -1)
    for t in range(steps):
        means = np.tanh(fields[:, t] + spins[:, t] @ J)
        spins[:, t + 1] = np.where(rng.uniform(-1, 1, means.shape) < means, 1, -1)
    return spins


def simulated_rates(J: Matrix, fields: Matrix, firsts: Spins, runs: int, rng: Generator) -> Vector:
    """Each spin's rate in replays of trials. It averages their chances, for less noise."""
    spins, total = np.tile(firsts, (runs // len(firsts), 1, 1)), np.zeros(len(J))
    for t in range(fields.shape[1]):
        chances = (1 + np.tanh(fields[:, t] + spins @ J)) / 2
        total += chances.mean(axis=(0, 1))
        spins = np.where(rng.random(chances.shape) < chances, 1, -1).astype(np.int8)
    return total / fields.shape[1]


def planted(n: int, links: int, size: float, rng: Generator) -> Matrix:
    """Couplings of ±size between different spins."""
    J = np.zeros((n, n))
    pairs = rng.choice(np.flatnonzero(~np.eye(n, dtype=bool)), links, replace=False)
    J.flat[pairs] = size * rng.choice([-1, 1], links)
    return J


def wandering(steps: int, courses: int, tau: float, rng: Generator) -> Matrix:
    """Drifts with a deviation of 0.5 that forget in `tau` steps."""
    kept = np.exp(-1 / tau)
    kicks = rng.normal(0, 0.5, (steps, courses))
    kicks[1:] *= np.sqrt(1 - kept**2)
    return lfilter([1], [1, -kept], kicks, axis=0)


def couplings(fit: Fit) -> Matrix:
    return fit.model.network.to_matrix().toarray()


def rms(values: Vector | list[float]) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def distances(fit: Fit, J: Matrix, theta: Vector, response: Vector) -> dict[str, Vector]:
    """Each estimate's distance z from the truth, in its own errors."""
    assert fit.response is not None
    assert fit.response_stderr is not None
    found = couplings(fit)
    return {
        "couplings": (found - J)[found != 0] / fit.stderr.toarray()[found != 0],
        "responses": np.ravel((fit.response - response) / fit.response_stderr),
        "fields": (fit.model.theta - theta) / fit.theta_stderr,
    }


def _course(shape: str, steps: int, rng: Generator) -> Vector:
    """A field in time that leaves a low rate as it is on average."""
    bursts = np.convolve(rng.random(steps) < 0.03, np.hanning(7), "same").clip(0, 1)
    courses = {
        "flat": 0 * bursts,
        "wave": 0.6 * np.sin(np.arange(steps) / 7),
        "bursts": 1.5 * bursts,
    }
    return courses[shape] - np.log(np.exp(2 * courses[shape]).mean()) / 2


def _locked_fit(
    method: str, trials: int, rate: float, shape: str, J: Matrix, rng: Generator
) -> tuple[dict[str, Vector], float]:
    """Cells over 300 steps: the z of each estimate that no warning covers, and the worst rate."""
    signal = rng.normal(size=(trials, 301, 1))
    theta = np.arctanh(2 * rate - 1) + _course(shape, 300, rng)[:, None] + (1 - 2 * rate) * J.sum(0)
    spins = drawn(J, theta + 0.2 * signal[:, :-1], rng, rate)
    with warnings.catch_warnings(record=True, action="always") as said:
        fit = ki.infer(spins, method, locked=True, stimulus=signal)
    assert fit.theta is not None
    assert fit.response is not None
    z = distances(fit, J, theta.mean(axis=0), np.full(len(J), 0.2))
    fields = fit.theta + signal[:, :-1] @ fit.response
    again = simulated_rates(couplings(fit), fields, spins[:, 0], 1000, rng)
    recorded = (spins[:, 1:] > 0).mean(axis=(0, 1))
    worst = np.abs(again[recorded > 0] / recorded[recorded > 0] - 1).max()
    text = " ".join(str(each.message) for each in said or ())
    return {kind: z[kind] for kind in z if not any(word in text for word in EXCUSES[kind])}, worst


def _calibration(
    name: str, method: str, settings: list[tuple[int, float]], networks: Networks, rng: Generator
) -> Rows:
    """Each setting of trials and rate has 30 recordings."""
    unwarned: dict[str, dict[tuple[int, float], list[float]]] = {
        kind: defaultdict(list) for kind in EXCUSES
    }
    worst = 0.0
    for (trials, rate), shape, k in itertools.product(settings, _SHAPES, range(10)):
        z, off = _locked_fit(method, trials, rate, shape, networks(k), rng)
        worst = max(worst, off)
        for kind, values in z.items():
            unwarned[kind][trials, rate].extend(values)
    yield f"{name}: the worst rate of a simulated fit", f"{worst:.1%} off"
    for kind, by_setting in unwarned.items():
        each = [rms(z) for z in by_setting.values() if len(z) >= 30]
        spread = f"{min(each):.2f} to {max(each):.2f}, in {len(each)} of {len(settings)} settings"
        yield f"{name}: rms z of the {kind}, where nothing warns", spread


def rare_spikes() -> Rows:
    """A few strong links, among 8 or 30 cells."""
    rng = np.random.default_rng(1)
    settings = list(itertools.product((10, 20, 50, 300), (0.002, 0.005, 0.02, 0.1, 0.3)))

    def network(k: int) -> Matrix:
        return planted(8, 12, 0.3, rng) if k < 8 else planted(30, 45, 0.3, rng)

    for method in ("sparse", "ml"):
        yield from _calibration(f"`{method}`", method, settings, network, rng)


def weak_links() -> Rows:
    """15 cells with 120 links, of which `sparse` finds from none to all."""
    rng = np.random.default_rng(1)
    settings = list(itertools.product((20, 50, 150), (0.02, 0.1, 0.3)))
    kinds: dict[str, Networks] = {
        "+0.05": lambda _: np.abs(planted(15, 120, 0.05, rng)),
        "−0.05": lambda _: -np.abs(planted(15, 120, 0.05, rng)),
        "±0.05": lambda _: planted(15, 120, 0.05, rng),
        "normal": lambda _: planted(15, 120, 0.08, rng) * rng.normal(size=(15, 15)),
    }
    for name, networks in kinds.items():
        yield from _calibration(name, "sparse", settings, networks, rng)


def drift() -> Rows:
    """30 spins with 90 links of ±0.3, over 20,000 steps."""
    rng = np.random.default_rng(1)
    J = planted(30, 90, 0.3, rng)
    unlinked = (J == 0) & ~np.eye(30, dtype=bool)
    kinds = {"none": (0, 1), "common, τ=1000": (1, 1000), "common, τ=200": (1, 200)}
    for name, (courses, tau) in (kinds | {"each spin its own, τ=300": (30, 300)}).items():
        fields = np.zeros((1, 20_000, 30)) + (
            wandering(20_000, courses, tau, rng) if courses else 0
        )
        (spins,), counts = drawn(J, fields, rng), []
        for window in (None, 200, 50, 20):
            with warnings.catch_warnings(action="ignore"):
                checked = CheckedFit(spins, drift=window)
            control = checked.control(seed=1)
            seen = control.copies.from_late_copies if control.copies else control.fading.sum()
            counts.append(f"{np.count_nonzero(couplings(checked.fit)[unlinked])} ({seen})")
        yield (
            f"false links (and the control's) in no windows, 200, 50, 20: {name}",
            ", ".join(counts),
        )

    # Like 80 sorted units over 90 s, in steps of 20 ms.
    fields = rng.normal(-1.2, 0.3, 80) + wandering(4500, 3, 200, rng) @ rng.normal(0, 0.5, (3, 80))
    (spins,) = drawn(planted(80, 100, 0.3, rng), fields[None], rng, 0.1)
    with warnings.catch_warnings(action="ignore"):
        plain, windowed = median_seconds(
            partial(ki.infer, spins), partial(ki.infer, spins, drift=50)
        )
    yield "`drift=50` against a plain fit, 80 drifting cells", f"{windowed / plain:.1f}× the time"


def drift_alarms() -> Rows:
    """Stationary recordings of all sizes and rates, many of them slow by their own links."""
    rng, alarms, recordings = np.random.default_rng(1), 0, 1000
    for _ in range(recordings):
        n, steps = rng.choice([3, 10, 30]), rng.choice([300, 2000, 10_000])
        J = planted(n, 2 * n, rng.choice([0.1, 0.3, 0.6]), rng) + rng.choice([0, 0.5, 1]) * np.eye(
            n
        )
        usual = rng.choice([0, -1, -2])
        model = ki.Model(ki.Network.from_matrix(J), 1, usual - np.tanh(usual) * J.sum(axis=0))
        spins = ki.sample(model, steps, seed=int(rng.integers(10**9)), burn_in=1000)
        with warnings.catch_warnings(record=True, action="always") as said:
            ki.infer(spins)
        alarms += any("rates drift" in str(each.message) for each in said or ())
    yield "warnings of drift where there is none", f"{alarms} in {recordings:,}"
