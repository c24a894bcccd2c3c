"""The speed of the methods, and the accuracy of `loop`."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import sparse

import kinetic_ising as ki
from kinetic_ising.algorithms.methods.flows import flow_of
from kinetic_ising.algorithms.methods.registry import BUILT_IN
from kinetic_ising.algorithms.scoring import upper_bound

from .timing import Rows, median_seconds, once, usual_model

# The methods that keep no n × n array, and so can run on large networks
_SPARSE = [
    name
    for name, listing in BUILT_IN.items()
    if "parallel" in listing.updates and not listing.cost.per_pair
]


def _stepper(model: ki.Model, method: str, steps: int) -> Callable[[], None]:
    flow = flow_of(model, method)

    def step() -> None:
        past = flow.method.start(model, np.full(model.n, 0.1))
        for _ in range(steps):
            past, _ = flow.advance(model, past)

    return step


def methods() -> Rows:
    model, steps = usual_model(100_000), 20
    A, m = model.network.to_matrix().T.tocsr(), np.full(model.n, 0.1)
    steppers = (_stepper(model, method, steps) for method in _SPARSE)
    base, *times = median_seconds(
        lambda: [np.tanh(A @ m + model.field)[0] for _ in range(steps)], *steppers
    )
    for method, seconds in zip(_SPARSE, times, strict=True):
        yield (
            f"one `{method}` iteration, N=100,000",
            f"{seconds / base:.1f}× SciPy's `tanh(A @ m + h)` ({1e3 * seconds / steps:.1f} ms)",
        )


def loop_step() -> Rows:
    model, steps = usual_model(1000), 10
    R, C = model.network.to_matrix().T.tocsr(), np.random.default_rng(1).random((1000, 1000))
    theirs, ours = median_seconds(
        lambda: [(R @ (R @ C).T).shape for _ in range(steps)], _stepper(model, "loop", steps)
    )
    yield (
        "one `loop` iteration, N=1000",
        f"{ours / theirs:.2f}× SciPy's two products ({1e3 * ours / steps:.1f} ms)",
    )


def loop_accuracy() -> Rows:
    """The median over five networks, or for the lattice five seeds of the simulation."""
    paper = partial(ki.random_network, 1000, 3)
    lattice = partial(ki.random_network, 256, 4, 1, graph="lattice", couplings="ferro", scale=1)
    cases = [
        ("ε=0", partial(paper, 0), 2),
        ("ε=0.5", partial(paper, 0.5), 1.5),
        ("ε=1", partial(paper, 1), 1.5),
        ("lattice", lattice, 0.3),
    ]
    for name, draw, beta in cases:
        ratios = []
        for seed in range(1, 6):
            model = ki.Model(draw(seed=seed), beta, 0.1)
            reference = ki.simulate(model, 4 * 10**7, seed)
            bp, loop = (ki.score(ki.predict(model, method), reference) for method in ("bp", "loop"))
            at_most = loop.mse if loop.resolved else float(upper_bound(loop.mse, loop.mse_stderr))
            ratios.append(bp.mse / at_most)
        yield f"`bp`'s squared error over `loop`'s, {name}, β={beta}", f"{np.median(ratios):,.0f}×"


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
    (seconds,) = median_seconds(_stepper(model, "bp", 5))
    yield (
        "`bp` with a hub of 1,000 Gaussian inputs",
        f"{1e3 * seconds / 5:.1f} ms an iteration, error {error:.0e}",
    )


def thresholds() -> Rows:
    network = ki.random_network(20_000, 3, 0.5, seed=1)
    times = {method: once(partial(ki.critical_beta, network, method)) for method in _SPARSE}
    yield "`critical_beta`, N=20,000", ", ".join(f"{name} {t:.1f} s" for name, t in times.items())
