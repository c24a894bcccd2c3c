from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import plain
import pytest
from scipy import stats
from scipy.linalg import hadamard

import kinetic_ising as ki
from kinetic_ising.algorithms.scoring import Score, score_batches, score_exactly, upper_bound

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


def independent_noise(stderr):
    """Batches with the mean 0 and these standard errors, and no correlation between the spins."""
    return hadamard(32)[1 : len(stderr) + 1] * np.sqrt(31) * np.array(stderr)[:, None]


@pytest.mark.parametrize("allowance", [0, 0.02])
@pytest.mark.parametrize(("spin", "error"), [(0, 0), (0, 0.01), (0, 0.08), (2, 0.01), (2, 0.04)])
def test_an_unresolved_error_lies_three_students_sigmas_below_its_bound(spin, error, allowance):
    """A squared length |e + noise|² has the variance 4 e·Σe + 2 tr Σ², here at |e|² = the bound."""
    spread, m = np.array([0.03, 0.02, 0.01]), error * np.eye(3)[spin]
    found = score_batches(m, independent_noise(spread), np.hypot(spread, allowance))
    assert not found.resolved
    S = spread**2 / 3  # the eigenvalues of Σ, for a mean over three spins
    trace_of_square = 31**2 / (30 * 33) * (np.sum(S**2) - S.sum() ** 2 / 31)  # Wishart's, unbiased
    along = max(S[spin] if error else 0, trace_of_square / S.sum()) + allowance**2
    bound = upper_bound(found.mse, found.mse_stderr)
    sigmas = (bound - max(found.mse, 0)) / np.sqrt(4 * bound * along + 2 * trace_of_square)
    assert sigmas == pytest.approx(stats.t.isf(stats.norm.sf(3), 31), abs=0.005)


def test_an_allowance_counts_as_if_it_moved_all_spins_together():
    found = score_batches(np.full(4, 0.5), np.zeros((4, 32)), np.full(4, 0.01))
    assert found.resolved
    assert found.mse_stderr == pytest.approx(np.hypot(2 * 0.5 * 0.01, 0.01**2))


@pytest.mark.parametrize(("error", "resolved"), [(0, False), (1.7, False), (1.8, True)])
def test_no_error_is_resolved_below_the_rounding_of_probabilities(error, resolved):
    found = score_batches(np.array([error * 2.0**-30]), np.zeros((1, 32)), np.zeros(1))
    assert (found.resolved, found.mse_stderr) == (resolved, 2.0**-60)


@pytest.mark.parametrize(("tol", "precision"), [(0, 1e-12), (1e-6, 1e-5)])
def test_against_exact_values_an_error_must_exceed_the_solvers_precision(tol, precision):
    below, above = (score_exactly(np.array([x * precision]), np.zeros(1), tol) for x in (1.7, 1.8))
    assert (below.resolved, above.resolved) == (False, True)  # on either side of √3
    assert above.mse_stderr == pytest.approx(precision**2, rel=1e-9, abs=0)


def test_nothing_is_resolved_against_chains_that_did_not_equilibrate():
    simulation = ki.simulate(MODEL, 40_000, seed=1)
    assert ki.score(np.ones(8), simulation).resolved
    assert not ki.score(np.ones(8), replace(simulation, one_well=True)).resolved


def test_a_reference_without_batches_counts_as_exact():
    reference = SimpleNamespace(m=np.array([0.1, 0.2]), stderr=np.ones(2))
    assert ki.score([0.1, 0.4], reference).resolved
    assert not ki.score([0.1, 0.2], reference).resolved


def test_spins_are_matched_by_label_only_if_both_sides_have_labels():
    truth = pd.Series({"a": 0.1, "b": 0.5})
    turned = truth[::-1]
    for prediction in (turned, dict(turned), pd.DataFrame({"m": turned, "x": 0}), [0.1, 0.5]):
        assert ki.score(prediction, truth).mse == ki.score(truth, prediction).mse == 0


@pytest.mark.parametrize(("m", "truth"), [([0.1], [0.1, 0.2]), ([[0.1]], [[0.1]]), ([], [])])
def test_anything_but_one_value_for_each_spin_is_refused(m, truth):
    with pytest.raises(ValueError, match="one value for each spin"):
        ki.score(m, truth)


def test_a_score_shows_its_error_or_else_its_upper_bound():
    assert repr(Score(0.5, 0.1, 0.6, 0.1, resolved=True)) == "Score(mse 0.5 ± 0.1)"
    assert "mse below 0.5" in repr(Score(0.2, 0.1, 0.3, 0.1, resolved=False))
    assert "mse below 0.3" in repr(Score(-0.2, 0.1, 0.1, 0.3, resolved=False))


@pytest.mark.parametrize(("mse", "resolved"), [(0.29, False), (0.31, True)])
def test_a_score_pickled_without_a_verdict_gets_one(mse, resolved):
    score = object.__new__(Score)
    score.__setstate__({"mse": mse, "mse_stderr": 0.1, "mse_raw": mse, "noise_floor": 0})
    assert score.resolved is resolved


def test_a_score_of_made_up_batches_is_a_plain_jackknife():
    rng = np.random.default_rng(1)
    batches, m = 0.3 + 0.1 * rng.normal(size=(5, 8)), np.full(5, 0.6)

    def mse(x):
        return np.mean((m - x.mean(axis=1)) ** 2 - stats.sem(x, axis=1) ** 2)

    without = [mse(np.delete(batches, b, axis=1)) for b in range(8)]
    found = score_batches(m, batches, stats.sem(batches, axis=1))
    assert (found.mse, found.mse_stderr) == pytest.approx(
        (mse(batches), np.sqrt(7 * np.var(without)))
    )
