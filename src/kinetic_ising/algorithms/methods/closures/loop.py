"""The loop-corrected closure: `diamond`, with the covariance of all pairs of spins.

Its state is the equal-time covariance C(t−1) and, on each link k→i, the covariances G_ki of
σ_k(t−1) with σ_i(t−2) and L_ki of σ_k(t−2) with σ_i(t−1). Only `delayed` needs the last.
"""

import math
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...model import Model, computed_once
from ...network import Network
from ...support.arrays import Indices, Matrix, Vector
from ...support.compiled import simd
from ...support.compiled.jit import helper, kernel
from ...support.machine import require_memory
from ..interface import Method, Observed, Past, State
from .diamond import from_delayed
from .fourier import LAST_NODE, MARGIN, MOST_FIELD, SATURATED

_SIGNS = np.array([1.0, -1.0])[:, None, None]  # s, on a first axis
_TINY = 1e-12  # keeps frozen and duplicate inputs from dividing by zero
_AT_ONCE = 512  # spins
_SLOW = 2e7  # pairs of inputs of one spin, in the whole network


def first_state(model: Model, m: Vector) -> State:
    """The covariances of independent spins with the means m."""
    job_phrase = f"The method 'loop' on n={model.n} spins"
    require_memory(4 * 8.0 * model.n**2, job_phrase, "Use 'diamond', which needs no n × n array.")
    degree = np.diff(model.network.offsets).astype(float)
    if degree @ degree > _SLOW:
        warnings.warn(
            f"loop will take seconds for each step, since spins have up to {degree.max():,.0f} "
            "inputs. The method 'gaussian_loop' is made for such networks.",
            RuntimeWarning,
            stacklevel=2,
        )
    return np.diag(1 - m * m), *np.zeros((2, len(model.couplings)))


def step(model: Model, past: Past) -> tuple[Vector, State]:
    """m and the covariances one step on."""
    (C, _, _), network = past.state, model.network
    m, R, L = _regress_on_inputs(model, past)
    new_C, new_G = np.empty(C.shape), np.zeros(len(R))
    _propagate(network.offsets, network.sources, R, C, new_C, new_G)
    np.fill_diagonal(new_C, np.maximum(1 - m * m, 0))
    return m, (new_C, new_G, L)


def lagged(model: Model, past: Past) -> Iterator[Matrix]:
    """R^τ C, which leaves out some of each spin's memory."""
    _, slopes, _ = _regress_on_inputs(model, past)
    R, (covariance, _, _) = model.network.on_links(slopes).T, past.state
    while True:
        yield covariance
        covariance = R @ covariance


def _regress_on_inputs(model: Model, past: Past) -> tuple[Vector, Vector, Vector]:
    """The new m; and on each link the slope R, and the new L."""
    (C, G, _), network = past.state, model.network
    m, R, L = np.tanh(model.field), np.zeros(len(G)), np.zeros(len(G))
    for spins, links in _by_degree(network):  # below, the axes are s, the spin i, and its inputs
        inputs, g = network.sources[links], G[links]
        among = C[inputs[:, :, None], inputs[:, None, :]]

        # 1. Condition on s = σ_i(t−2).
        mu = past.m_before[spins, None]
        w, slope = (1 + _SIGNS * mu) / 2, g / np.maximum(1 - mu * mu, _TINY)
        a = np.clip(past.m[inputs] + slope * (_SIGNS - mu), -1, 1)

        # 2. What s does not explain of the inputs' covariance becomes a weak coupling δ.
        v = 1 - a * a
        scale = ((w * v)[..., None] * v[..., None, :]).sum(axis=0)
        delta = (among - slope[:, :, None] * g[:, None, :]) / np.maximum(scale, _TINY)
        identity = np.eye(links.shape[1])
        delta *= 1 - identity

        # 3. Average tanh h, and regress it on the inputs.
        mean, with_inputs = coupled_average(model.field[spins], model.couplings[links], a, delta)
        m[spins] = (w[..., 0] * mean).sum(axis=0)
        L[links] = (w * (with_inputs - a * mean[..., None])).sum(axis=0)
        L[links] += (w * (a - (w * a).sum(axis=0)) * mean[..., None]).sum(axis=0)
        R[links] = _regress(among + _TINY * identity, L[links])
    return m, R, L


def _regress(covariance: Matrix, with_target: Matrix) -> NDArray[np.floating]:
    try:
        return np.linalg.solve(covariance, with_target[..., None])[..., 0]
    except np.linalg.LinAlgError:
        return (np.linalg.pinv(covariance) @ with_target[..., None])[..., 0]


def observe(model: Model, past: Past) -> Observed:
    """The delayed correlations, the covariance and the entropy production."""
    (C, G, L), k, i = past.state, model.network.sources, model.network.targets
    along, against = L + past.m_before[k] * past.m[i], G + past.m_before[i] * past.m[k]
    return replace(from_delayed(model, along, against), covariance=C.copy())


@computed_once
def _by_degree(network: Network) -> Sequence[tuple[Indices, Indices]]:
    """Spins with equally many inputs, and the links into each."""
    degree, groups = np.diff(network.offsets), []
    for k in np.unique(degree[degree > 0]):
        alike = np.flatnonzero(degree == k)
        at_once = max(_AT_ONCE // max(k // 4, 1) ** 2, 1)
        for spins in np.array_split(alike, math.ceil(len(alike) / at_once)):
            groups.append((spins, network.offsets[spins, None] + np.arange(k)))
    return groups


@kernel
def _propagate(
    offsets: Indices, sources: Indices, R: Vector, C: Matrix, new_C: Matrix, G: Vector
) -> None:
    """With X = R C, fill in the new C = X Rᵀ and the new G_ki = X_ki."""
    n = len(C)
    rows, X, X_Rt = np.empty((16, n)), np.empty((n, 16)), np.empty((n, 16))  # 16 rows at a time
    for first in range(0, n, 16):
        count, rows[:] = min(16, n - first), 0.0
        for i in range(first, first + count):
            row = rows[i - first]
            for link in range(offsets[i], offsets[i + 1]):
                slope, given = R[link], C[sources[link]]
                for k in range(n):
                    row[k] += slope * given[k]
        for k in range(n):
            for lane in range(16):
                X[k, lane] = rows[lane, k]
        for j in range(first, n):  # the rest follows by symmetry
            total = simd.splat(0.0, 16)
            for link in range(offsets[j], offsets[j + 1]):
                total += simd.load(X, 16 * sources[link], 16) * R[link]
            simd.store(X_Rt, 16 * j, simd.clip(total, -1.0, 1.0))
            if count == 16:
                simd.store(new_C, n * j + first, simd.load(X_Rt, 16 * j, 16))
            else:
                for lane in range(count):
                    new_C[j, first + lane] = X_Rt[j, lane]
        for i in range(first, first + count):
            row, column = new_C[i, i + 1 :], X_Rt[i + 1 :, i - first]
            for j in range(len(row)):
                row[j] = column[j]
    for i in range(n):
        for link in range(offsets[i], offsets[i + 1]):
            for inner in range(offsets[sources[link]], offsets[sources[link] + 1]):
                G[link] += R[inner] * C[i, sources[inner]]
            G[link] = min(max(G[link], -1.0), 1.0)


LOOP = Method(
    step, first_state, odd=(False,) * 3, bounded=True, hurried=True, observe=observe, lagged=lagged
)


# Averages of tanh h over weakly coupled inputs, whose law is
#
#     Q(σ) = Π_k (1 + a_k σ_k)/2 · [1 + Σ_{j<k} δ_jk (σ_j − a_j)(σ_k − a_k)]

_MOST_ENUMERATED = 8
_NODES_AT_ONCE = 1024
_LEAST_FACTOR = 1e-8


def coupled_average(field: Vector, K: Matrix, a: Matrix, delta: Matrix) -> tuple[Matrix, Matrix]:
    """E tanh h and E σ_k tanh h, for h = field + Σ K σ. `a` has the axes case, spin, input."""
    return (_enumerate if K.shape[1] <= _MOST_ENUMERATED else _integrate)(field, K, a, delta)


@kernel
def _enumerate(field: Vector, K: Matrix, a: Matrix, delta: Matrix) -> tuple[Matrix, Matrix]:
    """Bit k of a state says that input k is up. Each input doubles the lists of terms."""
    cases, spins, degree = a.shape
    mean, with_inputs = np.zeros((cases, spins)), np.zeros(a.shape)
    tanh, weight, zeros = np.empty(1 << degree), np.empty(1 << degree), np.zeros(degree)
    bracket, pull = np.empty(1 << degree), np.empty(1 << degree)
    for i in range(spins):
        _add_up(tanh, field[i], K[i], zeros)
        for state in range(1 << degree):
            tanh[state] = math.tanh(tanh[state])
        for case in range(cases):
            weight[0] = bracket[0] = 1.0
            for k in range(degree):
                _add_up(pull, 0.0, delta[i, k, :k], a[case, i])
                for down in range(1 << k):
                    for state, spin in ((down + (1 << k), 1.0), (down, -1.0)):
                        bracket[state] = bracket[down] + pull[down] * (spin - a[case, i, k])
                        weight[state] = weight[down] * (1 + spin * a[case, i, k]) / 2
            for state in range(1 << degree):
                term = weight[state] * bracket[state] * tanh[state]
                mean[case, i] += term
                for k in range(degree):
                    with_inputs[case, i, k] += term * (2 * (state >> k & 1) - 1)
    return mean, with_inputs


@helper
def _add_up(sums: Vector, start: float, factors: Vector, means: Vector) -> None:
    """start + Σ_k factors_k (σ_k − means_k), for each state."""
    sums[0] = start
    for k in range(len(factors)):
        for down in range(1 << k):
            sums[down + (1 << k)] = sums[down] + factors[k] * (1 - means[k])
            sums[down] -= factors[k] * (1 + means[k])


def _integrate(field: Vector, K: Matrix, a: Matrix, delta: Matrix) -> tuple[Matrix, Matrix]:
    """From the characteristic function, as in `fourier`. The nodes ω run along a last axis."""
    reach = np.abs(K).sum(axis=1)
    if (most := reach.max()) > MOST_FIELD:
        raise ValueError(f"a hub's field can reach {most:.3g}, above {MOST_FIELD:g}. Lower beta.")
    field = np.clip(field, -reach - SATURATED, reach + SATURATED)
    spacing = 2 * math.pi / ((reach + np.abs(field)).max() + MARGIN)
    nodes, a = np.arange(spacing / 2, LAST_NODE, spacing), a[..., None]
    mean, with_inputs = np.zeros(a.shape[:2]), np.zeros(a.shape[:3])
    for omega in np.array_split(nodes, -(-len(nodes) // _NODES_AT_ONCE)):
        cos, sin = np.cos(K[..., None] * omega), np.sin(K[..., None] * omega)
        cos[np.abs(cos) < _LEAST_FACTOR] = _LEAST_FACTOR  # dividing by f would lose all digits
        f = cos + 1j * a * sin
        phi = np.exp(1j * field[:, None] * omega) * f.prod(axis=2)
        z = 1j * (1 - a * a) * sin / f
        y = (delta @ z.view(float)).view(complex)
        P = (z * y).sum(axis=2) / 2
        signed = (a * cos + 1j * sin) * (1 + P[:, :, None] - z * y) + y * (1 - a * a) * cos
        weights = spacing / np.sinh(math.pi / 2 * omega)
        mean += (phi * (1 + P)).imag @ weights
        with_inputs += (phi[:, :, None] * signed / f).imag @ weights
    return mean, with_inputs
