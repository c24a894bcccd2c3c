import numpy as np
import plain
import pytest

import kinetic_ising as ki
from kinetic_ising.algorithms.scoring import score_batches, upper_bound

MODEL = ki.Model(plain.tangle(8, 4), 0.4, 0.3)


@pytest.fixture(scope="module")
def simulations():
    return [ki.simulate(MODEL, 40_000, seed, threads=1) for seed in range(300)]


@pytest.mark.parametrize("offset", [0.002, 0.02])
def test_the_score_is_unbiased_and_its_error_bar_is_honest(simulations, offset):
    prediction = ki.solve_exact(MODEL).m + offset
    scores = [ki.score(prediction, simulation) for simulation in simulations]
    mse = np.array([score.mse for score in scores])
    assert abs(mse.mean() - offset**2) < 4 * mse.std() / np.sqrt(len(mse))
    assert 0.85 < np.sqrt(np.mean([score.mse_stderr**2 for score in scores])) / mse.std() < 1.7


@pytest.mark.parametrize("size", [0, 0.5, 1, 2, 3])
def test_the_upper_bound_holds_for_an_error_near_the_noise(simulations, size):
    exact = ki.solve_exact(MODEL).m
    noise = np.cov([simulation.m for simulation in simulations], rowvar=False)
    variances, directions = np.linalg.eigh(noise)
    error = size * np.sqrt(variances[-1]) * directions[:, -1]  # where noise can best hide it
    scores = [ki.score(exact + error, simulation) for simulation in simulations]
    mse, stderr = np.array([(score.mse, score.mse_stderr) for score in scores]).T
    assert abs(mse.mean() - np.mean(error**2)) < 4 * mse.std() / np.sqrt(len(mse))
    assert np.sum(upper_bound(mse, stderr) < np.mean(error**2)) <= 2  # 1 in 700 is due


def test_noise_is_never_resolved_and_a_large_error_always(simulations):
    exact = ki.solve_exact(MODEL).m
    assert not any(ki.score(exact, simulation).resolved for simulation in simulations)
    assert all(ki.score(exact + 0.05, simulation).resolved for simulation in simulations)


def test_the_jackknife_equals_a_plain_one(simulations):
    batches, m = simulations[0].batches, np.linspace(0, 0.3, 8)
    rests = [np.delete(batches, b, axis=1) for b in range(32)]
    without = [np.mean((m - x.mean(axis=1)) ** 2 - x.var(axis=1, ddof=1) / 31) for x in rests]
    assert ki.score(m, simulations[0]).mse_stderr == pytest.approx(np.sqrt(31 * np.var(without)))


def test_an_exact_reference_has_no_noise():
    score = ki.score([0.1, 0.5], [0.0, 0.2])
    assert (score.mse, score.mse_stderr, score.noise_floor) == pytest.approx((0.05, 0, 0))


def test_the_noise_floor_is_the_squared_standard_error_of_the_batches_mean():
    batches = np.array([[1.0, 2, 3, 6]])  # whose variance is 14/3
    assert score_batches(np.zeros(1), batches, np.zeros(1)).noise_floor == pytest.approx(14 / 3 / 4)
