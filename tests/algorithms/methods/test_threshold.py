import numpy as np
import plain
import pytest
from scipy import sparse

import kinetic_ising as ki
from kinetic_ising.algorithms.methods.flows import Steps


@pytest.mark.parametrize("method", ["bp", "diamond"])
@pytest.mark.parametrize(("k", "J"), [(3, 1), (5, 0.2), (30, 0.1)])
def test_a_regular_ferromagnet_orders_at_the_bethe_point(method, k, J):
    expected = np.arctanh(1 / (k - 1)) / J
    assert ki.critical_beta(plain.regular(k, J), method) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("epsilon", [0, 0.5, 1])
def test_naive_mean_field_is_unstable_at_the_inverse_spectral_radius(epsilon):
    network = ki.random_network(200, 3, epsilon, seed=1, couplings="gaussian")
    radius = abs(np.linalg.eigvals(network.to_matrix().toarray())).max()
    assert ki.critical_beta(network, "naive") == pytest.approx(1 / radius, rel=2e-3)


@pytest.mark.parametrize("method", ["tap", "gaussian", "tap3", "plefka3"])
def test_the_threshold_is_where_the_jacobian_first_reaches_one(method):
    network, x = plain.regular(5, 0.5), np.linspace(-9, 9, 2001)
    beta = np.linspace(0.3, 1, 3501)
    K, V = beta / 2, 5 * (beta / 2) ** 2
    bell = np.exp(-(x**2) / 2) / np.exp(-(x**2) / 2).sum()
    gain = {
        "tap": 5 * K / (1 + V),
        "gaussian": 5 * K * (np.cosh(np.sqrt(V)[:, None] * x) ** -2 @ bell),
        "tap3": 5 * K,
        "plefka3": (5 * K + 2 / 3 * 5 * K**3) / (1 + V),
    }[method]
    assert ki.critical_beta(network, method) == pytest.approx(beta[np.argmax(gain > 1)], abs=1e-3)


def test_there_is_no_threshold_on_a_tree_without_links_or_past_beta_max():
    assert ki.critical_beta(plain.tree(10, 1), "bp", beta_max=50) == np.inf
    assert ki.critical_beta(ki.random_network(3, 0, 0), "naive") == np.inf
    assert ki.critical_beta(plain.regular(3, 1), "bp", beta_max=0.5) == np.inf


@pytest.mark.parametrize("method", ["naive", "tap3"])
def test_growth_along_a_long_one_way_chain_is_no_instability(method):
    J = sparse.eye_array(3000, k=1, format="lil")
    assert ki.critical_beta(ki.Network.from_matrix(J), method, beta_max=3) == np.inf
    J[0, 0] = 0.5
    assert ki.critical_beta(ki.Network.from_matrix(J), method) == pytest.approx(2, rel=1e-3)


@pytest.mark.parametrize("method", ["naive", "bp"])
def test_the_linearised_step_gives_the_threshold_of_the_full_one(method, monkeypatch):
    network = ki.random_network(300, 3, 0.5, seed=1, couplings="gaussian")
    fast = ki.critical_beta(network, method)
    monkeypatch.setattr(Steps, "linearise", lambda *_: None)
    assert fast == pytest.approx(ki.critical_beta(network, method), rel=1e-3)
    assert fast < 10
