import numpy as np
import plain
import pytest
from scipy import linalg

import kinetic_ising as ki
from kinetic_ising.algorithms.observables import OBSERVABLES

both = pytest.mark.parametrize("updates", ["parallel", "sequential"])


def from_fluxes(model):
    """The mean of |M|, and Schnakenberg's sum over all transitions, for each spin."""
    spins, W = (plain.chain if model.updates == "parallel" else plain.rates)(model)
    (law,) = linalg.null_space(W.T - np.diag(W.sum(axis=1))).T
    flux = (law / law.sum())[:, None] * W
    forward, backward = flux[W > 0], flux.T[W > 0]
    return law @ abs(spins.mean(axis=1)) / law.sum(), forward @ np.log(forward / backward) / model.n


@both
@pytest.mark.parametrize("binary", [True, False])
def test_the_observables_are_those_of_the_plain_probability_fluxes(updates, binary):
    network = plain.tangle(6, 1, binary=binary, self_links=updates == "parallel")
    model = ki.Model(network, 0.6, 0.2, updates=updates)
    abs_m, entropy = from_fluxes(model)
    exact, mc = ki.solve_exact(model), ki.simulate(model, 4e6, seed=1, correlations=True)
    assert (exact.abs_m, exact.entropy_production) == pytest.approx((abs_m, entropy))
    assert abs(mc.abs_m - abs_m) < 4.5 * mc.abs_m_stderr < 0.003
    assert abs(mc.entropy_production - entropy) < 4.5 * mc.entropy_production_stderr < 0.003


def test_reverse_links_count_though_delayed_leaves_them_out():
    exact = ki.solve_exact(model := ki.Model(plain.ring(3, 1, own=0.5), 1))
    assert 3 * ki.predict(model, "loop").entropy_production == pytest.approx(1.116, abs=5e-4)
    assert ki.predict(model, "diamond").entropy_production is None
    assert (3 * exact.entropy_production, exact.delayed.nnz) == pytest.approx((1.116, 6), abs=5e-4)


@pytest.mark.parametrize("method", ["diamond", "loop"])
def test_a_one_way_ring_produces_k_tanh_k(method):
    found = ki.predict(ki.Model(plain.ring(8, 0.7), 1), method).entropy_production
    assert found == pytest.approx(0.7 * np.tanh(0.7))


@pytest.mark.parametrize(
    ("updates", "method", "share"), [("parallel", "diamond", 1), ("sequential", "pair", 0.5)]
)
def test_two_spins_match_their_closed_form(updates, method, share):
    model = ki.Model(ki.Network.from_matrix([[0, 0.9], [-0.4, 0]]), 1, updates=updates)
    expected = share * 1.3 * (np.tanh(0.9) + np.tanh(0.4)) / 2
    for result in (ki.solve_exact(model), ki.predict(model, method)):
        assert result.entropy_production == pytest.approx(expected)


def test_sequential_self_links_get_the_right_value_or_none():
    model = ki.Model(plain.ring(3, 1, own=0.5), 0.5, updates="sequential")
    assert ki.solve_exact(model).entropy_production == pytest.approx(from_fluxes(model)[1])
    assert ki.predict(model).entropy_production is None
    with pytest.warns(RuntimeWarning, match="only the exact chain"):
        assert ki.simulate(model, seed=1, correlations=True).entropy_production is None


FREE = ki.Model(plain.free(4).network, 2)


@pytest.fixture
def mine():
    """Gives the exact value of a user's observable on four free spins."""

    def value(function, combine=None):
        ki.register_observable("mine", combine=combine)(lambda model, spins: function(spins))
        return ki.solve_exact(FREE, observables="mine").observables["mine"].value

    yield value
    OBSERVABLES.pop("mine", None)


def test_free_spins_have_the_moments_of_a_binomial():
    size, square, fourth = 3 / 8, 1 / 4, 5 / 32
    found = ki.solve_exact(FREE, observables=["abs_m", "susceptibility", "binder"]).observables
    expected = [size, 2 * 4 * (square - size**2), 1 - fourth / (3 * square**2)]
    assert [each.value for each in found.values()] == pytest.approx(expected)


def test_a_users_observable_may_give_truth_values_a_list_or_several_numbers(mine):
    assert mine(lambda spins: spins.sum(axis=1) == 4) == pytest.approx(1 / 16)
    assert mine(lambda spins: list(spins.sum(axis=1) ** 2)) == pytest.approx(4)
    assert mine(lambda spins: spins + 2, lambda model, means: means.prod()) == pytest.approx(16)


@pytest.mark.parametrize(
    ("function", "combine", "cause"),
    [
        (lambda spins: spins[0], None, r"shape \(4,\), but 16 samples"),
        (lambda spins: spins[:, :0], None, r"shape \(16, 0\)"),
        (lambda spins: spins[:, :, None], None, r"shape \(16, 4, 1\)"),
        (lambda spins: spins, None, "4 numbers for each sample need a combine"),
        (lambda spins: spins, lambda model, means: means, "must be one number"),
        (lambda spins: spins, "sum", "combine must be a function"),
    ],
)
def test_a_faulty_observable_is_refused_with_its_fault(function, combine, cause, mine):
    with pytest.raises(ValueError, match=cause):
        mine(function, combine)


def test_the_binder_cumulant_of_a_frozen_antiferromagnet_is_refused_with_its_cause():
    model = ki.Model(ki.Network.from_matrix([[0, -1], [-1, 0]]), 30, updates="sequential")
    with pytest.raises(ValueError, match="always 0, or nearly always, so binder is not defined"):
        ki.simulate(model, 10_000, 1, observables=["binder"])
