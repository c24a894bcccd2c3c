import numpy as np
import pandas as pd
import plain
import pytest
from sklearn.linear_model import LogisticRegression

import kinetic_ising as ki
from benchmarks.inference import error_of, oracle, recorded
from benchmarks.recordings import couplings

METHODS = ["naive", "tap", "ml", "sparse"]
MODEL = ki.Model(plain.tangle(6, 1), 0.4, np.linspace(-0.5, 0.5, 6))
(SPINS,) = ki.sample(MODEL, 3000, seed=1, burn_in=100)


@pytest.mark.filterwarnings("ignore:.*almost without exception", "ignore:.*go together so closely")
@pytest.mark.parametrize(("kind", "beta", "most"), [("binary", 1, 1.3), ("gaussian", 1.5, 1.6)])
def test_sparse_comes_near_a_fit_that_is_told_the_links(kind, beta, most):
    true, spins = recorded(200, 2000, seed=1, couplings=kind, beta=beta)
    assert error_of(couplings(ki.infer(spins)), true) < most * error_of(oracle(spins, true), true)


def test_independent_spins_get_almost_no_links():
    spins = np.random.default_rng(1).random((2000, 200)) < np.linspace(0.05, 0.5, 200)
    assert np.count_nonzero(couplings(ki.infer(spins))) <= 10  # of 40,000 pairs


def test_ml_is_scikit_learns_logistic_regression_with_a_weak_prior():
    fit = ki.infer(SPINS, "ml")
    peer = LogisticRegression(C=4, tol=1e-10).fit(SPINS[:-1], SPINS[1:, 2])
    assert couplings(fit)[:, 2] == pytest.approx(peer.coef_[0] / 2, abs=1e-4)
    assert fit.model.theta[2] == pytest.approx(peer.intercept_[0] / 2, abs=1e-4)


def test_the_errors_of_ml_are_calibrated():
    (K, field), z = plain.dense(MODEL), []
    for spins in ki.sample(MODEL, 2000, 60, seed=2, burn_in=100):
        fit = ki.infer(spins, "ml")
        of_couplings = (couplings(fit) - K) / fit.stderr.toarray()
        z.append([*of_couplings, (fit.model.theta - field) / fit.theta_stderr])
    for part in np.split(np.array(z), [6], axis=1):
        assert 0.88 < np.sqrt(np.mean(part**2)) < 1.12


def test_tap_corrects_the_bias_of_naive_mean_field():
    network = ki.random_network(40, 40, 0, seed=1, couplings="gaussian", scale="1/sqrt(c)")
    model = ki.Model(network, 0.3, 0.5)
    (spins,), K = ki.sample(model, 200_000, seed=1), plain.dense(model)[0]
    naive, tap = ((couplings(ki.infer(spins, x)) * K).sum() / (K * K).sum() for x in METHODS[:2])
    assert abs(tap - 1) < abs(naive - 1) / 3


def test_the_log_likelihood_is_that_of_the_plain_transition_matrix():
    _, P = plain.chain(MODEL)
    states = (SPINS > 0) @ 2 ** np.arange(6)[::-1]
    expected = np.log(P[states[:-1], states[1:]]).mean() / 6
    assert ki.log_likelihood(MODEL, SPINS) == pytest.approx(expected)
    shuffled = pd.DataFrame(SPINS, columns=list("012345"))[list("530142")]
    assert ki.log_likelihood(MODEL, shuffled) == pytest.approx(expected)


def test_no_step_spans_two_trials():
    first, second = (ki.log_likelihood(MODEL, x) for x in (SPINS[:3], SPINS[50:53]))
    trials = [SPINS[:3], SPINS[50:53]]
    for given in (trials, np.array(trials), pd.concat(map(pd.DataFrame, trials), keys=[1, 2])):
        assert ki.log_likelihood(MODEL, given) == pytest.approx((first + second) / 2)


def test_each_way_to_write_two_states_gives_the_same_fit():
    for spins in (SPINS > 0, (SPINS + 1) / 2, SPINS.tolist(), pd.DataFrame(SPINS, dtype="Int64")):
        assert np.array_equal(couplings(ki.infer(spins)), couplings(ki.infer(SPINS)))


@pytest.mark.filterwarnings("ignore:for tap", "ignore:.*its own approximation")
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.filterwarnings("ignore:.*go together so closely")
def test_silent_constant_and_duplicate_spins_give_finite_numbers_and_a_warning(method):
    spins = np.column_stack([SPINS, SPINS[:, 0], np.ones(3001), -np.ones(3001)])
    with pytest.warns(UserWarning, match="silent or constant"), pytest.warns(match="duplicates"):
        fit = ki.infer(spins, method)
    assert np.isfinite([*fit.stderr.data, *fit.theta_stderr, *fit.model.theta]).all()
    assert not couplings(fit)[-2:].any()
    assert ki.log_likelihood(fit.model, spins) > -np.log(2)


@pytest.mark.parametrize(
    ("spins", "message"),
    [
        ([[0, 2], [1, 0]], "counts above 1.*threshold"),
        ([[0, 0.3], [1, 0]], "continuous values.*threshold"),
        ([[0, 2], [1, np.nan]], r"\(1, 1\).*gaps.*trials"),
        ([[0, -1], [1, 0]], "two states"),
        ([[0, 1]], "two steps"),
        ([0, 1, 1], "a row for each step"),
    ],
)
def test_a_bad_recording_names_the_cause(spins, message):
    with pytest.raises(ValueError, match=message):
        ki.infer(spins)


def test_a_recording_that_seems_transposed_gets_a_warning():
    with pytest.warns(UserWarning) as said:  # noqa: PT030
        ki.infer(SPINS[:50].T)
    assert "transpose" in str(said[0].message)
