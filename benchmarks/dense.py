"""Many inputs, and the benchmark of Aguilera, Moosavi and Shimazaki (2021)."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

import kinetic_ising as ki
from kinetic_ising.algorithms.support.arrays import Matrix, Vector

from .timing import Rows, median_seconds

_N, _BETA, _STEPS, _HISTORIES = 512, 1.1108, 128, 10_000
Moments = tuple[Vector, Matrix, Matrix]  # m, the covariance and the lagged covariance


def drawn_model(draw: int) -> ki.Model:
    rng = np.random.default_rng(draw)
    theta = rng.uniform(-0.5, 0.5, _N)
    J = rng.normal(1 / _N, 0.1 / _N**0.5, (_N, _N))
    return ki.Model(ki.Network.from_matrix(J), _BETA, theta)


def numpy_loop(model: ki.Model, steps: int, histories: int) -> Moments:
    """What one would write by hand, from all spins up."""
    rng = np.random.default_rng(1)
    K = (model.beta * model.network.to_matrix().toarray()).astype(np.float32)
    field, spins = model.field.astype(np.float32), np.ones((histories, model.n), np.float32)
    for _ in range(steps):
        before, means = spins, np.tanh(spins @ K + field)
        spins = np.sign(means - (2 * rng.random(spins.shape, np.float32) - 1))
    m = means.mean(axis=0, dtype=float)
    covariance = (means - m).T @ (means - m) / histories
    np.fill_diagonal(covariance, 1 - m * m)
    return m, covariance, before.T @ (means - m) / histories


def _evolved(model: ki.Model, method: str, replicas: int = 1, seed: int = 1) -> Moments:
    path = ki.evolve(model, method, 1, _STEPS, replicas=replicas, seed=seed, covariance=True)
    return path.m[-1], np.asarray(path.covariance), np.asarray(path.lagged_covariance)


def many_inputs() -> Rows:
    for couplings, c in (("binary", 30), ("binary", 100), ("gaussian", 10), ("gaussian", 30)):
        model = ki.Model(ki.random_network(1000, c, 0.5, 1, couplings=couplings), 1, 0.1)
        (seconds,) = median_seconds(partial(ki.simulate, model, 10**5, 1, burn_in=0, threads=1))
        yield f"a spin update, {couplings}, c={c}", f"{10 * seconds:.1f} ns"

    model, K = drawn_model(1), np.ones((_N, _N))
    peer, simulating, evolving, closure, products = median_seconds(
        partial(numpy_loop, model, 20, 4096),
        partial(ki.simulate, model, 20 * 4096, 1, burn_in=0, threads=1),
        partial(ki.evolve, model, "mc", 1, 20, replicas=2048, seed=1, threads=1),
        partial(ki.evolve, model, "gaussian_loop", 1, 20),
        lambda: [K @ K.copy() for _ in range(40)],
    )
    yield "`simulate`, 512 fully linked spins", f"{peer / simulating:.1f}× the NumPy loop"
    yield "`evolve`, the same", f"{peer / evolving:.1f}× the NumPy loop"
    yield "a step of `gaussian_loop`", f"{closure / products:.1f}× its two matrix products"


def dense_draws() -> Rows:
    """Mean squared errors of m, the covariance and the lagged one. They include the reference's."""
    for draw in (1, 2, 3, 4):
        model = drawn_model(draw)
        reference = _evolved(model, "mc", replicas=20_000, seed=2)
        contenders: dict[str, Callable[[], Moments]] = {
            "`gaussian_loop`": partial(_evolved, model, "gaussian_loop"),
            "Monte Carlo": partial(_evolved, model, "mc", _HISTORIES // 2),
            "the NumPy loop": partial(numpy_loop, model, _STEPS, _HISTORIES),
        }
        for name, run in contenders.items():
            began = time.perf_counter()
            found = run()
            seconds = time.perf_counter() - began
            errors = [np.mean((x - y) ** 2) for x, y in zip(found, reference, strict=True)]
            listed = " / ".join(f"{error:.0e}" for error in errors)
            yield f"draw {draw}, {name}", f"{listed} in {seconds:.1f} s"
