"""Fits under a stimulus, against planted networks and scikit-learn."""

import warnings

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression

import kinetic_ising as ki
from benchmarks.recordings import couplings

N, STEPS, TRIALS = 20, 150, 100


@pytest.fixture(scope="module")
def planted():
    rng = np.random.default_rng(1)
    model = ki.Model(ki.random_network(N, 3, 0.5, seed=1), 0.7)
    t = np.arange(STEPS + 1)
    signals = np.column_stack([np.sin(t / 4), np.sign(np.cos(t / 11))])
    response = rng.normal(0.5, 0.3, (2, N))
    theta = signals[:-1] @ response - 0.3
    spins = ki.sample(model, STEPS, TRIALS, seed=1, theta=theta)
    J = 0.7 * model.network.to_matrix().toarray()
    return J, signals, 0.7 * response, 0.7 * theta, spins


def told_links_and_drive(J, theta, spins):
    found = np.zeros_like(J)
    for i in np.flatnonzero(J.any(axis=0)):
        inputs = np.flatnonzero(J[:, i])
        X = np.column_stack(
            [spins[:, :-1, inputs].reshape(-1, len(inputs)), np.tile(theta[:, i], TRIALS)]
        )
        regression = LogisticRegression(C=1e6, tol=1e-8).fit(X, spins[:, 1:, i].ravel())
        found[inputs, i] = regression.coef_[0, :-1] / 2
    return found


@pytest.mark.parametrize("option", ["locked", "stimulus"])
def test_planted_links_are_found_about_as_well_as_by_a_fit_that_is_told_them(planted, option):
    J, signals, _, theta, spins = planted
    fit = ki.infer(spins, **{option: True if option == "locked" else signals})
    best = np.linalg.norm(told_links_and_drive(J, theta, spins) - J)
    assert np.linalg.norm(couplings(fit) - J) < 1.5 * best


@pytest.mark.parametrize("option", ["locked", "stimulus"])
def test_the_errors_of_all_couplings_are_calibrated(planted, option):
    J, signals, _, _, spins = planted
    fit = ki.infer(spins, "ml", **{option: True if option == "locked" else signals})
    z = (couplings(fit) - J) / fit.stderr.toarray()
    assert 0.85 < np.sqrt(np.mean(z**2)) < 1.15


@pytest.mark.filterwarnings("ignore:.*depend on links that are too weak")
def test_the_responses_and_the_fields_of_each_step_are_the_planted_ones(planted):
    _, signals, response, theta, spins = planted
    fit = ki.infer(spins, stimulus=signals)
    z = (fit.response - response) / fit.response_stderr
    assert fit.theta is None
    assert 0.6 < np.sqrt(np.mean(z**2)) < 1.4
    assert fit.model.theta + signals[:-1] @ fit.response == pytest.approx(theta, abs=0.1)

    locked = ki.infer(spins, locked=True)
    assert locked.theta.shape == theta.shape
    assert np.std(locked.theta - theta) < 0.2
    assert locked.model.theta == pytest.approx(locked.theta.mean(axis=0))


def test_a_stimulus_fit_by_maximum_likelihood_is_that_of_scikit_learn(planted):
    _, signals, _, _, spins = planted
    fit = ki.infer(spins, "ml", stimulus=[signals] * TRIALS)
    X = np.column_stack([spins[:, :-1].reshape(-1, N), np.tile(signals[:-1], (TRIALS, 1))])
    peer = LogisticRegression(C=1e6, tol=1e-9, max_iter=1000).fit(X, spins[:, 1:, 0].ravel())
    ours = np.r_[couplings(fit)[:, 0], fit.response[:, 0]]
    assert ours == pytest.approx(peer.coef_[0] / 2, abs=1e-3)


def test_shuffled_trials_have_false_links_and_a_warning_unless_the_fit_is_locked(planted):
    rng, spins = np.random.default_rng(2), planted[-1]
    shuffled = np.stack([spins[rng.permutation(TRIALS), :, i] for i in range(N)], axis=2)
    between = ~np.eye(N, dtype=bool)
    with pytest.warns(UserWarning, match="common time course.*locked"):
        assert np.count_nonzero(couplings(ki.infer(shuffled))[between]) > 100
    assert np.count_nonzero(couplings(ki.infer(shuffled, locked=True))[between]) <= 2


@pytest.mark.parametrize(("beta", "start", "burn_in"), [(1, 0, 200), (1, 1, 0), (2.5, 1, 0)])
def test_trials_without_a_stimulus_get_no_warning(beta, start, burn_in):
    model = ki.Model(ki.random_network(N, 3, 1, seed=2), beta, 0.1)
    spins = ki.sample(model, 100, 100, seed=1, start=start, burn_in=burn_in)
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        ki.infer(spins)
    assert not [warning for warning in said if "does not explain" in str(warning.message)]


def test_the_likelihood_in_a_changing_field_is_the_plain_sum(planted):
    J, _, _, theta, spins = planted
    h = spins[:, :-1] @ J + theta
    plain = np.mean(spins[:, 1:] * h - np.log(2 * np.cosh(h)))
    model = ki.Model(ki.Network.from_matrix(J), 1)
    assert ki.log_likelihood(model, spins, theta=theta) == pytest.approx(plain)


def test_gaps_misalign_neither_the_steps_nor_the_stimulus(planted):
    _, signals, response, theta, spins = planted
    index = pd.MultiIndex.from_product([range(TRIALS), range(STEPS + 1)], names=["trial", "step"])
    kept = np.random.default_rng(3).random((TRIALS, STEPS + 1)) > 0.1
    kept[:, -1] = True
    frame = pd.DataFrame(spins.reshape(-1, N), index)[kept.ravel()]
    assert ki.infer(frame, stimulus=signals).response == pytest.approx(response, abs=0.08)
    assert np.std(ki.infer(frame, locked=True).theta - theta) < 0.22


def test_bad_input_gets_its_cause(planted):
    _, signals, _, _, spins = planted
    cases = [
        (spins[0], {"locked": True}, "single trial"),
        ([spins[0], spins[1, :50]], {"locked": True}, "equal length.*from 50 to 151"),
        (spins, {"stimulus": signals[:-1]}, "each of the 151 steps"),
        (spins, {"stimulus": [signals] * 3}, "for 3 trials, but there are 100"),
        (spins, {"stimulus": np.c_[signals, np.ones(151)]}, "column 3.*constant"),
        (spins, {"stimulus": np.c_[signals, 2 * signals[:, 0]]}, "column 3.*told apart"),
        (spins, {"locked": True, "method": "tap"}, "'sparse' or 'ml'"),
    ]
    for recording, options, message in cases:
        with pytest.raises(ValueError, match=message):
            ki.infer(recording, **options)


def test_few_trials_do_not_inflate_the_couplings(planted):
    J, _, _, _, spins = planted
    found = couplings(ki.infer(spins[:20], "ml", locked=True))
    assert (found * J).sum() / (J * J).sum() == pytest.approx(1, abs=0.04)
