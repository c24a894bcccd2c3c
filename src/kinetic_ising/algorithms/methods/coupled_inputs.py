"""Averages of tanh h over weakly coupled inputs, whose law is

Q(σ) = Π_k (1 + a_k σ_k)/2 · [1 + Σ_{j<k} δ_jk (σ_j − a_j)(σ_k − a_k)]
"""

import math

import numpy as np

from ..arrays import Matrix, Vector
from ..compiled.jit import helper, kernel
from .fourier import LAST_NODE, MARGIN, MOST_FIELD, SATURATED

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
