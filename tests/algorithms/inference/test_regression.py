"""The fits by likelihood, against a plain regression with a row for each step."""

import numpy as np
import pytest
from plain_regression import design, plain_fit
from scipy.optimize import minimize

import kinetic_ising as ki
from benchmarks.recordings import couplings
from kinetic_ising.algorithms.inference.candidates import Scorer
from kinetic_ising.algorithms.inference.fit import checked_data, estimate_with
from kinetic_ising.algorithms.inference.patterns import Rows
from kinetic_ising.algorithms.inference.regression import Problem, regress

# A stimulus alone does not explain the course that these trials share.
pytestmark = pytest.mark.filterwarnings("ignore:the trials follow a common time course")
N = 4
J = np.array([[0.4, 0, 0.5, 0], [-0.5, 0, 0, 0.3], [0, 0.6, 0, 0], [0, 0, 0.3, 0]])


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


def test_locked_couplings_are_those_of_the_likelihood_given_each_times_count():
    spins, _ = driven(trials=40, rows=21)
    fit = ki.infer(spins, "ml", locked=True)
    inputs, is_up = spins[:, :-1], spins[:, 1:, 0] > 0

    def loss(w):
        """Each time's outcome, against all ways to choose as many trials that are up."""
        odds = np.exp(2 * inputs @ w)
        ways = [np.poly(-own)[ups] for own, ups in zip(odds.T, is_up.sum(axis=0), strict=True)]
        return np.log(ways).sum() - np.log(odds[is_up]).sum() + w @ w / 2

    exact = minimize(loss, np.zeros(N), method="Nelder-Mead", options={"xatol": 1e-5}).x
    # Uncorrected, they would be a fortieth too large, which is 0.01.
    assert couplings(fit)[:, 0] == pytest.approx(exact, abs=0.002)


def test_locked_fields_are_the_most_probable_ones_with_the_couplings_held():
    spins, signals = driven()
    estimate = estimate_with("ml", checked_data(spins, "ml", True, signals))
    inputs, acting = steps_of(spins, BEFORE), steps_of(signals, BEFORE)
    time = np.tile(np.arange(8), 60)
    h = estimate.theta + estimate.shifts[time] + inputs @ estimate.J + acting @ estimate.response
    for i, after in enumerate(steps_of(spins, AFTER).T):
        slopes = np.bincount(time, after - np.tanh(h[:, i]))
        assert slopes == pytest.approx(estimate.shifts[:, i] / 9, abs=0.01)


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
    X, prior = design(inputs, time=time, shift_prior=1 / 9)
    problem = Problem(X[:, : N + 1], np.ones(len(y)), y, 0.0, time, 8 * locked, 1 / 9)
    shifts = guess * np.cos(np.arange(problem.groups))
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
    noise = inputs.std(axis=0) * np.sqrt(len(inputs)) / np.cosh(0.5)
    expected = np.abs(residuals @ (inputs - inputs.mean(axis=0))) / noise
    (evidence,) = Scorer(data).evidence([rows], [fit])
    assert evidence.scores() == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("locked", [False, True])
def test_under_a_drive_a_score_counts_only_what_the_drive_cannot_make_up_for(locked):
    spins, signals = driven()
    data = checked_data(spins, "sparse", locked, signals)
    rows = Rows.without_inputs(data, 2)
    (evidence,) = Scorer(data).evidence([rows], [regress(rows.problem(), np.zeros(3))])

    inputs, y = steps_of(spins, BEFORE), steps_of(spins, AFTER)[:, 2]
    time = np.tile(np.arange(8), 60) if locked else None
    X, prior = design(inputs[:, :0], steps_of(signals, BEFORE), time)
    means = np.tanh(X @ plain_fit(X, y, prior).w)
    weighted = X * (1 - means**2)[:, None]
    prior[:3] = 1e-6  # the field and the responses are free
    made_up = X @ np.linalg.solve(X.T @ weighted + np.diag(prior), weighted.T @ inputs)
    left = (1 - means**2) @ (inputs * (inputs - made_up))
    slopes = (y - means) @ (inputs - inputs.mean(axis=0))
    assert evidence.scores() == pytest.approx(np.abs(slopes) / np.sqrt(left + 1), abs=2e-3)
    assert evidence.slopes == pytest.approx(slopes, abs=0.03)


def test_the_noise_of_the_mean_locked_field_is_that_of_a_plain_regression():
    """With rare spikes and strong links, the few steps after a spike weigh the most."""
    spins = simulated(
        2 * J, np.tile(2 * J.sum(axis=0) - 1.3, (1500, 5, 1)), np.random.default_rng(1)
    )
    estimate = estimate_with("ml", checked_data(spins, "ml", True, None))
    inputs = steps_of(spins, BEFORE)
    X, prior = design(inputs, time=np.tile(np.arange(4), 1500), shift_prior=1 / 9)
    mean_field = np.r_[1, -inputs.mean(axis=0), np.full(4, 1 / 4)]
    for i, after in enumerate(steps_of(spins, AFTER).T):
        variance = mean_field @ plain_fit(X, after, prior).covariance @ mean_field
        assert estimate.theta_stderr[i] == pytest.approx(np.sqrt(variance), rel=0.02)
