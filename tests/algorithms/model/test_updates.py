"""Sequential updates, by every route."""

import numpy as np
import plain
import pytest
from scipy import linalg

import kinetic_ising as ki

FIELDS = np.linspace(-0.4, 0.6, 6)


def sequential(network, beta=1, theta=0):
    return ki.Model(network, beta, theta, updates="sequential")


@pytest.mark.parametrize("binary", [True, False])
def test_a_symmetric_network_follows_boltzmanns_law(binary):
    J = np.triu(plain.tangle(6, 1, 0.8, binary).to_matrix().toarray(), 1)
    model, spins = sequential(ki.Network.from_matrix(J + J.T), 0.5, FIELDS), plain.states(6)
    law = np.exp(0.5 * (spins @ FIELDS + ((spins @ J) * spins).sum(axis=1)))
    law /= law.sum()
    exact, mc = ki.solve_exact(model), ki.simulate(model, 1e7, seed=1)
    assert exact.m == pytest.approx(law @ spins, abs=1e-12)
    assert exact.covariance == pytest.approx(np.cov(spins.T, aweights=law, ddof=0), abs=1e-12)
    assert np.all(abs(mc.m - law @ spins) < 4.5 * mc.stderr)
    assert mc.stderr.max() < 1e-3


def test_time_courses_follow_the_plain_master_equation():
    model, m0 = sequential(plain.tangle(6, 2), 0.8, FIELDS), np.linspace(1, -0.5, 6)
    spins, W = plain.rates(model)
    expected = np.array([plain.weights(spins, m0) @ linalg.expm(W * t) @ spins for t in range(4)])
    assert ki.evolve(model, "exact", m0, 3).m == pytest.approx(expected, abs=1e-12)
    mc = ki.evolve(model, "mc", m0, 3, replicas=200_000, seed=1)
    assert np.all(abs(mc.m - expected) <= 4.5 * mc.stderr + 1e-12)
    assert mc.stderr.max() < 0.01


@pytest.mark.parametrize("method", ["exact", "pair"])
def test_a_ring_relaxes_as_glauber_found(method):
    path = ki.evolve(sequential(plain.ring(7, 0.4, 0.4)), method, 0.6, 5).m[:, 0]
    assert path == pytest.approx(0.6 * np.exp(-(1 - np.tanh(0.8)) * np.arange(6)), abs=1e-8)


@pytest.mark.parametrize("method", ["naive", "tap", "gaussian"])
def test_mean_field_keeps_its_fixed_point_and_relaxes_in_continuous_time(method):
    network = plain.tangle(6, 1)
    parallel = ki.predict(ki.Model(network, 0.3, FIELDS), method)
    assert ki.predict(sequential(network, 0.3, FIELDS), method).m == pytest.approx(parallel.m)
    path = ki.evolve(sequential(network, 0), method, 0.5, 3).m[:, 0]
    assert path == pytest.approx(0.5 * np.exp(-np.arange(4)), abs=1e-8)


def test_pair_is_exact_on_a_symmetric_tree():
    model = sequential(plain.tree(6, 1), 0.7, FIELDS)
    pair, exact = ki.predict(model, tol=1e-13), ki.solve_exact(model)
    near = model.network.to_matrix().toarray() + np.eye(6) != 0
    assert pair.m == pytest.approx(exact.m, abs=1e-10)
    assert pair.covariance.toarray() == pytest.approx(exact.covariance * near, abs=1e-10)


@pytest.mark.parametrize("k", [3, 5])
def test_pair_orders_at_the_bethe_point(k):
    found = ki.critical_beta(plain.regular(k, 1), updates="sequential")
    assert np.tanh(found) == pytest.approx(1 / (k - 1), rel=1e-3)


def test_an_oscillating_mode_turns_unstable_where_its_real_part_does():
    network = ki.Network.from_matrix([[1, 3], [-3, 1]])  # whose eigenvalues are 1 ± 3i
    assert ki.critical_beta(network, "naive", updates="sequential") == pytest.approx(1, rel=1e-3)
    with pytest.warns(RuntimeWarning, match="unstable"):
        assert not ki.predict(sequential(network, 1.01), "naive").stable


def test_a_pure_rotation_never_turns_unstable():
    assert ki.predict(sequential(ki.Network.from_matrix([[0, 10], [-10, 0]]), 10), "naive").stable


def test_an_unstable_point_at_strong_coupling_is_called_unstable_and_not_frozen():
    with pytest.warns(RuntimeWarning, match="unstable"):
        assert ki.predict(sequential(plain.ring(6, -1, -1), 2.2, 0.1), "naive").converged


def test_the_square_lattice_has_the_magnetisation_of_onsager_and_yang():
    lattice = ki.random_network(1024, 4, 1, 1, graph="lattice", couplings="ferro", scale=1)
    with pytest.warns(RuntimeWarning, match="one start"):
        mc = ki.simulate(sequential(lattice, 0.55), 2e5, seed=1, start=1)
    assert abs(mc.abs_m - (1 - np.sinh(1.1) ** -4) ** (1 / 8)) < 4.5 * mc.abs_m_stderr < 1e-3


def test_a_method_of_the_other_rule_is_refused_with_those_that_apply():
    ki.register_method("mine")(lambda model, past: model.field)
    model = sequential(plain.regular(3, 0.1))
    for method in ("bp", "diamond", "loop", "tap3", "plefka3", "history_bp", "mine"):
        with pytest.raises(ValueError, match=r"sequential.*: naive, tap, gaussian, pair\.$"):
            ki.evolve(model, method)
    with pytest.raises(ValueError, match=r"'pair' does not apply to parallel.*diamond"):
        ki.predict(ki.Model(model.network, 1), "pair")


def test_a_plugin_may_declare_that_it_is_sequential():
    ki.register_method("free", updates="sequential")(lambda model, past: model.field)
    path = ki.evolve(sequential(plain.regular(3, 0.1), 1, 0.5), "free", 0, 2).m[:, 0]
    assert path == pytest.approx(0.5 * (1 - np.exp(-np.arange(3))))
