"""Projected dynamic belief propagation (Aurell and Mahmoudi, 2012).

The message u on a link j→i is the magnetisation of j with i removed. Averages are taken for the
two cases s = ±1 of the averaged spin's own state, two steps before.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...model import Model, computed_once
from ...network import Network
from ...support.arrays import Indices, Matrix, Vector
from ...support.compiled import simd
from ...support.compiled.jit import kernel
from ..interface import Linear, Method, Past, State
from .averages import CACHED_LINKS, average, mix

_ALMOST_ONE = 1 - 2.0**-52  # keeps atanh u + Ks from becoming ∞ − ∞
_MOST_LINEARISED = 24  # inputs, whose square the matrix grows with


def first_messages(model: Model, m: Vector) -> State:
    """Those of one step before, and of two steps before."""
    return (m[model.network.sources],) * 2


def step(model: Model, past: Past) -> tuple[Vector, State]:
    """u_{j→i}(t) = Σ_s (1 + s·u_{j→i}(t−2))/2 · E tanh(βθ_j + Σ_{k≠i} K_kj σ_k), and m alike."""
    u, u_before = past.state
    echo = echoes(model) if past.t > 1 else np.zeros(len(u))
    means, m, new_u = np.empty((len(u), 2)), np.empty(model.n), np.empty(len(u))
    _input_means(u, echo, means.ravel())
    averages = average(model, means, leave_out=True)
    _mix_cases(averages, _message_rows(model.network), past.m_before, u_before, m, new_u)
    return m, (new_u, u)


def linearise(model: Model, past: Past) -> Linear | None:
    """Over m and the messages on two-way links, since each other message is its source's m."""
    terms = _terms(model.network)
    if terms is None:
        return None
    echo, network = echoes(model), model.network
    means = np.column_stack([echo, -echo])
    ranks = np.arange(len(echo)) - network.offsets[network.targets]
    at_rest = average(model, means, leave_out=True)[terms.rows, 0]
    gains = np.empty(len(terms.links))
    for rank, entries in enumerate(terms.of_rank):  # an average is linear in each input's mean
        means[ranks == rank, 0] += 1
        moved = average(model, means, leave_out=True)[terms.rows, 0] - at_rest
        gains[entries] = moved[terms.owners[entries]]
        means[:, 0] = echo
    gains *= 1 - echo[terms.links] ** 2
    A = sparse.csr_array((gains, terms.columns, terms.offsets), shape=(len(terms.rows),) * 2)
    kept, (u, u_before) = two_way_links(network), past.state
    return Linear(A, at_rest, np.r_[past.m, u[kept]], np.r_[past.m_before, u_before[kept]])


class _Terms(NamedTuple):
    """The pattern of the linear step: each variable's row of the averages, and its entries."""

    rows: Indices
    offsets: Indices
    owners: Indices  # the variable of each entry
    links: Indices  # the input that it stands for
    columns: Indices
    of_rank: list[Indices]  # the entries for each spin's first input, its second, …


@computed_once
def _terms(network: Network) -> _Terms | None:
    kept, degree = two_way_links(network), np.diff(network.offsets)
    if degree.max() > _MOST_LINEARISED:
        return None
    spins = np.concatenate([np.arange(network.n), network.sources[kept]])
    removed = np.concatenate([np.full(network.n, -1), network.reverses[kept]])
    owners = np.repeat(np.arange(len(spins)), degree[spins])
    ranks = np.arange(len(owners)) - (np.cumsum(degree[spins]) - degree[spins])[owners]
    links = network.offsets[spins][owners] + ranks
    owners, ranks, links = (x[links != removed[owners]] for x in (owners, ranks, links))
    variables = network.sources.copy()
    variables[kept] = network.n + np.arange(len(kept))
    return _Terms(
        np.concatenate([np.arange(network.n), _message_rows(network)[kept]]),
        np.searchsorted(owners, np.arange(len(spins) + 1)),
        owners,
        links,
        variables[links],
        [np.flatnonzero(ranks == rank) for rank in range(degree.max())],
    )


def two_way_links(network: Network) -> Indices:
    """Which links have a reverse. A self-link is an ordinary input with mean m(t−1)."""
    return np.flatnonzero((network.reverses >= 0) & (network.sources != network.targets))


@computed_once
def echoes(model: Model) -> Vector:
    """tanh K_jk for each link k→j: how strongly a spin acts back on its input."""
    links, echo = two_way_links(model.network), np.zeros(len(model.couplings))
    echo[links] = np.tanh(model.couplings[model.network.reverses[links]])
    return np.clip(echo, -_ALMOST_ONE, _ALMOST_ONE)


@computed_once
def _message_rows(network: Network) -> Indices:
    """Each message's row in the averages. Removing a spin that is no input changes nothing."""
    links, rows = two_way_links(network), network.sources.astype(np.uint32)
    rows[links] = network.n + network.reverses[links]
    return rows


@kernel
def _input_means(u: Vector, echo: Vector, means: Vector) -> None:
    """tanh(atanh u + Ks), by the addition formula, for s = 1 and −1 in turn."""
    for link in range(len(u)):
        x, shift = u[link], echo[link]
        means[2 * link] = (x + shift) / (1 + x * shift)
        means[2 * link + 1] = (x - shift) / (1 - x * shift)


@kernel
def _mix_cases(
    averages: Matrix, rows: Indices, m_before: Vector, u_before: Vector, m: Vector, u: Vector
) -> None:
    for i in range(len(m)):
        m[i] = mix(averages, i, m_before[i])
    for link in range(len(u)):
        if link + 48 < len(u) > CACHED_LINKS:
            simd.prefetch(averages, 2 * rows[link + 48])
        u[link] = mix(averages, rows[link], u_before[link])


BP = Method(step, first_messages, odd=(True, True), linearise=linearise)
