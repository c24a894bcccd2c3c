"""Inference, beside scikit-learn and beside a fit that is told the true links."""

import subprocess
import sys
import warnings
from functools import partial

import numpy as np
from numpy.typing import NDArray
from sklearn.linear_model import LogisticRegression, LogisticRegressionCV

import kinetic_ising as ki
from kinetic_ising.algorithms.support.arrays import Matrix

from .timing import Rows, median_seconds, once

_LARGE = """
import sys, time, kinetic_ising as ki
from benchmarks.memory import peak_bytes
model = ki.Model(ki.random_network(1000, 3, 0.5, 1), 1)
spins, began = ki.sample(model, int(sys.argv[1]), seed=1), time.perf_counter()
ki.infer(spins)
print(time.perf_counter() - began, peak_bytes())
"""


def recorded(
    n: int, steps: int, seed: int, couplings: str = "binary", beta: float = 1
) -> tuple[Matrix, NDArray[np.int8]]:
    """βJ, and a stationary history."""
    model = ki.Model(ki.random_network(n, 3, 0.5, seed, couplings=couplings), beta)
    (spins,) = ki.sample(model, steps, seed=seed, burn_in=200)
    return beta * model.network.to_matrix().toarray(), spins


def error_of(found: Matrix, true: Matrix) -> float:
    return float(np.linalg.norm(found - true) / np.linalg.norm(true))


def oracle(spins: NDArray[np.int8], links: Matrix) -> Matrix:
    """Maximum likelihood on the given links alone."""
    J = np.zeros(links.shape)
    for i in np.flatnonzero(links.any(axis=0)):
        inputs = np.flatnonzero(links[:, i])
        J[inputs, i] = LogisticRegression(C=1e6).fit(spins[:-1, inputs], spins[1:, i]).coef_[0] / 2
    return J


def _sparse(spins: NDArray[np.int8]) -> Matrix:
    return ki.infer(spins).model.network.to_matrix().toarray()


def _cross_validated(spins: NDArray[np.int8]) -> Matrix:
    """L1 chooses each spin's inputs, which are then fitted without a penalty."""
    lasso = LogisticRegressionCV(l1_ratios=[1], solver="liblinear", scoring="neg_log_loss")
    with warnings.catch_warnings(action="ignore", category=FutureWarning):
        chosen = [lasso.fit(spins[:-1], after).coef_[0] for after in spins[1:].T]
    return oracle(spins, np.transpose(chosen))


def inference() -> Rows:
    for couplings, beta in (("binary", 1), ("gaussian", 1.5)):
        cases = (recorded(200, 2000, seed, couplings, beta) for seed in range(1, 6))
        ratios = [error_of(_sparse(x), J) / error_of(oracle(x, J), J) for J, x in cases]
        yield f"`sparse` against the true links, {couplings}", f"{np.median(ratios):.2f}× the error"
    (J, spins), found = recorded(100, 2000, 1), []
    theirs = once(lambda: found.append(_cross_validated(spins)))
    (ours,) = median_seconds(partial(_sparse, spins))
    errors = f"error {error_of(_sparse(spins), J):.3f} against {error_of(found[0], J):.3f}"
    yield "`sparse` against scikit-learn, n=100", f"{theirs / ours:,.0f}× as fast; {errors}"
    for steps in (10_000, 100_000):
        printed = subprocess.check_output([sys.executable, "-c", _LARGE, str(steps)])
        seconds, peak = map(float, printed.split())
        yield f"`sparse`, n=1000, {steps:,} steps", f"{seconds:.1f} s, {peak / 1e9:.2f} GB"


def _spiking(n: int, trials: int, steps: int) -> NDArray[np.int8]:
    """Sparsely linked spins that are seldom up, and mostly in bursts of a shared drive."""
    rng = np.random.default_rng(1)
    drive = np.convolve(rng.random(steps) < 0.03, np.hanning(7), "same")
    theta = np.outer(drive, rng.uniform(0.5, 1.5, n)) - 2.2
    model = ki.Model(ki.random_network(n, 2, 0.5, seed=1, scale=0.2), 1)
    return ki.sample(model, steps, trials, seed=1, start=-1, theta=theta)


def driven_inference() -> Rows:
    model = ki.Model(ki.random_network(40, 3, 0.5, seed=1), 1)
    J = model.network.to_matrix().toarray()
    theta = np.outer(np.sin(np.arange(300) / 5), np.random.default_rng(1).uniform(0.5, 1.5, 40))
    for trials in (100, 10):
        spins = ki.sample(model, 300, trials, seed=1, theta=theta)
        told = ki.infer(spins, stimulus=np.sin(np.arange(301) / 5))
        found = ki.infer(spins, locked=True).model.network.to_matrix().toarray()
        ratio = error_of(found, J) / error_of(told.model.network.to_matrix().toarray(), J)
        inflation = (found * J).sum() / (J * J)[found != 0].sum()
        result = f"{ratio:.2f}× the error; couplings {inflation:.3f}× the true ones"
        yield f"`locked` against `stimulus`, {trials} trials", result
    seconds = once(partial(ki.infer, _spiking(160, 300, 950), locked=True))
    yield "`locked`, 160 spiking cells, 300 trials of 950 steps", f"{seconds:.0f} s"
