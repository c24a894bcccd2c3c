"""Projected dynamic belief propagation (Aurell and Mahmoudi, 2012).

The message u on a link j→i is the magnetisation of j with i removed. Averages are taken for the
two cases s = ±1 of the averaged spin's own state, two steps before.
"""

import numpy as np

from ..arrays import Indices, Matrix, Vector
from ..compiled import simd
from ..compiled.jit import kernel
from ..model import Model, computed_once
from ..network import Network
from .averages import average, mix
from .interface import Method, Past

_ALMOST_ONE = 1 - 2.0**-52  # keeps atanh u + Ks from becoming ∞ − ∞


def initial_messages(network: Network, m: Vector) -> Vector:
    return m[network.sources]


def step(model: Model, past: Past) -> tuple[Vector, Vector]:
    """u_{j→i}(t) = Σ_s (1 + s·u_{j→i}(t−2))/2 · E tanh(βθ_j + Σ_{k≠i} K_kj σ_k), and m alike."""
    echo = _echo(model) if past.t > 1 else np.zeros(len(past.links))
    averages = average(model, _input_means(past.links, echo), leave_out=True)
    return _mix_cases(averages, _message_rows(model.network), past.m_before, past.links_before)


def _two_way(network: Network) -> Indices:
    """Which links have a reverse. A self-link is an ordinary input with mean m(t−1)."""
    return np.flatnonzero((network.reverses >= 0) & (network.sources != network.targets))


@computed_once
def _echo(model: Model) -> Vector:
    """tanh K_jk for each link k→j: how strongly a spin acts back on its input."""
    links, echo = _two_way(model.network), np.zeros(len(model.couplings))
    echo[links] = np.tanh(model.couplings[model.network.reverses[links]])
    return np.clip(echo, -_ALMOST_ONE, _ALMOST_ONE)


@computed_once
def _message_rows(network: Network) -> Indices:
    """Each message's row in the averages. Removing a spin that is no input changes nothing."""
    links, rows = _two_way(network), network.sources.astype(np.uint32)
    rows[links] = network.n + network.reverses[links]
    return rows


@kernel
def _input_means(u: Vector, echo: Vector) -> Matrix:
    """tanh(atanh u + Ks), by the addition formula."""
    means = np.empty((len(u), 2))
    for link in range(len(u)):
        means[link, 0] = (u[link] + echo[link]) / (1 + u[link] * echo[link])
        means[link, 1] = (u[link] - echo[link]) / (1 - u[link] * echo[link])
    return means


@kernel
def _mix_cases(
    averages: Matrix, rows: Indices, m_before: Vector, u_before: Vector
) -> tuple[Vector, Vector]:
    m, u = np.empty(len(m_before)), np.empty(len(u_before))
    for i in range(len(m)):
        m[i] = mix(averages, i, m_before[i])
    for link in range(len(u)):
        simd.prefetch(averages, 2 * rows[min(link + 48, len(u) - 1)])
        u[link] = mix(averages, rows[link], u_before[link])
    return m, u


BP = Method(step, initial_messages, odd_links=True)
