"""The fits by likelihood, against a plain regression with a row for each step."""

import math
from typing import NamedTuple

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.stats import chi2

import kinetic_ising as ki
from kinetic_ising.algorithms.inference import selection
from kinetic_ising.algorithms.inference.candidates import Scorer
from kinetic_ising.algorithms.inference.fit import checked_data, estimate_with
from kinetic_ising.algorithms.inference.patterns import Rows
from kinetic_ising.algorithms.inference.regression import SHIFT_PRIOR, Problem, regress

N = 4
J = np.array([[0.4, 0, 0.5, 0], [-0.5, 0, 0, 0.3], [0, 0.6, 0, 0], [0, 0, 0.3, 0]])


class Plain(NamedTuple):
    w: np.ndarray
    covariance: np.ndarray
    objective: float


def plain_fit(X, y, prior):
    """The most probable w for the field X w, under normal priors of these precisions."""

    def loss(w):
        h = X @ w
        value = np.logaddexp(0, -2 * y * h).sum() + prior @ w**2 / 2
        return value, prior * w - (y - np.tanh(h)) @ X

    def curvature(w):
        return X.T @ (X / np.cosh(X @ w)[:, None] ** 2) + np.diag(prior)

    best = minimize(loss, 0 * prior, jac=True, hess=curvature, method="trust-exact", tol=1e-7)
    return Plain(best.x, np.linalg.inv(curvature(best.x)), -best.fun)


def design(inputs, signals=None, time=None):
    """The columns and their priors: the field, the inputs, the signals and each time's shift."""
    columns = [np.ones(len(inputs)), *(inputs - inputs.mean(axis=0)).T]
    prior = [0.01] + [1] * inputs.shape[1]
    if signals is not None:
        columns += list((signals - signals.mean(axis=0)).T)
        prior += list(signals.var(axis=0))
    if time is not None:
        columns += [time == t for t in np.unique(time)]
        prior += [SHIFT_PRIOR] * len(np.unique(time))
    return np.column_stack(columns), np.array(prior)


def simulated(J, fields, rng):
    """Trials under `fields[trial, row]`, whose last row acts on nothing."""
    spins = rng.choice([-1.0, 1.0], fields.shape)
    for t in range(fields.shape[1] - 1):
        means = np.tanh(fields[:, t] + spins[:, t] @ J)
        spins[:, t + 1] = np.where(rng.uniform(-1, 1, means.shape) < means, 1, -1)
    return spins


def driven(trials=60, rows=9):
    """Trials with a common time course, and signals of their own far from mean 0 and size 1."""
    rng = np.random.default_rng(1)
    signals = rng.normal([20, -0.3], [5, 0.2], (trials, rows, 2))
    course = rng.normal(-0.3, 0.5, (rows, N))
    fields = course + (signals - [20, -0.3]) @ rng.normal(0, [[0.05], [1.5]], (2, N))
    return simulated(J, fields, rng), signals


def steps_of(trials, part):
    return np.concatenate([trial[part] for trial in trials])


def couplings(fit):
    return fit.model.network.to_matrix().toarray()


BEFORE, AFTER = slice(-1), slice(1, None)


@pytest.mark.parametrize("lengths", [[9] * 60, [9, 4, 7] * 20], ids=["equal", "unequal"])
def test_ml_with_a_stimulus_for_each_trial_gives_the_plain_values_and_errors(lengths):
    spins, signals = ([x[:k] for x, k in zip(each, lengths, strict=True)] for each in driven())
    fit = ki.infer(spins, "ml", stimulus=signals)
    inputs, acting = steps_of(spins, BEFORE), steps_of(signals, BEFORE)
    X, prior = design(inputs, acting)
    uncentre = np.eye(len(prior))
    uncentre[0, 1:] = -np.c_[inputs, acting].mean(axis=0)
    found = np.vstack([fit.model.theta, couplings(fit), fit.response])
    errors = np.vstack([fit.theta_stderr, fit.stderr.toarray(), fit.response_stderr])
    for i in range(N):
        w, covariance, _ = plain_fit(X, steps_of(spins, AFTER)[:, i], prior)
        stderr = np.sqrt(np.diag(uncentre @ covariance @ uncentre.T))
        # The fit ends within a thousandth of an error of the best.
        assert (found[:, i] - uncentre @ w) / stderr == pytest.approx(0, abs=2e-3)
        assert errors[:, i] == pytest.approx(stderr, rel=1e-3)


def test_a_locked_fit_of_many_trials_is_the_plain_one_without_its_first_order_bias():
    spins, _ = driven()
    fit = ki.infer(spins, "ml", locked=True)
    inputs, time = steps_of(spins, BEFORE), np.tile(np.arange(8), 60)
    X, prior = design(inputs, time=time)
    at_each_time = np.c_[np.ones(8), np.tile(-inputs.mean(axis=0), (8, 1)), np.eye(8)]

    def noise_of_shifts(w):
        return np.log(np.bincount(time, 1 / np.cosh(X @ w) ** 2) + SHIFT_PRIOR).sum() / 2

    for i in range(N):
        w, covariance, _ = plain_fit(X, steps_of(spins, AFTER)[:, i], prior)
        # Each coupling moves with the shifts that make up for it, which the covariance gives.
        moves = covariance[:, : N + 1] @ np.linalg.inv(covariance[: N + 1, : N + 1])
        slope = [(noise_of_shifts(w + d) - noise_of_shifts(w - d)) / 2e-5 for d in 1e-5 * moves.T]
        w = w + covariance[:, : N + 1] @ slope
        mean = at_each_time.mean(axis=0)
        assert couplings(fit)[:, i] == pytest.approx(w[1 : N + 1], abs=3e-4)
        assert fit.theta[:, i] == pytest.approx(at_each_time @ w, abs=3e-4)
        assert fit.model.theta[i] == pytest.approx(mean @ w, abs=3e-4)
        assert fit.theta_stderr[i] == pytest.approx(np.sqrt(mean @ covariance @ mean), rel=1e-3)


def test_the_field_that_the_checks_use_is_that_of_the_fit_that_users_get():
    spins, signals = driven()
    fit = ki.infer(spins, "ml", stimulus=signals)
    fields = fit.model.theta + signals @ fit.response + spins @ couplings(fit)
    data = checked_data(spins, "ml", False, signals)
    found = estimate_with("ml", data).whole_field(2, data.recording, data.drive)
    assert found == pytest.approx(steps_of(fields, BEFORE)[:, 2], abs=1e-6)  # single precision


@pytest.mark.parametrize("guess", [0, 3, -30])
@pytest.mark.parametrize(("locked", "tolerance"), [(False, 1e-6), (False, 0.1), (True, 1e-6)])
def test_a_regression_reaches_the_best_objective_from_any_guess(guess, locked, tolerance):
    spins, _ = driven()
    inputs, y = steps_of(spins, BEFORE), steps_of(spins, AFTER)[:, 0]
    time = np.tile(np.arange(8), 60) if locked else None
    X, prior = design(inputs, time=time)
    problem = Problem(X[:, : N + 1], np.ones(len(y)), y, time, 8 * locked)
    shifts = guess * np.cos(np.arange(problem.times))
    fit = regress(problem, np.full(N + 1, float(guess)), shifts, tolerance)
    assert fit.objective == pytest.approx(plain_fit(X, y, prior).objective, abs=tolerance)


@pytest.mark.parametrize("field", [0.3, 1.6], ids=["common states", "rare states"])
def test_a_candidates_score_is_the_slope_of_the_likelihood_over_its_spread(field):
    rng = np.random.default_rng(1)
    spins = simulated(J / 3, np.tile(field * np.array([-1, -1.2, 0.9, -0.8]), (50, 21, 1)), rng)
    data = checked_data(spins, "sparse", False, None)
    rows = Rows.without_inputs(data, 2)
    fit = regress(rows.problem(), np.array([0.5]), tolerance=np.inf)  # so its residuals have a mean
    inputs, residuals = steps_of(spins, BEFORE), steps_of(spins, AFTER)[:, 2] - np.tanh(0.5)
    expected = np.abs(residuals @ (inputs - inputs.mean(axis=0))) / inputs.std(axis=0)
    (scores,) = Scorer(data).scores([2], [rows], [fit])
    assert scores / scores.max() == pytest.approx(expected / expected.max(), abs=1e-4)


@pytest.mark.parametrize("locked", [False, True])
def test_under_a_drive_a_score_counts_only_what_the_drive_cannot_make_up_for(locked):
    spins, signals = driven()
    data = checked_data(spins, "sparse", locked, signals)
    rows = Rows.without_inputs(data, 2)
    (scores,) = Scorer(data).scores([2], [rows], [regress(rows.problem(), np.zeros(3))])

    inputs, y = steps_of(spins, BEFORE), steps_of(spins, AFTER)[:, 2]
    time = np.tile(np.arange(8), 60) if locked else None
    X, prior = design(inputs[:, :0], steps_of(signals, BEFORE), time)
    means = np.tanh(X @ plain_fit(X, y, prior).w)
    weighted = X * (1 - means**2)[:, None]
    prior[:3] = 1e-6  # the field and the responses are free
    made_up = X @ np.linalg.solve(X.T @ weighted + np.diag(prior), weighted.T @ inputs)
    left = (1 - means**2) @ (inputs * (inputs - made_up))
    slopes = (y - means) @ (inputs - inputs.mean(axis=0))
    assert scores == pytest.approx(np.abs(slopes) / np.sqrt(left + 1), abs=2e-3)


def chosen_inputs(inputs, fields, rng):
    """What `sparse` finds for spins in these fields, from trials of a single step."""
    after = rng.choice([-1, 1], inputs.shape)
    after[:, : fields.shape[1]] = np.where(
        rng.uniform(-1, 1, fields.shape) < np.tanh(fields), 1, -1
    )
    return couplings(ki.infer(np.stack([inputs, after], axis=1))), after


@pytest.mark.parametrize("share_up", [0.5, 0.08])
def test_sparse_keeps_the_inputs_that_earn_the_price_and_gives_their_plain_couplings(share_up):
    rng = np.random.default_rng(1)
    inputs = np.where(rng.random((1500, 8)) < share_up, 1.0, -1.0)
    strengths = np.diag(np.linspace(0.06, 0.2, 8)) + 0.5 * np.eye(8, k=1)
    strengths /= inputs.std()
    found, after = chosen_inputs(inputs, (inputs - inputs.mean()) @ strengths - 1, rng)
    price = math.log(1500 * 8) / 2

    def fit_with(chosen, i):
        X, prior = design(inputs[:, chosen])
        return plain_fit(X, after[:, i], prior)

    for i, kept in enumerate(found.T != 0):
        best = fit_with(kept, i)
        assert found[kept, i] == pytest.approx(best.w[1:], abs=3e-4)
        for j in np.flatnonzero(kept | (strengths[:, i] != 0)):
            change = fit_with(kept ^ (np.arange(8) == j), i).objective - best.objective
            # The price may rise to twice its first value. The search has a tolerance of 0.1.
            assert change < (-price if kept[j] else 2 * price) + 0.1


def test_sparse_drops_an_input_that_only_stood_in_for_later_ones():
    rng = np.random.default_rng(1)
    inputs = rng.choice([-1.0, 1.0], (1500, 7))
    inputs[:, 3] = np.sign(inputs[:, :3].sum(axis=1))  # by itself, the best guide to their sum
    fields = 1.0 * inputs[:, [4]] + 0.45 * inputs[:, :3].sum(axis=1, keepdims=True)
    found, _ = chosen_inputs(inputs, fields, rng)
    assert np.flatnonzero(found[:, 0]).tolist() == [0, 1, 2, 4]


def test_sparse_finds_all_of_many_inputs_and_no_others():
    rng = np.random.default_rng(1)
    inputs = rng.choice([-1.0, 1.0], (2000, 24))
    found, _ = chosen_inputs(inputs, 0.3 * inputs[:, :13].sum(axis=1, keepdims=True), rng)
    assert np.flatnonzero(found[:, 0]).tolist() == list(range(13))


@pytest.mark.parametrize(("weak_links", "is_raised"), [(0, True), (1500, False)])
def test_the_price_rises_only_while_chance_explains_most_links_that_it_removes(
    weak_links, is_raised
):
    pairs, price = 10**6, 6.0
    by_chance = chi2.isf((np.arange(2000) + 0.5) / pairs, 1) / 2
    real = np.r_[np.linspace(9, 12, 1000), price + np.random.default_rng(1).random(weak_links)]
    fair = selection._fair_price(np.r_[by_chance, real], price, pairs)
    assert fair == pytest.approx(9 if is_raised else price, abs=0.3)  # the spacing of its prices


def test_weak_links_are_kept_where_they_are_far_more_than_chance_would_give():
    rng = np.random.default_rng(1)
    inputs = rng.choice([-1.0, 1.0], (1000, 60))
    found, after = chosen_inputs(inputs, 0.13 * inputs, rng)
    gains = 1000 * (inputs * after).mean(axis=0) ** 2 / 2
    price = math.log(1000 * 60) / 2
    weak = (gains > 1.5 * price) & (gains < 1.9 * price)
    assert weak.any()
    assert found.diagonal()[weak].all()


def test_among_many_unlinked_spins_the_raised_price_removes_most_links_of_chance():
    spins = np.random.default_rng(1).random((201, 200)) < 0.5
    at_the_first_price = 200**2 * chi2.sf(math.log(200 * 200), 1)
    assert np.count_nonzero(couplings(ki.infer(spins))) < at_the_first_price / 3
