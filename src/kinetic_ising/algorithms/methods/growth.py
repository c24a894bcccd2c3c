"""How fast a small disturbance of m = 0 grows, at θ = 0.

The eigenvalues of the linearised step crowd the unit circle, which defeats Arnoldi's method. So
the step is applied to a tiny random vector, over and over.
"""

import math

import numpy as np

from ..arrays import Indices, Vector
from ..compiled.jit import kernel
from ..model import Model
from .flows import Steps
from .interface import Linear, Past

_SIZE = 1e-6  # nonlinear terms and rounding are both below 1e-9 of this


def growth_rate(model: Model, flow: Steps, steps: int) -> float:
    """The logarithm of the factor by which a sweep multiplies the disturbance."""
    past = flow.method.start(model, _SIZE * np.random.default_rng(0).standard_normal(model.n))
    past, _ = flow.advance(model, past)  # the first step may differ from the others
    # A mode that does not decay has about 1/√n of the start. Far below that, there is none.
    extinct = math.log(_SIZE) - math.log(model.n) / 2 - 8
    if linear := flow.linearise(model, past):
        sizes = _linear_sizes(linear, model.n, steps, extinct)
    else:
        sizes = _sizes(model, flow, past, steps, extinct)
    if sizes[-1] == -math.inf:
        return math.log(_SIZE)
    late = sizes[len(sizes) // 2 :]
    time = np.arange(len(late)) - (len(late) - 1) / 2
    return float((time * late).sum() / (time * time).sum())


def _sizes(model: Model, flow: Steps, past: Past, steps: int, extinct: float) -> Vector:
    """The logarithm of the disturbance's size at each step, had it never been scaled back."""
    sizes: list[float] = []
    removed = 0.0
    while True:
        size = math.sqrt((np.square(past.m).mean() + np.square(past.m_before).mean()) / 2)
        sizes.append(removed + math.log(size) if size else -math.inf)
        if not size or len(sizes) == steps or (len(sizes) >= 8 and sizes[-1] <= extinct):
            return np.array(sizes)
        if not _SIZE / 10 < size < 3 * _SIZE:
            factor, parts = _SIZE / size, zip(past.state, flow.method.odd, strict=True)
            state = tuple(x * factor if odd else x for x, odd in parts)
            past = Past(past.m * factor, past.m_before * factor, past.t, state)
            removed -= math.log(factor)
        past, _ = flow.advance(model, past)


def _linear_sizes(linear: Linear, n: int, steps: int, extinct: float) -> Vector:
    """The same for a matrix. Its rows are sorted by length, so that every loop is predictable."""
    lengths = np.diff(linear.A.indptr)
    order = np.argsort(lengths.clip(max=255).astype(np.uint8), kind="stable")
    A, places = linear.A[order], np.empty(len(order), np.uint32)
    places[order] = np.arange(len(order))
    x, of_m = np.array([linear.x_before[order], linear.x[order]]), (order < n) / (2 * n)
    return _iterate(
        A.indptr.astype(np.uint32),
        places[A.indices],
        A.data,
        linear.memory[order],
        of_m,
        x,
        steps,
        extinct,
    )


@kernel
def _iterate(
    offsets: Indices,
    columns: Indices,
    values: Vector,
    memory: Vector,
    weights: Vector,
    x: Vector,
    steps: int,
    extinct: float,
) -> Vector:
    sizes, removed = np.empty(steps), 0.0
    before = now = 0.0
    for i in range(len(memory)):
        before, now = before + weights[i] * x[0, i] ** 2, now + weights[i] * x[1, i] ** 2
    for t in range(steps):
        sizes[t] = removed + math.log(before + now) / 2
        if before + now == 0 or (t >= 7 and sizes[t] <= extinct):
            return sizes[: t + 1]
        square = before + now
        if not 1e-60 < square < 1e60:
            for i in range(len(memory)):
                x[0, i], x[1, i] = x[0, i] / math.sqrt(square), x[1, i] / math.sqrt(square)
            removed, now = removed + math.log(square) / 2, now / square
        old, new, before, now = x[1 - t % 2], x[t % 2], now, 0.0
        for i in range(len(memory)):
            total = memory[i] * new[i]
            for entry in range(offsets[i], offsets[i + 1]):
                total += values[entry] * old[columns[entry]]
            new[i] = total
            now += weights[i] * total * total
    return sizes
