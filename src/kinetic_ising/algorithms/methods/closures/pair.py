"""The pair approximation for sequential updates (Pelizzola and Pretti, 2017).

Each link keeps D_ij = ⟨σ_i σ_j⟩. Given σ_i, the neighbours of i count as independent. That is the
average that `diamond` computes, with all times equal.

    dm_i/dt = −m_i + E tanh h_i        dD_ij/dt = −2 D_ij + E σ_j tanh h_i + E σ_i tanh h_j
"""

import numpy as np
from scipy import sparse

from ...model import Model
from ...support.arrays import Vector
from ..interface import Method, Observed, Past, State
from . import diamond


def first_correlations(model: Model, m: Vector) -> State:
    """D on each link, for independent spins with the means m."""
    j, i = model.network.sources, model.network.targets
    return (np.where(i == j, 1.0, m[i] * m[j]),)


def _averages(model: Model, past: Past) -> tuple[Vector, Vector, Vector]:
    """E tanh h_i, and for each link j→i, E σ_j tanh h_i and E σ_i tanh h_j."""
    at_equal_times = Past(past.m, past.m, past.t, (np.array(past.state * 2),))
    m, ((along, against),) = diamond.step(model, at_equal_times)
    return m, along, against


def step(model: Model, past: Past) -> tuple[Vector, State]:
    """The values towards which m and D relax."""
    (D,), (m, along, against) = past.state, _averages(model, past)
    return m, (np.where(model.network.sources == model.network.targets, 1.0, along + against - D),)


def observe(model: Model, past: Past) -> Observed:
    """The covariances of linked spins, and the entropy production."""
    (D,), network = past.state, model.network
    j, i = network.sources, network.targets
    on_links = np.where(i != j, D - past.m[i] * past.m[j], 0.0)
    halves = network.on_links(np.where(network.reverses >= 0, on_links / 2, on_links))
    covariance = sparse.csr_array(halves + halves.T + sparse.diags_array(1 - past.m**2))
    m, along, _ = _averages(model, past)
    produced = (model.field * (m - past.m)).sum() + (model.couplings * (along - D)).sum()
    entropy = None if network.has_self_links else float(produced / model.n)
    return Observed(covariance=covariance, entropy_production=entropy)


PAIR = Method(step, first_correlations, odd=(False,), observe=observe)
