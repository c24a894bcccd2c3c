import numpy as np
import pytest
from scipy.stats import sem

import kinetic_ising as ki
from kinetic_ising.algorithms.montecarlo.statistics import covariances
from kinetic_ising.algorithms.montecarlo.statistics.covariances import Products


def chances(*shape):
    """Two related sets of samples, of three spins and of two."""
    x = np.random.default_rng(1).random((*shape[:-1], 3, shape[-1]), np.float32)
    return x, x[..., :2, :] * x[..., 1:, :]


def covariance_of_spins(x, y):
    return np.cov(2.0 * x - 1, 2.0 * y - 1, bias=True)[: len(x), len(x) :]


def test_products_of_two_unequal_pieces_add_up_to_those_of_the_whole():
    x, y = chances(50)
    both = Products.of(x[:, :7], y[:, :7]) + Products.of(x[:, 7:], y[:, 7:])
    assert both.count == 50
    assert both.mean_x == pytest.approx(x.mean(axis=1), abs=1e-6)
    assert both.mean_y == pytest.approx(y.mean(axis=1), abs=1e-6)
    assert 4 * both.sums / 50 == pytest.approx(covariance_of_spins(x, y), abs=1e-6)


def test_the_covariance_and_its_error_are_those_of_a_plain_jackknife():
    x, y = chances(32, 10)
    whole = covariance_of_spins(np.hstack(x), np.hstack(y))
    rests = [(np.hstack(np.delete(x, b, 0)), np.hstack(np.delete(y, b, 0))) for b in range(32)]
    pseudo_values = [32 * whole - 31 * covariance_of_spins(*rest) for rest in rests]
    value, stderr = covariances.estimate(list(map(Products.of, x, y)))
    assert value == pytest.approx(np.mean(pseudo_values, axis=0), abs=1e-6)
    assert stderr == pytest.approx(sem(pseudo_values), rel=1 / 31)  # equal to first order


def test_batches_that_agree_exactly_still_have_the_error_of_single_precision():
    batch = Products.of(*chances(10))
    value, stderr = covariances.estimate([batch] * 32)
    assert stderr == pytest.approx(1e-6 * abs(value))


@pytest.mark.parametrize("count", [8, 32])
def test_batches_frozen_in_two_states_keep_part_of_the_noise_of_their_means(count):
    """Every batch has the same product. The mean spin has the variance 1/count."""
    x = np.resize(np.float32([0, 1]), count)[:, None, None]
    _, stderr = covariances.estimate([Products.of(each, each) for each in x])
    assert stderr.item() == pytest.approx(1 / count / np.sqrt(8), rel=1e-4)


def test_unseen_events_and_a_bias_add_up_but_join_the_spread_in_quadrature():
    still = np.zeros(1), np.zeros(2)
    found = covariances.with_allowance(np.array([[0, 0.3]]), np.array([0.01, 1e-9]), still, 0.4)
    assert found[0] == pytest.approx([0.43, 0.5])


def test_a_chance_too_near_to_one_for_single_precision_leaves_its_covariance_covered():
    model = ki.Model(ki.Network.from_matrix([[0, 1], [0, 0]]), 1, [0, 11])
    mc, exact = (ki.evolve(model, x, steps=2, seed=1, covariance=True) for x in ("mc", "exact"))
    assert exact.lagged_covariance[0, 1] > 1e-9
    gap = abs(mc.lagged_covariance - exact.lagged_covariance)
    assert gap[0, 1] < mc.lagged_covariance_stderr[0, 1] < 1e-6


def test_the_error_of_a_spins_variance_is_of_first_order_far_from_zero():
    value, stderr = covariances.variance_of_spins(np.array([-0.6]), np.array([1e-8]))
    assert (*value, *stderr) == pytest.approx((0.64, 1.2e-8), abs=0, rel=1e-6)


def test_the_error_of_a_spins_variance_covers_it_wherever_that_of_m_covers_m():
    """Here m is known to 0.01, and is 4 errors off."""
    found = np.linspace(-0.1, 0.1, 41)
    value, stderr = covariances.variance_of_spins(found, np.full(41, 0.01))
    z = [abs(value - (1 - (found + gap) ** 2)) / stderr for gap in (-0.04, 0.04)]
    assert np.max(z, axis=0) == pytest.approx(4)
