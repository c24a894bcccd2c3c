from itertools import product

import numpy as np
import plain
import pytest
from scipy.integrate import solve_ivp

import kinetic_ising as ki

MODEL = ki.Model(
    plain.tangle(5, 1, self_links=False), 0.6, np.linspace(-0.4, 0.9, 5), updates="sequential"
)
K, FIELD = plain.dense(MODEL)
LINKED = (K != 0) | (K.T != 0)


def averages(m, D):
    """E tanh h_i, and E σ_j tanh h_i at [j, i]."""
    tanh, with_neighbours = np.zeros(5), np.zeros((5, 5))
    for i, s in product(range(5), (-1, 1)):
        near, weight = np.flatnonzero(LINKED[i]), (1 + s * m[i]) / 2
        spins, means = plain.states(len(near)), (m[near] + s * D[i, near]) / (2 * weight)
        terms = weight * plain.weights(spins, means) * np.tanh(FIELD[i] + spins @ K[near, i])
        tanh[i] += terms.sum()
        with_neighbours[near, i] += terms @ spins
    return tanh, with_neighbours


def rates(t, x):
    m, D = x[:5], x[5:].reshape(5, 5)
    tanh, with_neighbours = averages(m, D)
    return np.r_[tanh - m, (with_neighbours + with_neighbours.T - 2 * D).ravel()]


def test_a_time_course_follows_the_plain_equations_on_one_way_and_two_way_links():
    m0 = np.linspace(0.8, -0.6, 5)
    x = np.r_[m0, np.outer(m0, m0).ravel()]
    expected = solve_ivp(rates, (0, 2), x, "DOP853", [0, 1, 2], rtol=1e-10, atol=1e-10).y[:5].T
    assert ki.evolve(MODEL, "pair", m0, 2).m == pytest.approx(expected, abs=1e-8)


def test_the_stationary_covariance_is_at_rest_under_the_plain_equations():
    found = ki.predict(MODEL, "pair")
    covariance = found.covariance.toarray()
    D = (covariance + np.outer(found.m, found.m)) * LINKED
    assert rates(0, np.r_[found.m, D.ravel()]) == pytest.approx(0, abs=1e-8)
    assert covariance.diagonal() == pytest.approx(1 - found.m**2)


@pytest.mark.parametrize("sweeps", [1, 100])
def test_entropy_production_is_the_mean_of_h_times_tanh_h_minus_the_spin(sweeps):
    found = ki.predict(MODEL, "pair", start=0.5, max_iter=sweeps)
    D = found.covariance.toarray() + np.outer(found.m, found.m)
    tanh, with_neighbours = averages(found.m, D)
    expected = FIELD @ (tanh - found.m) + (K * (with_neighbours - D)).sum()
    assert found.entropy_production == pytest.approx(expected / 5)


def test_a_lone_self_link_is_exact():
    model = ki.Model(ki.Network.from_matrix([[0.8]]), 1, 0.2, updates="sequential")
    found, exact = ki.predict(model), ki.solve_exact(model)
    assert found.m == pytest.approx(exact.m)
    assert found.covariance.toarray() == pytest.approx(exact.covariance)
