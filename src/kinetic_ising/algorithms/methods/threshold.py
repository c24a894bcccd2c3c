"""Where the state m = 0 loses its stability, at θ = 0.

The eigenvalues of the linearised step crowd the unit circle, which defeats Arnoldi's method. So
the method itself is run on a tiny random vector, whose growth rate is measured.
"""

import math
from functools import cache

import numpy as np
from scipy import optimize

from .. import arguments
from ..arrays import frozen
from ..limits import BETA_MAX
from ..model import Model
from ..network import Network
from .interface import Method, Past
from .registry import find_method
from .stationary import advance

_STEPS = 1000
_LONG_STEPS = 8000
_SIZE = 1e-6  # nonlinear terms and rounding are both below 1e-9 of this
_SCAN_RATIO = 1.15
_NEUTRAL = 1e-7  # frozen spins neither grow nor decay, and rounding must not decide


def critical_beta(network: Network, method: str = "bp", *, beta_max: float = BETA_MAX) -> float:
    """The smallest β at which m = 0 is unstable at θ = 0, or inf if there is none up to `beta_max`.

    β rises in steps of 15% until the state is unstable, so a narrower window can be missed.
    """
    arguments.instance("network", network, Network)
    rule, beta_max = find_method(method), arguments.number("beta_max", beta_max, 0)
    if rule.step(Model(network, beta_max), rule.start(network, np.zeros(network.n)))[0].any():
        raise ValueError(f"method {method!r} has no threshold, since it moves m = 0 at theta = 0")
    strongest = network.strongest_input
    if strongest == 0:
        return math.inf

    @cache
    def growth(beta: float, steps: int) -> float:
        return growth_rate(Model(network, beta), rule, steps) - _NEUTRAL

    def unstable(beta: float) -> bool:
        """Slowly relaxing spins can swell for a while, so growth must be by a factor of e."""
        rate = growth(beta, _STEPS)
        return rate * _STEPS > 2 or (rate > 0 and growth(beta, _LONG_STEPS) * _LONG_STEPS > 2)

    # Naive mean field contracts below 1/strongest, and the others are no less stable.
    low, high = 0.0, min(1 / strongest, beta_max)
    while not unstable(high):
        if high == beta_max:
            return math.inf
        low = high if growth(high, _STEPS) <= 0 else low
        high = min(high * _SCAN_RATIO, beta_max)
    if growth(low, _STEPS) > 0:
        return 0.0
    return float(optimize.brentq(growth, low, high, args=(_STEPS,), rtol=1e-4))


def growth_rate(model: Model, rule: Method, steps: int) -> float:
    """The logarithm of the factor by which a step multiplies a small disturbance of m = 0."""
    past = rule.start(model.network, _SIZE * np.random.default_rng(0).standard_normal(model.n))
    # A mode that does not decay has about 1/√n of the start. Far below that, there is none.
    extinct = math.log(_SIZE) - math.log(model.n) / 2 - 8
    sizes: list[float] = []
    removed = 0.0
    while len(sizes) < steps and (len(sizes) < 8 or sizes[-1] > extinct):
        past, _ = advance(model, rule, past)
        size = math.sqrt((np.square(past.m).mean() + np.square(past.m_before).mean()) / 2)
        if size == 0:
            return math.log(_SIZE)
        sizes.append(removed + math.log(size))
        if not _SIZE / 10 < size < 3 * _SIZE:
            past = _scaled(past, _SIZE / size, rule.odd_links)
            removed -= math.log(_SIZE / size)
    late = np.array(sizes[len(sizes) // 2 :])
    time = np.arange(len(late)) - (len(late) - 1) / 2
    return float((time * late).sum() / (time * time).sum())


def _scaled(past: Past, factor: float, odd_links: bool) -> Past:
    m, m_before = frozen(past.m * factor), frozen(past.m_before * factor)
    links = (frozen(x * factor) if odd_links else x for x in (past.links, past.links_before))
    return Past(m, m_before, past.t, *links)
