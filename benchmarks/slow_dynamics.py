"""Sequential updates where the dynamics is slow: near a critical point, and in time courses."""

import math
import statistics
import time
from functools import partial

import numpy as np

import kinetic_ising as ki

from . import plain_loop
from .timing import Rows, median_seconds, usual_model

_CRITICAL = math.log(1 + math.sqrt(2)) / 2
_ASYMMETRIC = 0.518  # the β at which `binder` is 0.6, on the lattice with ε = 0.9
_RUNS = 7


def _lattice(side: int, epsilon: float, beta: float) -> ki.Model:
    network = ki.random_network(side**2, 4, epsilon, 1, graph="lattice", couplings="ferro", scale=1)
    return ki.Model(network, beta, updates="sequential")


def _loop(model: ki.Model) -> tuple[float, float]:
    """The loop's `binder`, and its variance × time.

    A long run gives those well. So the loop is spared its burn-in, and finding out when to stop.
    """
    sweeps = 5000 * model.n
    began = time.perf_counter()
    M = plain_loop.mean_spins(model, sweeps, seed=1)
    seconds = time.perf_counter() - began
    value, stderr = plain_loop.binder(M[sweeps // 100 :], stretches=256)
    return value, stderr**2 * 0.99 * seconds


def _ours(model: ki.Model, target: float) -> tuple[float, float]:
    """The mean `binder` of some whole calls, and their mean time."""
    values, seconds = [], []
    for seed in range(_RUNS):
        began = time.perf_counter()
        found = ki.simulate(model, seed=seed, stderr=target, observables=["binder"], threads=1)
        seconds.append(time.perf_counter() - began)
        value, stderr = found.observables["binder"]
        if found.rhats["binder"] > 1.05 or stderr > target:
            raise RuntimeError(f"binder is not trusted to {target}: {found}")
        values.append(value)
    return statistics.fmean(values), statistics.fmean(seconds)


def critical() -> Rows:
    for epsilon in (1, 0.9):  # to compile
        ki.simulate(_lattice(4, epsilon, 0.3), observables=["binder"])
        ki.simulate(_lattice(8, epsilon, 0.3), stderr=0.01, observables=["binder"])
    plain_loop.mean_spins(_lattice(4, 1, 0.3), 1, seed=1)
    for side, epsilon, beta, targets in (
        (32, 1, _CRITICAL, (0.003, 0.001)),
        (64, 1, _CRITICAL, (0.003,)),
        (32, 0.9, _ASYMMETRIC, (0.003,)),
    ):
        model = _lattice(side, epsilon, beta)
        their_value, cost = _loop(model)
        for target in targets:
            (value, ours), theirs = _ours(model, target), cost / target**2
            yield (
                f"`binder` to {target}, side {side}, ε={epsilon}",
                f"{ours / theirs:.2f}× the loop's time ({ours:.2g} s against {theirs:.2g} s; "
                f"{value:.4f} against {their_value:.4f})",
            )


def time_courses() -> Rows:
    costs = {}
    for updates in ("parallel", "sequential"):
        model = usual_model(1000, updates=updates)
        first_step = partial(ki.evolve, model, "mc", 0.8, 1, seed=1, threads=1)
        (seconds,) = median_seconds(first_step)
        costs[updates] = seconds * np.square(np.asarray(first_step().stderr)[1]).mean()
        yield f"m(1), {updates}: variance × time", f"{costs[updates]:.2g} s"

        follow = partial(ki.evolve, usual_model(10_000, updates=updates), "mc", 0.8, 5, seed=1)
        one, two = median_seconds(partial(follow, threads=1), partial(follow, threads=2), repeats=3)
        yield f"`evolve` at N=10,000, {updates}: two threads against one", f"{one / two:.2f}×"

        draw = partial(ki.sample, model, 200, 64, seed=1)
        fields = np.sin(np.arange(200))[:, None]
        fixed, changing = median_seconds(draw, partial(draw, theta=fields))
        yield f"`sample`, {updates}: a changing field", f"{changing / fixed:.1f}× the time"
    ratio = costs["sequential"] / costs["parallel"]
    yield "m(1): sequential against parallel", f"{ratio:.0f}× the work for one error"
