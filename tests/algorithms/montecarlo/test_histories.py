import numpy as np
import plain
import pytest

import kinetic_ising as ki


@pytest.mark.parametrize("binary", [True, False])
@pytest.mark.parametrize("updates", ["parallel", "sequential"])
def test_independent_trials_follow_the_exact_time_course(updates, binary):
    model, trials = ki.Model(plain.tangle(5, 2, binary=binary), 0.8, 0.2, updates=updates), 3000
    spins = ki.sample(model, 3, trials, seed=1, start=[1, -1, 0.5, 0, 0])
    exact = ki.evolve(model, "exact", [1, -1, 0.5, 0, 0], 3, correlations=[(2, 4, 1, 2)])
    assert (spins.shape, spins.dtype, set(spins.ravel())) == ((trials, 4, 5), np.int8, {-1, 1})
    assert spins.mean(axis=0) == pytest.approx(exact.m, abs=4.5 / np.sqrt(trials))
    product = (spins[:, 1, 2] * spins[:, 2, 4]).mean()
    assert product == pytest.approx(exact.correlations[0], abs=4.5 / np.sqrt(trials))


def test_sequential_trials_share_no_schedule():
    flipping = ki.Model(ki.random_network(2000, 0, 0), 1, -20, updates="sequential")
    waited = ki.sample(flipping, 1, 4, seed=1, start=1)[:, 1]
    assert abs(np.corrcoef(waited) - np.eye(4)).max() < 4.5 / np.sqrt(2000)


def test_a_three_regular_graph_has_the_published_autocovariance():
    network = ki.random_network(5000, 3, 1, 1, graph="regular", couplings="ferro", scale=0.4)
    (spins,) = ki.sample(ki.Model(network, 1, 0.2), 1000, seed=1, burn_in=100)
    x = spins - spins.mean()
    found = [spins.mean(), (x[2:] * x[:-2]).mean(), (x[4:] * x[:-4]).mean()]
    assert found == pytest.approx([0.6894840670, 0.10783, 0.03451], abs=3e-3)


def test_a_seed_fixes_the_history_and_a_burn_in_only_skips_its_start():
    model = ki.Model(plain.tangle(5, 2), 0.8)
    whole = ki.sample(model, 600, seed=1)
    assert np.array_equal(ki.sample(model, 300, seed=1, burn_in=300), whole[:, 300:])
    assert not np.array_equal(ki.sample(model, 600, seed=2), whole)


def test_a_sample_that_cannot_fit_is_refused():
    with pytest.raises(ValueError, match="GB of memory"):
        ki.sample(ki.Model(plain.tangle(5, 2), 1), 10**9, 10**6)


@pytest.mark.parametrize("updates", ["parallel", "sequential"])
def test_trials_follow_the_exact_time_course_in_a_field_that_changes(updates):
    model, trials = ki.Model(plain.tangle(3, 2), 0.5, updates=updates), 400
    theta = [[4, -4, 0], [-4, 1, 4], [0, 4, -4]]
    spins = ki.sample(model, 3, trials, seed=1, start=-1, theta=theta)
    exact = ki.evolve(model, "exact", -1, 3, theta=theta)
    assert spins.mean(axis=0) == pytest.approx(exact.m, abs=4.5 / np.sqrt(trials))


def test_a_spin_that_copies_its_input_does_so_in_a_field_that_changes_too():
    model = ki.Model(ki.Network.from_matrix([[0, 30], [0, 0]]), 1)
    spins = ki.sample(model, 3, 40, seed=1, theta=[[0.1], [0.2], [0.3]])
    assert np.array_equal(spins[:, 1:, 1], spins[:, :-1, 0])


@pytest.mark.parametrize(("density", "binary"), [(0.15, True), (0.15, False), (0.95, True)])
def test_cold_spins_follow_the_sign_of_their_field(density, binary):
    model = ki.Model(plain.tangle(40, 1, density, binary), 1e6, 0.5)
    spins, (K, field) = ki.sample(model, 3, 32, seed=1), plain.dense(model)
    assert np.array_equal(spins[:, 1:], np.sign(field + spins[:, :-1] @ K))
