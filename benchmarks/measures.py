"""Each function yields rows of a measure and its result."""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from scipy import sparse

import kinetic_ising as ki
from kinetic_ising.algorithms.methods.registry import BUILT_IN, find_method
from kinetic_ising.algorithms.methods.stationary import advance
from kinetic_ising.algorithms.montecarlo.kernel import draw_only

from .peers import run_peer
from .pipeline import Rows, dry_run, resources, short_simulations

_REPEATS = 5


def _once(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def _seconds(*works: Callable[[], object], repeats: int = _REPEATS) -> list[float]:
    """Medians after a warm-up. The works take turns, so that a drifting machine favours none."""
    rounds = [list(map(_once, works)) for _ in range(repeats + 1)][1:]
    return list(map(statistics.median, zip(*rounds, strict=True)))


def _model(n: int, couplings: str = "binary", theta: float = 0.1) -> ki.Model:
    return ki.Model(ki.random_network(n, 3, 0.5, seed=1, couplings=couplings), 1, theta)


def monte_carlo() -> Rows:
    for n, couplings in ((1000, "binary"), (1000, "gaussian"), (100_000, "binary")):
        model, sweeps = _model(n, couplings), 128 * max(2000, 4 * 10**7 // n)
        (ours,) = _seconds(partial(ki.simulate, model, sweeps, 1, burn_in=0, threads=1), repeats=3)
        peer = run_peer(model, 10**7 // n, _REPEATS)
        ours, theirs = 1e9 * ours / sweeps / n, 1e9 * np.median(peer.seconds) / peer.sweeps / n
        yield (
            f"spin updates, N={n:,}, {couplings}",
            f"{theirs / ours:.0f}× the peer ({ours:.3f} ns against {theirs:.0f} ns)",
        )


def threads() -> Rows:
    model, sweeps = _model(1000), 10**7
    run = partial(ki.simulate, model, sweeps, 1, burn_in=0)
    floor = partial(draw_only, np.arange(1, 129, dtype=np.uint32), sweeps * model.n // 64)
    one, two, drawing = _seconds(partial(run, threads=1), partial(run, threads=2), floor)
    yield "two threads against one", f"{one / two:.2f}×"
    yield "the kernel against its random numbers alone", f"{one / drawing:.1f}× the time"


def time_to_precision() -> Rows:
    for theta in (0.1, 0.001):
        model = _model(1000, theta=theta)
        (seconds,) = _seconds(partial(ki.simulate, model, 10**6, 1, threads=1))
        ours = seconds * np.mean(ki.simulate(model, 10**6, 1).stderr ** 2) / 1e-8
        peer = run_peer(model, 2000, 32, measure=True)
        theirs = peer.seconds.sum() * np.mean(peer.means.var(axis=0, ddof=1) / 32) / 1e-8
        yield (
            f"time to a standard error of 1e-4 on m, θ={theta}",
            f"{ours:.2g} s against the peer's {theirs:,.0f} s",
        )


def _stepper(model: ki.Model, method: str, steps: int) -> Callable[[], None]:
    rule = find_method(method)

    def step() -> None:
        past = rule.start(model.network, np.full(model.n, 0.1))
        for _ in range(steps):
            past, _ = advance(model, rule, past)

    return step


def methods() -> Rows:
    model, steps = _model(100_000), 20
    A, m = model.network.to_matrix().T.tocsr(), np.full(model.n, 0.1)
    steppers = (_stepper(model, method, steps) for method in BUILT_IN)
    base, *times = _seconds(
        lambda: [np.tanh(A @ m + model.field)[0] for _ in range(steps)], *steppers
    )
    for method, seconds in zip(BUILT_IN, times, strict=True):
        yield (
            f"one `{method}` iteration, N=100,000",
            f"{seconds / base:.1f}× SciPy's `tanh(A @ m + h)` ({1e3 * seconds / steps:.1f} ms)",
        )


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
    times = {method: _once(partial(ki.critical_beta, network, method)) for method in BUILT_IN}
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
    threads,
    time_to_precision,
    methods,
    hub,
    thresholds,
    scaling,
    reading,
    resources,
    dry_run,
    short_simulations,
)
