"""Each function yields rows of a measure and its result."""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

import kinetic_ising as ki
from kinetic_ising.algorithms.methods.flows import flow_of
from kinetic_ising.algorithms.methods.registry import method_names
from kinetic_ising.algorithms.montecarlo.control import fit_slopes
from kinetic_ising.algorithms.montecarlo.layout import lay_out
from kinetic_ising.algorithms.montecarlo.running import run_blocks
from kinetic_ising.algorithms.montecarlo.tables import wiring
from kinetic_ising.algorithms.scoring import upper_bound
from kinetic_ising.algorithms.updates import PARALLEL

from .calibration import calibration
from .peers import run_peer
from .pipeline import Rows, dry_run, resources, short_simulations

_REPEATS = 5
_SPARSE = [method for method in method_names("parallel") if method != "loop"]


def _once(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def _seconds(*works: Callable[[], object], repeats: int = _REPEATS) -> list[float]:
    """Medians after a warm-up. The works take turns, so that a drifting machine favours none."""
    rounds = [list(map(_once, works)) for _ in range(repeats + 1)][1:]
    return list(map(statistics.median, zip(*rounds, strict=True)))


def _model(
    n: int, couplings: str = "binary", theta: float = 0.1, updates: str = "parallel"
) -> ki.Model:
    return ki.Model(
        ki.random_network(n, 3, 0.5, seed=1, couplings=couplings), 1, theta, updates=updates
    )


def _simulation(model: ki.Model) -> tuple[Callable[[], object], int]:
    """A run on one thread with no burn-in, and its number of spin updates."""
    sweeps = 2048 * max(125, 10**6 // model.n)
    return partial(ki.simulate, model, sweeps, 1, burn_in=0, threads=1), sweeps * model.n


def monte_carlo() -> Rows:
    cases = [(1000, kind, "parallel") for kind in ("binary", "gaussian")]
    for n, couplings, updates in (
        *cases,
        (100_000, "binary", "parallel"),
        (1000, "binary", "sequential"),
    ):
        run, count = _simulation(model := _model(n, couplings, updates=updates))
        ours, peer = (
            1e9 * _seconds(run, repeats=3)[0] / count,
            run_peer(model, 10**7 // n, _REPEATS),
        )
        theirs = 1e9 * np.median(peer.seconds) / peer.sweeps / n
        yield (
            f"spin updates, N={n:,}, {couplings}, {updates}",
            f"{theirs / ours:.0f}× the peer ({ours:.3f} ns against {theirs:.0f} ns)",
        )


def cache() -> Rows:
    (small, few), (large, many) = _simulation(_model(10_000)), _simulation(_model(100_000))
    short, long = _seconds(small, large, repeats=3)
    yield (
        "a spin update at N=100,000 against N=10,000",
        f"{long / many / (short / few):.2f}× the time",
    )


def threads() -> Rows:
    run = partial(ki.simulate, _model(1000), 4 * 10**6, 1, burn_in=0)
    one, two = _seconds(partial(run, threads=1), partial(run, threads=2))
    yield "two threads against one", f"{one / two:.2f}×"


def control_variates() -> Rows:
    """The same run, summarised with its slopes and without them."""
    layout, shares = lay_out(1000, PARALLEL, 10**7), []
    for beta in (0.25, 0.5, 1):
        gains = []
        for epsilon in (0, 0.5, 1):
            model = ki.Model(ki.random_network(1000, 3, epsilon, seed=1), beta, 0.001)
            began = time.perf_counter()
            tally = run_blocks(model, layout, range(layout.blocks), 1, 2, np.zeros(model.n))
            running = time.perf_counter() - began
            fit = partial(fit_slopes, wiring(model), np.zeros((128, model.n), np.uint64))
            shares.append(sum(_seconds(fit, partial(tally.summarise, model), repeats=1)) / running)
            with_them, without = (
                tally.summarise(model),
                replace(tally, slopes=None).summarise(model),
            )
            gains.append(f"{np.mean(without.stderr**2) / np.mean(with_them.stderr**2):,.0f}×")
        yield f"the fall in variance at β={beta}, θ=0.001, for ε=0, 0.5, 1", ", ".join(gains)
    yield "their share of a run of 1e7 sweeps", f"at most {max(shares):.1%}"


def time_to_precision() -> Rows:
    for theta in (0.1, 0.001):
        model = _model(1000, theta=theta)
        (seconds,) = _seconds(partial(ki.simulate, model, 10**6, 1, threads=1))
        ours = seconds * np.mean(ki.simulate(model, 10**6, 1).stderr ** 2) / 1e-8
        peer = run_peer(model, 2000, 32, measure=True)
        theirs = peer.seconds.sum() * np.mean(peer.means.var(axis=0, ddof=1) / 32) / 1e-8
        yield (
            f"time to a standard error of 1e-4 on m, θ={theta}",
            f"{theirs / ours:,.0f}× the peer ({ours:.2g} s against {theirs:,.0f} s)",
        )


def _stepper(model: ki.Model, method: str, steps: int) -> Callable[[], None]:
    flow = flow_of(model, method)

    def step() -> None:
        past = flow.method.start(model, np.full(model.n, 0.1))
        for _ in range(steps):
            past, _ = flow.advance(model, past)

    return step


def methods() -> Rows:
    model, steps = _model(100_000), 20
    A, m = model.network.to_matrix().T.tocsr(), np.full(model.n, 0.1)
    steppers = (_stepper(model, method, steps) for method in _SPARSE)
    base, *times = _seconds(
        lambda: [np.tanh(A @ m + model.field)[0] for _ in range(steps)], *steppers
    )
    for method, seconds in zip(_SPARSE, times, strict=True):
        yield (
            f"one `{method}` iteration, N=100,000",
            f"{seconds / base:.1f}× SciPy's `tanh(A @ m + h)` ({1e3 * seconds / steps:.1f} ms)",
        )


def loop_step() -> Rows:
    model, steps = _model(1000), 10
    R, C = model.network.to_matrix().T.tocsr(), np.random.default_rng(1).random((1000, 1000))
    theirs, ours = _seconds(
        lambda: [(R @ (R @ C).T).shape for _ in range(steps)], _stepper(model, "loop", steps)
    )
    yield (
        "one `loop` iteration, N=1000",
        f"{ours / theirs:.2f}× SciPy's two products ({1e3 * ours / steps:.1f} ms)",
    )


def loop_accuracy() -> Rows:
    """The median over five networks, or for the lattice five seeds of the simulation."""
    lattice = {"n": 256, "c": 4, "epsilon": 1, "graph": "lattice", "couplings": "ferro", "scale": 1}
    cases: list[tuple[Any, float]] = [
        ({"n": 1000, "c": 3, "epsilon": e}, b) for e, b in ((0, 2), (0.5, 1.5), (1, 1.5))
    ]
    for network, beta in (*cases, (lattice, 0.3)):
        ratios = []
        for seed in range(1, 6):
            model = ki.Model(ki.random_network(**network, seed=seed), beta, 0.1)
            reference = ki.simulate(model, 4 * 10**7, seed)
            bp, loop = (ki.score(ki.predict(model, method), reference) for method in ("bp", "loop"))
            ratios.append(
                bp.mse / (loop.mse if loop.resolved else upper_bound(loop.mse, loop.mse_stderr))
            )
        name = network.get("graph") or f"ε={network['epsilon']}"
        yield f"`bp`'s squared error over `loop`'s, {name}, β={beta}", f"{np.median(ratios):,.0f}×"


def first_result() -> Rows:
    code = (
        "import kinetic_ising as ki; ki.predict(ki.Model(ki.random_network(1000, 3, 0.5), 1, 0.1))"
    )
    (seconds,) = _seconds(partial(subprocess.run, [sys.executable, "-c", code], check=True))
    yield "from starting Python to a first prediction", f"{seconds:.2f} s"


def hub() -> Rows:
    """Gaussian couplings, rounded to thousandths so that the field's exact law is a convolution."""
    steps = np.rint(np.random.default_rng(1).normal(0, 1000 / 3, 1000)).astype(int)
    law, up = np.ones(1), 0.6
    for step in steps:
        weight = up if step > 0 else 1 - up
        law = np.pad(law, (abs(step), 0)) * weight + np.pad(law, (0, abs(step))) * (1 - weight)
    exact = law @ np.tanh(0.1 + (2 * np.arange(len(law)) - abs(steps).sum()) / 1000)
    star = sparse.coo_array((steps / 1000, (range(1, 1001), [0] * 1000)), shape=(1001, 1001))
    model = ki.Model(ki.Network.from_matrix(star + star.T), 1, 0.1)
    error = abs(ki.evolve(model, "bp", 2 * up - 1, 1).m[1, 0] - exact)
    (seconds,) = _seconds(_stepper(model, "bp", 5))
    yield (
        "`bp` with a hub of 1,000 Gaussian inputs",
        f"{1e3 * seconds / 5:.1f} ms an iteration, error {error:.0e}",
    )


def thresholds() -> Rows:
    network = ki.random_network(20_000, 3, 0.5, seed=1)
    times = {method: _once(partial(ki.critical_beta, network, method)) for method in _SPARSE}
    yield "`critical_beta`, N=20,000", ", ".join(f"{name} {t:.1f} s" for name, t in times.items())


def scaling() -> Rows:
    def job(n: int) -> list[float]:
        command = [sys.executable, "-m", "benchmarks.large_job", str(n)]
        runs = [subprocess.check_output(command).split() for _ in range(3)]
        return list(np.median(np.array(runs, float), axis=0))

    (small_time, small_peak), (seconds, peak) = job(10**5), job(10**6)
    yield (
        "N=1,000,000: draw, solve `bp`, simulate 2,000 sweeps",
        f"{seconds:.1f} s, {peak / 1e9:.2f} GB",
    )
    yield (
        "that job against N=100,000",
        f"{peak / small_peak:.1f}× the memory, {seconds / small_time:.1f}× the time",
    )


def reading() -> Rows:
    rng, links = np.random.default_rng(1), 5_000_000
    rows = zip(
        *rng.integers(10**6, size=(2, links)).tolist(), rng.normal(size=links).tolist(), strict=True
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "edges.csv")
        path.write_text(
            "source,target,weight\n" + "".join(f"n{j},n{i},{J:.6f}\n" for j, i, J in rows)
        )
        yield "reading five million links", f"{_once(partial(ki.read_network, path)):.1f} s"


MEASURES = (
    monte_carlo,
    cache,
    threads,
    control_variates,
    time_to_precision,
    calibration,
    methods,
    loop_step,
    loop_accuracy,
    first_result,
    hub,
    thresholds,
    scaling,
    reading,
    resources,
    dry_run,
    short_simulations,
)
