"""The mean-field family. g and V are the mean and variance of a spin's field; m' is m(t−1)."""

import math

import numpy as np

from ...model import Model
from ...support.arrays import Vector
from ...support.compiled.jit import kernel
from ..interface import Linear, Method, Past
from .fourier import gaussian_average


def naive(model: Model, past: Past) -> Vector:
    """m = tanh g."""
    return np.tanh(model.mean_field(past.m))


def tap(model: Model, past: Past) -> Vector:
    """atanh m = g − mV."""
    return _solve(model.mean_field(past.m), model.field_variance(past.m), np.zeros(model.n))


def gaussian(model: Model, past: Past) -> Vector:
    """m = E tanh(g + x√V), with x standard normal."""
    return gaussian_average(model.mean_field(past.m), model.field_variance(past.m))


def tap3(model: Model, past: Past) -> Vector:
    """atanh m_i = g_i − m_i V_i + Σ_k K_ki (1 − m'_k²) m'_k V_k(t−1), as the paper prints it."""
    g = model.mean_field(past.m)
    if past.t > 1:  # the start has no field behind it
        g += model.input_sum((1 - past.m**2) * past.m * model.field_variance(past.m_before))
    return _solve(g, model.field_variance(past.m), np.zeros(model.n))


def plefka3(model: Model, past: Past) -> Vector:
    """atanh m_i = g_i − m_i V_i + (2/3)(1 − 3m_i²) Σ_k K_ki³ m'_k (1 − m'_k²)."""
    skew = model.input_sum(past.m * (1 - past.m**2), power=3)
    return _solve(model.mean_field(past.m) + 2 / 3 * skew, model.field_variance(past.m), 2 * skew)


@kernel
def _solve(g: Vector, linear: Vector, quadratic: Vector) -> Vector:
    """The m with atanh m + linear·m + quadratic·m² = g.

    Newton's method on x = atanh m can cycle, so it gives way to bisection unless it stays inside
    the bracket and halves its step.
    """
    result = np.empty(len(g))
    for i in range(len(g)):
        a, b = linear[i], quadratic[i]
        reach = abs(a) + abs(b)
        low, high, last_step = g[i] - reach, g[i] + reach, 4 * reach
        x = g[i] / (1 + abs(a))
        x = x if low <= x <= high else g[i]
        for _ in range(2000):
            m = math.tanh(x)
            excess = x + (a + b * m) * m - g[i]
            step = excess / (1 + (a + 2 * b * m) * (1 - m * m))
            if abs(step) <= 1e-9 * min(abs(x), 1.0):  # what remains is of order step²
                m -= step * (1 - m * m)
                break
            low, high = (low, x) if excess > 0 else (x, high)
            if not (low <= x - step <= high and 2 * abs(step) <= last_step):
                step = x - (low + high) / 2
            if x - step == x:
                break
            x, last_step = x - step, abs(step)
        result[i] = m
    return result


def _linear(model: Model, past: Past, gains: Vector | float = 1.0) -> Linear:
    """m_i = gains_i Σ_j K_ji m'_j."""
    values = model.couplings * np.broadcast_to(gains, model.n)[model.network.targets]
    return Linear(model.network.on_links(values).T, np.zeros(model.n), past.m, past.m_before)


def _linear_tap(model: Model, past: Past) -> Linear:
    return _linear(model, past, 1 / (1 + model.field_variance(np.zeros(model.n))))


NAIVE = Method.on_spins(naive, linearise=_linear)
TAP = Method.on_spins(tap, linearise=_linear_tap)
GAUSSIAN = Method.on_spins(gaussian)
TAP3 = Method.on_spins(tap3)
PLEFKA3 = Method.on_spins(plefka3)
