import numpy as np
import plain
import pytest
from scipy import stats

import kinetic_ising as ki

both = pytest.mark.parametrize("method", ["bp", "diamond"])
FIELDS = np.linspace(-0.4, 0.6, 8)


@both
@pytest.mark.parametrize("binary", [True, False])
@pytest.mark.parametrize("density", [0.3, 0.85], ids=["tables", "hubs"])
def test_the_fast_steps_equal_plain_enumeration(method, binary, density):
    model = ki.Model(plain.tangle(10, 5, density, binary), 0.7, np.linspace(-0.5, 0.5, 10))
    m0 = np.linspace(0.8, -0.6, 10)
    expected = getattr(plain, method)(model, m0, 5)
    assert ki.evolve(model, method, m0, 5).m == pytest.approx(expected, abs=1e-11)


@both
@pytest.mark.parametrize("seed", range(3))
def test_the_stationary_state_is_exact_on_symmetric_trees(method, seed):
    model = ki.Model(plain.tree(8, seed), 0.8, FIELDS)
    prediction = ki.predict(model, method, tol=1e-13)
    assert prediction.converged
    assert prediction.m == pytest.approx(ki.solve_exact(model).m, abs=1e-10)


def test_diamonds_delayed_correlations_are_exact_on_symmetric_trees():
    model = ki.Model(plain.tree(8, 1), 0.8, FIELDS)
    delayed = ki.predict(model, "diamond", tol=1e-13).delayed
    assert delayed.toarray() == pytest.approx(ki.solve_exact(model).delayed.toarray(), abs=1e-10)


@both
def test_every_time_is_exact_on_one_way_trees(method):
    model = ki.Model(plain.tree(8, 2, two_way=0), 1.5, FIELDS)
    exact = ki.evolve(model, "exact", 0.3, 8).m
    assert ki.evolve(model, method, 0.3, 8).m == pytest.approx(exact, abs=1e-12)


@both
def test_a_lone_self_link_is_exact(method):
    model = ki.Model(ki.Network.from_matrix([[0.8]]), 1, 0.2)
    assert ki.evolve(model, method, -0.5, 6).m == pytest.approx(
        ki.evolve(model, "exact", -0.5, 6).m
    )


@both
def test_regular_graphs_give_the_published_magnetisations(method):
    """From Crotti and Braunstein's MatrixProductBP.jl and EternalDynamicCavity."""
    three, eight = ki.Model(plain.regular(3, 0.4), 1, 0.2), ki.Model(plain.regular(8, 0.2), 1)
    assert ki.predict(three, method).m == pytest.approx(0.6894840670, abs=1e-9)
    assert ki.predict(eight, method, start=0.3).m == pytest.approx(0.8596434, abs=1e-7)


def test_diamond_gives_the_published_correlation_and_transient():
    delayed = ki.predict(ki.Model(plain.regular(3, 0.4), 1, 0.2), "diamond").delayed
    assert delayed.data == pytest.approx(0.6189114809, abs=1e-9)
    path = ki.evolve(ki.Model(plain.regular(8, 0.2), 1), "diamond", 0.3, 3)
    assert path.m[1:, 0] == pytest.approx([0.37338, 0.44867, 0.52696], abs=5e-4)


@both
@pytest.mark.parametrize("k", [24, 25, 1000])
def test_a_symmetric_star_matches_its_closed_form(method, k):
    """The centre of a star in equilibrium feels the sum of its leaves' cavity fields."""
    rng = np.random.default_rng(k)
    K, theta = rng.normal(0, 0.2, k) if k > 25 else np.full(k, 0.2), rng.normal(0, 0.2, k + 1)
    J = np.zeros((k + 1, k + 1))
    J[0, 1:] = J[1:, 0] = K / np.sqrt(k / 24)
    cavity = np.arctanh(np.tanh(J[0, 1:]) * np.tanh(theta[1:]))
    prediction = ki.predict(ki.Model(ki.Network.from_matrix(J), 1, theta), method, tol=1e-13)
    assert prediction.m[0] == pytest.approx(np.tanh(theta[0] + cavity.sum()), abs=1e-9)


@both
def test_a_strongly_coupled_hub_matches_a_binomial_sum(method):
    J = np.zeros((1001, 1001))
    J[1:601, 0], J[601:, 0] = 0.7, -np.pi / 3
    a, b = np.arange(601)[:, None], np.arange(401)
    weights = stats.binom.pmf(a, 600, 0.6) * stats.binom.pmf(b, 400, 0.6)
    expected = (weights * np.tanh(0.1 + 0.7 * (2 * a - 600) - np.pi / 3 * (2 * b - 400))).sum()
    path = ki.evolve(ki.Model(ki.Network.from_matrix(J), 1, 0.1), method, 0.2, 1)
    assert path.m[1, 0] == pytest.approx(expected, abs=1e-11)
