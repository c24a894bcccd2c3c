"""Where the state m = 0 loses its stability, at θ = 0."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import sparse

from ..model import Model
from ..network import Network
from ..support import arguments
from ..support.arrays import Indices, Matrix, Vector
from ..support.compiled import simd
from ..support.compiled.jit import kernel
from ..support.limits import BETA_MAX
from .flows import Flow, flow_of
from .interface import Linear, Past

_STEPS = 1000
_LONG_STEPS = 8000
_SCAN_RATIO = 1.15
_NEUTRAL = 1e-7  # frozen spins neither grow nor decay, and rounding must not decide
_PRECISION = 1e-4
_LONG_CHAIN = 100
_SIZE = 1e-6  # of a disturbance. Nonlinear terms and rounding are both below 1e-9 of this


def critical_beta(
    network: Network,
    method: str | None = None,
    *,
    beta_max: float = BETA_MAX,
    updates: str = "parallel",
) -> float:
    """The smallest β at which m = 0 is unstable at θ = 0, or inf if there is none up to `beta_max`.

    β rises by 15% at a time, or more where the state is very stable, so a narrow window of
    instability can be missed.

    Args:
        method: By default "bp", or "pair" for sequential updates.
    """
    arguments.instance("network", network, Network)
    beta_max = arguments.number("beta_max", beta_max, 0)
    network = _without_long_chains(network)
    coldest = Model(network, beta_max, updates=updates)
    if method is None:
        method = coldest.rule.stationary_method
    flow = flow_of(coldest, method)
    moved, _ = flow.method.step(coldest, flow.method.start(coldest, np.zeros(network.n)))
    if np.abs(moved).max() > 1e-12:
        raise ValueError(f"method {method!r} has no threshold, since it moves m = 0 at theta = 0")
    if network.strongest_input == 0:
        return math.inf

    @cache
    def growth(beta: float, steps: int = _STEPS) -> float:
        return growth_rate(Model(network, beta, updates=updates), flow, steps) - _NEUTRAL

    # Naive mean field contracts below 1/strongest, and the others are no less stable.
    low, beta, growing = 0.0, min(1 / network.strongest_input, beta_max), []
    while True:
        rate = growth(beta)
        if rate > 0:
            growing.append(beta)
        # Slowly relaxing spins can swell for a while, so growth must be by a factor of e.
        if rate * _STEPS > 2:
            break
        # Slow growth takes a long run to confirm, so first see whether the next β settles it.
        doubtful = [x for x in growing if x < beta or x == beta_max]
        if any(growth(x, _LONG_STEPS) * _LONG_STEPS > 2 for x in doubtful):
            break
        if beta == beta_max:
            return math.inf
        if rate <= 0:
            low, growing = beta, []
        beta = min(beta * max(_SCAN_RATIO, min(math.exp(-rate / 3), 1.5)), beta_max)
    return 0.0 if growth(low) > 0 else _root(growth, low, growing[0])


def _root(growth: Callable[[float], float], low: float, high: float) -> float:
    """The β at which the growth is 0, by interpolation through the last three runs, or halving."""
    known = {growth(beta): beta for beta in (low, high)}
    for attempt in range(60):
        rates = list(known)[-3:]
        beta = sum(known[a] * math.prod(b / (b - a) for b in rates if b != a) for a in rates)
        if attempt > 5 or len(rates) < 2 or not low <= beta <= high:
            beta = (low + high) / 2
        elif attempt and abs(beta - known[rates[-1]]) < 10 * _PRECISION * beta:
            break  # the error of this guess is far below that of the last
        if high - low < _PRECISION * high:
            break
        low, high = (low, beta) if growth(beta) > 0 else (beta, high)
        known[growth(beta)] = beta
    return beta


def _without_long_chains(network: Network) -> Network:
    """The network with its long one-way chains cut, if it has any.

    A disturbance can grow along such a chain for as long as that lasts, yet never return. So each
    link that is on no cycle is given a free spin as its source. Its target then feels the same
    noise, but no disturbance passes.
    """
    from scipy.sparse.csgraph import connected_components

    count, parts = connected_components(network.to_matrix(), connection="strong")
    j, i = parts[network.sources], parts[network.targets]
    cut, reached = i != j, np.ones(count, bool)
    for _ in range(_LONG_CHAIN):
        reached = np.bincount(i[cut], reached[j[cut]], count) > 0
        if not reached.any():
            return network
    sources = np.where(cut, network.n + np.cumsum(cut) - 1, network.sources)
    shape = (network.n + cut.sum(),) * 2
    J = sparse.coo_array((network.weights, (sources, network.targets)), shape)
    return Network.from_matrix(J)


def growth_rate(model: Model, flow: Flow, steps: int) -> float:
    """The logarithm of the factor by which a sweep multiplies a small disturbance of m = 0.

    The eigenvalues of the linearised step crowd the unit circle, which defeats Arnoldi's method. So
    the step is applied to a tiny random vector, over and over.
    """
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


def _sizes(model: Model, flow: Flow, past: Past, steps: int, extinct: float) -> Vector:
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
