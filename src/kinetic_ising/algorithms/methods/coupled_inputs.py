"""Averages of tanh h over weakly coupled inputs, whose law is

Q(σ) = Π_k (1 + a_k σ_k)/2 · [1 + Σ_{j<k} δ_jk (σ_j − a_j)(σ_k − a_k)]
"""

import math
from functools import cache

import numpy as np

from ..arrays import Indices, Matrix, Vector
from ..chains import all_states
from .fourier import LAST_NODE, MARGIN, MOST_FIELD, SATURATED

_MOST_ENUMERATED = 8
_NODES_AT_ONCE = 1024
_LEAST_FACTOR = 1e-8


def coupled_average(field: Vector, K: Matrix, a: Matrix, delta: Matrix) -> tuple[Matrix, Matrix]:
    """E tanh h and E σ_k tanh h, for h = field + Σ K σ. `a` has the axes case, spin, input."""
    return (_enumerate if K.shape[1] <= _MOST_ENUMERATED else _integrate)(field, K, a, delta)


@cache
def _terms(degree: int) -> tuple[Matrix, Indices, Indices, Matrix]:
    """All states, the pairs of inputs j < k, and each state's terms 1, σ_j and σ_j σ_k."""
    states, (j, k) = all_states(degree), np.triu_indices(degree, 1)
    terms = np.column_stack([np.ones(2**degree), states, states[:, j] * states[:, k]])
    return states, j, k, terms.T


def _enumerate(field: Vector, K: Matrix, a: Matrix, delta: Matrix) -> tuple[Matrix, Matrix]:
    states, j, k, terms = _terms(K.shape[1])
    pull = (delta * a[..., None, :]).sum(axis=-1)
    constant, pairs = 1 + (a * pull).sum(axis=-1, keepdims=True) / 2, delta[:, j, k]
    bracket = np.concatenate([constant, -pull, [pairs] * len(a)], axis=-1) @ terms
    independent = np.ones((*a.shape[:2], 1))
    for up in np.moveaxis((1 + a[..., None]) / 2, 2, 0):
        independent = np.concatenate([independent * (1 - up), independent * up], axis=-1)
    weighted = independent * bracket * np.tanh(field[:, None] + K @ states.T)
    return weighted.sum(axis=-1), weighted @ states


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
