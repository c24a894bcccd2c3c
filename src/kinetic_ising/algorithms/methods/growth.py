"""How fast a small disturbance of m = 0 grows, at θ = 0.

The eigenvalues of the linearised step crowd the unit circle, which defeats Arnoldi's method. So
the step is applied to a tiny random vector, over and over.
"""

import math

import numpy as np

from ..arrays import Indices, Matrix, Vector
from ..compiled import simd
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
    linear = flow.linearise(model, past)
    if linear:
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
    """The same for a matrix, whose rows go in packs of 8 that are about equally long."""
    A = linear.A
    lengths = np.diff(A.indptr).clip(max=255).astype(np.uint8)
    order = np.argsort(lengths, kind="stable")
    offsets, columns = A.indptr.astype(np.int64), A.indices.astype(np.int64)
    starts, packed_columns, values = _packed(offsets, columns, A.data, order)

    def in_packs(vector: Vector) -> Vector:
        return np.pad(vector[order], (0, -len(order) % 8))

    x = np.array([in_packs(linear.x_before), in_packs(linear.x)])
    weights = in_packs(np.where(np.arange(len(order)) < n, 1 / (2 * n), 0.0))  # only m counts
    memory = in_packs(linear.memory)
    return _iterate(starts, packed_columns, values, x, memory, weights, steps, extinct)


@kernel
def _packed(
    offsets: Indices, columns: Indices, values: Vector, order: Indices
) -> tuple[Indices, Indices, Vector]:
    """Each pack's first entry, and the entries by pack, then place in the row, then row."""
    widths, places = np.zeros((len(order) + 15) // 8, np.int64), np.empty(len(order), np.uint32)
    for k, row in enumerate(order):
        places[row] = k
        widths[k // 8 + 1] = max(widths[k // 8 + 1], offsets[row + 1] - offsets[row])
    starts = 8 * np.cumsum(widths)
    new_columns, new_values = np.zeros(starts[-1], np.uint32), np.zeros(starts[-1])
    for k, row in enumerate(order):
        for entry in range(offsets[row], offsets[row + 1]):
            at = starts[k // 8] + 8 * (entry - offsets[row]) + k % 8
            new_columns[at], new_values[at] = places[columns[entry]], values[entry]
    return starts, new_columns, new_values


@kernel
def _iterate(
    starts: Indices,
    columns: Indices,
    values: Vector,
    x: Matrix,
    memory: Vector,
    weights: Vector,
    steps: int,
    extinct: float,
) -> Vector:
    sizes, removed = np.empty(steps), 0.0
    before = now = 0.0
    for i in range(len(memory)):
        before, now = before + weights[i] * x[0, i] ** 2, now + weights[i] * x[1, i] ** 2
    for t in range(steps):
        square = before + now
        sizes[t] = removed + math.log(square) / 2
        if square == 0 or (t >= 7 and sizes[t] <= extinct):
            return sizes[: t + 1]
        if not 1e-60 < square < 1e60:
            for i in range(len(memory)):
                x[0, i], x[1, i] = x[0, i] / math.sqrt(square), x[1, i] / math.sqrt(square)
            removed, now = removed + math.log(square) / 2, now / square
        old, new, squares = x[1 - t % 2], x[t % 2], simd.splat(0.0, 8)
        for pack in range(len(starts) - 1):
            total = simd.load(memory, 8 * pack, 8) * simd.load(new, 8 * pack, 8)
            for at in range(starts[pack], starts[pack + 1], 8):
                total += simd.load(values, at, 8) * simd.gather(old, columns, at)
            simd.store(new, 8 * pack, total)
            squares += simd.load(weights, 8 * pack, 8) * total * total
        before, now = now, simd.total(squares)
    return sizes
