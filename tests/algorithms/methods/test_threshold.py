import numpy as np
import plain
import pytest
from scipy import sparse

import kinetic_ising as ki
from kinetic_ising.algorithms.methods import threshold
from kinetic_ising.algorithms.methods.flows import ParallelFlow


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
    monkeypatch.setattr(ParallelFlow, "linearise", lambda *_: None)
    assert fast == pytest.approx(ki.critical_beta(network, method), rel=1e-3)
    assert fast < 10


def search(monkeypatch, growth, beta_max=10):
    """The threshold of a method whose rate is `growth(beta, steps)`, and the runs that it took."""
    runs = []

    def rate(model, flow, steps):
        runs.append((model.beta, steps))
        return growth(model.beta, steps)

    monkeypatch.setattr(threshold, "growth_rate", rate)
    return ki.critical_beta(plain.regular(2, 1), "naive", beta_max=beta_max), runs


SHAPES = {  # of the rate against β/β_cr, and the most runs that the root may then take
    "bent": (lambda x: x**3 - 1 / x, 4),
    "kinked": (lambda x: max(x - 1, (x - 1) / 3), 20),
    "jumping": (lambda x: 0.1 if x > 1 else -0.1, 20),
    "neutral below": (lambda x: max(x - 1, 0), 20),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_the_zero_of_the_growth_is_found_to_a_hundredth_of_a_percent(shape, monkeypatch):
    growth, most = SHAPES[shape]
    for root in np.geomspace(0.6, 9, 12):
        found, runs = search(monkeypatch, lambda beta, steps, root=root: growth(beta / root))
        assert found == pytest.approx(root, rel=1e-4)
        assert len(runs) - 1 - np.argmax([beta > root for beta, _ in runs]) <= most


@pytest.mark.parametrize(("decay", "rise"), [(0, 1.15), (-0.1, 1.15), (-5, 1.5)])
def test_beta_rises_by_15_percent_or_by_50_where_the_decay_is_fast(decay, rise, monkeypatch):
    found, runs = search(monkeypatch, lambda beta, steps: decay)
    expected = np.minimum(0.5 * rise ** np.arange(np.log(20) / np.log(rise) + 1), 10)
    assert found == np.inf
    assert [beta for beta, _ in runs] == pytest.approx(expected)


@pytest.mark.parametrize("window", [(1, 1.16), (3, 3.5), (9.9, 10)])
@pytest.mark.parametrize(("rate", "counts"), [(0.1, True), (3e-4, True), (2e-4, False)])
def test_a_window_counts_if_it_grows_by_a_fortieth_of_a_percent(window, rate, counts, monkeypatch):
    low, high = window
    found, _ = search(monkeypatch, lambda beta, steps: rate if low <= beta <= high else -rate)
    assert found == pytest.approx(low if counts else np.inf, rel=1e-3)  # at a jump, not a zero


@pytest.mark.parametrize("onset", [4, np.inf])
def test_a_swelling_that_a_longer_run_ends_is_passed_over(onset, monkeypatch):
    def growth(beta, steps):
        return 1 / steps if 1 < beta < 2 else min(beta - onset, 1) if beta > 3 else -0.1

    assert search(monkeypatch, growth)[0] == pytest.approx(onset, rel=1e-4)


def test_slow_growth_needs_no_long_run_if_the_next_beta_grows_fast(monkeypatch):
    found, runs = search(monkeypatch, lambda beta, steps: beta - 0.499)
    assert found == pytest.approx(0.499, rel=1e-4)
    assert {steps for _, steps in runs} == {1000}


@pytest.mark.parametrize(("gain", "expected"), [(lambda beta: 2, 0), (lambda beta: 5 * beta, 0.2)])
def test_a_method_may_be_less_stable_than_naive_mean_field(gain, expected):
    ki.register_method("eager")(lambda model, past: gain(model.beta) * past.m)
    assert ki.critical_beta(plain.regular(2, 1), "eager") == pytest.approx(expected, rel=1e-4)


def test_a_method_that_moves_any_spin_from_zero_has_no_threshold():
    ki.register_method("biased")(lambda model, past: past.m + np.array([0, -1e-9, 0]))
    with pytest.raises(ValueError, match="'biased' has no threshold"):
        ki.critical_beta(plain.regular(2, 1), "biased")


def test_the_end_of_a_long_chain_still_adds_its_noise_to_the_spins_that_it_feeds():
    J = sparse.block_diag([sparse.eye_array(200, k=1), 0.5 * (1 - np.eye(6))], format="lil")
    J[199, 200:] = 0.5
    expected = min(np.roots([1.5, -2.5, 1]))  # where 5K = 1 + 6K², with K = β/2
    assert ki.critical_beta(ki.Network.from_matrix(J), "tap") == pytest.approx(expected, rel=1e-4)
