"""The diamond closure (Pelizzola, 2013).

Each link k→i keeps D_ki = ⟨σ_k(t−1) σ_i(t)⟩ and, whether or not i acts on k, D_ik. Given
s = σ_i(t−2), the neighbours of i at t−1 count as independent. A self-link is such a neighbour too.
"""

from dataclasses import replace

import numpy as np

from ...model import Model, computed_once
from ...network import Network
from ...support.arrays import Indices, Matrix, Vector
from ...support.compiled.jit import kernel
from ..interface import Method, Observed, Past, State
from .averages import average, both_cases, mix

_ALONG, _AGAINST = 0, 1
_LEAST_WEIGHT = 1e-300


def first_correlations(model: Model, m: Vector) -> State:
    """Those of independent spins, which make a_k(s) = m_k on the first step."""
    return (np.tile(m[model.network.sources] * m[model.network.targets], (2, 1)),)


def step(model: Model, past: Past) -> tuple[Vector, State]:
    """m_i(t) = E tanh h_i and D_ki(t) = E σ_k tanh h_i."""
    (ends, one_way, two_way), (D,) = _ends(model.network), past.state
    averages = average(model, _input_means(ends, past.m, past.m_before, D), leave_out=False)
    m, D = _mix_cases(averages, ends, one_way, two_way, past.m, past.m_before, D)
    return m, (D,)


def observe(model: Model, past: Past) -> Observed:
    """The delayed correlations, and the entropy production unless there are self-links.

    A self-link closes loops so short that the entropy production would be far off.
    """
    found = from_delayed(model, *past.state[0])
    return replace(found, entropy_production=None) if model.network.has_self_links else found


def from_delayed(model: Model, along: Vector, against: Vector) -> Observed:
    """From ⟨σ_k(t−1) σ_i(t)⟩ and ⟨σ_i(t−1) σ_k(t)⟩ on each link k→i."""
    return Observed(
        delayed=model.network.on_links(along).tocsr(),
        entropy_production=float((model.couplings * (along - against)).sum() / model.n),
    )


@computed_once
def _ends(network: Network) -> tuple[Indices, Indices, Indices]:
    """Each link's source, target and reverse; then the links without and with a reverse."""
    ends = np.array([network.sources, network.targets, network.reverses]).astype(np.uint32)
    one_way = network.reverses < 0
    return (
        ends,
        np.flatnonzero(one_way).astype(np.uint32),
        np.flatnonzero(~one_way).astype(np.uint32),
    )


@kernel
def _input_means(ends: Indices, m: Vector, m_before: Vector, D: Matrix) -> Matrix:
    """a_k(s) = (m_k(t−1) + s·D_ik(t−1)) / (1 + s·m_i(t−2))."""
    means = np.empty((ends.shape[1], 2))
    for link in range(len(means)):
        k, i = ends[0, link], ends[1, link]
        up = (m[k] + D[_AGAINST, link]) / max(1 + m_before[i], _LEAST_WEIGHT)
        down = (m[k] - D[_AGAINST, link]) / max(1 - m_before[i], _LEAST_WEIGHT)
        means[link, 0], means[link, 1] = min(max(up, -1.0), 1.0), min(max(down, -1.0), 1.0)
    return means


@kernel
def _mix_cases(
    averages: Matrix,
    ends: Indices,
    one_way: Indices,
    two_way: Indices,
    m: Vector,
    m_before: Vector,
    D: Matrix,
) -> tuple[Vector, Matrix]:
    n = len(m)
    new_m, new_D = np.empty(n), np.empty(D.shape)
    for i in range(n):
        new_m[i] = mix(averages, i, m_before[i])
    for link in range(D.shape[1]):
        new_D[_ALONG, link] = mix(averages, n + link, m_before[ends[1, link]])
    for link in two_way:
        new_D[_AGAINST, link] = new_D[_ALONG, ends[2, link]]
    for link in one_way:  # σ_i is not in h_k, so given s their average factorises
        k, i = ends[0, link], ends[1, link]
        (up, down), along = both_cases(averages, k), D[_ALONG, link]
        new_D[_AGAINST, link] = ((m[i] + along) * up + (m[i] - along) * down) / 2
    return new_m, new_D


DIAMOND = Method(step, first_correlations, odd=(False,), observe=observe)
