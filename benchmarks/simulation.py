"""The speed and the precision of Monte Carlo."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

import kinetic_ising as ki
from kinetic_ising.algorithms.model.updates import PARALLEL
from kinetic_ising.algorithms.montecarlo.kernels.slopes import fit_slopes
from kinetic_ising.algorithms.montecarlo.kernels.tables import wiring
from kinetic_ising.algorithms.montecarlo.request import Request, lay_out
from kinetic_ising.algorithms.montecarlo.running import run_blocks
from kinetic_ising.algorithms.montecarlo.statistics.estimates import summarise
from kinetic_ising.algorithms.support.arrays import Matrix

from .peers import run_peer
from .timing import REPEATS, Rows, median_seconds, usual_model


def timed_run(model: ki.Model) -> tuple[Callable[[], object], int]:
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
        run, count = timed_run(model := usual_model(n, couplings, updates=updates))
        ours, peer = (
            1e9 * median_seconds(run, repeats=3)[0] / count,
            run_peer(model, 10**7 // n, REPEATS),
        )
        theirs = 1e9 * np.median(peer.seconds) / peer.sweeps / n
        yield (
            f"spin updates, N={n:,}, {couplings}, {updates}",
            f"{theirs / ours:.0f}× the peer ({ours:.3f} ns against {theirs:.0f} ns)",
        )


def cache() -> Rows:
    (small, few), (large, many) = (
        timed_run(usual_model(10_000)),
        timed_run(usual_model(100_000)),
    )
    short, long = median_seconds(small, large, repeats=3)
    yield (
        "a spin update at N=100,000 against N=10,000",
        f"{long / many / (short / few):.2f}× the time",
    )


def threads() -> Rows:
    run = partial(ki.simulate, usual_model(1000), 4 * 10**6, 1, burn_in=0)
    one, two = median_seconds(partial(run, threads=1), partial(run, threads=2))
    yield "two threads against one", f"{one / two:.2f}×"


def control_variates() -> Rows:
    """The same run, summarised with its slopes and without them."""
    layout, shares = lay_out(1000, PARALLEL, 10**7), []
    for beta in (0.25, 0.5, 1):
        gains = []
        for epsilon in (0, 0.5, 1):
            model = ki.Model(ki.random_network(1000, 3, epsilon, seed=1), beta, 0.001)
            began = time.perf_counter()
            tally = run_blocks(
                model, layout, range(layout.blocks), 1, 2, np.zeros(model.n), Request(10**7)
            )
            running = time.perf_counter() - began
            fit = partial(fit_slopes, wiring(model), [*np.zeros((128, model.n), np.uint64)])
            shares.append(
                sum(median_seconds(fit, partial(summarise, tally, model), repeats=1)) / running
            )
            with_them, without = (
                summarise(tally, model),
                summarise(replace(tally, slopes=None), model),
            )
            gains.append(f"{np.mean(without.stderr**2) / np.mean(with_them.stderr**2):,.0f}×")
        yield f"the fall in variance at β={beta}, θ=0.001, for ε=0, 0.5, 1", ", ".join(gains)
    yield "their share of a run of 1e7 sweeps", f"at most {max(shares):.1%}"


def time_to_precision() -> Rows:
    for theta in (0.1, 0.001):
        model = usual_model(1000, theta=theta)
        (seconds,) = median_seconds(partial(ki.simulate, model, 10**6, 1, threads=1))
        ours = seconds * np.mean(ki.simulate(model, 10**6, 1).stderr ** 2) / 1e-8
        peer = run_peer(model, 2000, 32, measure=True)
        theirs = peer.seconds.sum() * np.mean(peer.means.var(axis=0, ddof=1) / 32) / 1e-8
        yield (
            f"time to a standard error of 1e-4 on m, θ={theta}",
            f"{theirs / ours:,.0f}× the peer ({ours:.2g} s against {theirs:,.0f} s)",
        )


def fluctuations() -> Rows:
    model = usual_model(1000)
    run = partial(ki.simulate, model, 2 * 10**6, 1, threads=1)
    plain, lags, observables = median_seconds(
        run, partial(run, lags=8), partial(run, observables=["susceptibility", "binder"])
    )
    yield "eight lags", f"{lags / plain:.2f}× the time of a plain run"
    yield "`susceptibility` and `binder`", f"{observables / plain:.2f}× the time of a plain run"

    def ours(seed: int) -> Matrix:
        return np.asarray(ki.simulate(model, 10**6, seed, threads=1, covariance=True).covariance)

    def by_hand(seed: int) -> Matrix:
        spins = ki.sample(model, 1000, 64, seed, burn_in=100)
        return np.cov(spins.reshape(-1, model.n), rowvar=False)

    ours(0)
    costs = []
    for estimate in (ours, by_hand):
        began = time.perf_counter()
        squared_error = np.mean((estimate(1) - estimate(2)) ** 2)
        costs.append(squared_error * (time.perf_counter() - began))
    yield "the covariance matrix, to one error", f"{costs[1] / costs[0]:.0f}× as soon as `np.cov`"
