"""Where the state m = 0 loses its stability, at θ = 0."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import sparse

from .. import arguments
from ..limits import BETA_MAX
from ..model import Model
from ..network import Network
from .flows import flow_of
from .growth import growth_rate

_STEPS = 1000
_LONG_STEPS = 8000
_SCAN_RATIO = 1.15
_NEUTRAL = 1e-7  # frozen spins neither grow nor decay, and rounding must not decide
_PRECISION = 1e-4
_LONG_CHAIN = 100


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
