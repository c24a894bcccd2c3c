"""Locked fits of rare spikes: their rates, and their errors."""

import warnings

import numpy as np
import pytest

import kinetic_ising as ki
from benchmarks.recordings import couplings, drawn, planted, rms
from kinetic_ising.algorithms.inference.fit import checked_data, estimate_with


def field_for(rate):
    return np.arctanh(2 * rate - 1)


def quietly(spins, *arguments, **options):
    with warnings.catch_warnings(action="ignore"):
        return ki.infer(spins, *arguments, **options)


@pytest.mark.parametrize("method", ["sparse", "ml"])
@pytest.mark.parametrize(
    ("trials", "rate"), [(10, 0.002), (10, 0.005), (10, 0.3), (50, 0.005), (300, 0.002)]
)
def test_a_simulated_fit_gives_the_recorded_rates(method, trials, rate):
    rng = np.random.default_rng(1)
    fields = np.full((trials, 500, 4), field_for(rate)) + 0.5 * np.sin(np.arange(500) / 9)[:, None]
    spins = drawn(np.zeros((4, 4)), fields, rng, rate)
    fit = quietly(spins, method, locked=True)
    again = ki.sample(fit.model, 500, int(5 / rate), seed=1, start=-1, theta=fit.theta)
    rates = [(each[:, 1:] > 0).mean(axis=(0, 1)) for each in (spins, again)]
    assert rates[1] == pytest.approx(rates[0], rel=0.1)  # five times the noise of 2,500 spikes


@pytest.mark.parametrize(
    ("trials", "rate"),
    [
        (20, 0.1),
        (50, 0.02),
        (50, 0.3),
        pytest.param(300, 0.005, marks=pytest.mark.filterwarnings("ignore:.*only about once")),
    ],
)
def test_every_error_of_a_locked_fit_is_calibrated_and_infer_does_not_warn(trials, rate):
    rng, z = np.random.default_rng(1), {"J": [], "response": [], "theta": []}
    for _ in range(15):
        J, signal = planted(8, 8, 0.3, rng), rng.normal(3, 0.5, (trials, 151, 1))
        course = 0.3 * np.sin(np.arange(150) / 7)[:, None]
        theta = field_for(rate) + course + (1 - 2 * rate) * J.sum(axis=0) - 0.6
        spins = drawn(J, theta + 0.2 * signal[:, :-1], rng, rate)
        fit = ki.infer(spins, "ml", locked=True, stimulus=signal)
        z["J"].append((couplings(fit) - J) / fit.stderr.toarray())
        z["response"].append((fit.response - 0.2) / fit.response_stderr)
        z["theta"].append((fit.model.theta - theta.mean(axis=0)) / fit.theta_stderr)
    assert {name: rms(values) for name, values in z.items()} == pytest.approx(
        dict.fromkeys(z, 1), abs=0.3
    )


@pytest.mark.parametrize(("trials", "rate"), [(50, 0.02), (50, 0.06), (20, 0.3), (40, 0.95)])
def test_the_error_of_the_mean_field_is_its_bias_where_the_steps_are_many(trials, rate):
    spins = np.random.default_rng(1).random((trials, 3001, 6)) < rate
    fit = ki.infer(spins, locked=True)
    is_alone = ~couplings(fit).any(axis=0)
    bias = np.abs(fit.model.theta - field_for(rate))[is_alone]
    assert fit.theta_stderr[is_alone].mean() == pytest.approx(rms(bias), rel=0.25)


def test_without_a_bias_the_error_of_the_mean_field_is_that_of_a_plain_fit():
    spins = np.random.default_rng(1).random((200, 21, 3)) < 0.5
    assert ki.infer(spins, locked=True).theta_stderr == pytest.approx(4000**-0.5, rel=0.02)


def test_the_small_biases_of_many_couplings_add_up_in_the_fields_error():
    rng = np.random.default_rng(1)
    fits = [ki.infer(rng.random((300, 31, 40)) < 0.02, "ml", locked=True) for _ in range(2)]
    z = [(fit.model.theta - field_for(0.02)) / fit.theta_stderr for fit in fits]
    assert 0.7 < rms(z) < 1.3


def test_a_response_is_right_with_ten_trials_of_rare_spikes():
    rng = np.random.default_rng(1)
    signal = rng.normal(size=(10, 2001, 1))
    spins = drawn(np.zeros((4, 4)), np.tile(0.8 * signal[:, :-1] - 3.2, 4), rng, 0)
    fit = quietly(spins, locked=True, stimulus=signal)
    assert (np.abs(fit.response - 0.8) < 4 * fit.response_stderr).all()
    assert fit.response_stderr.max() < 0.1


@pytest.mark.parametrize("trials", [2, 4, 6])
def test_a_strong_slow_stimulus_gives_no_false_links_even_in_few_trials(trials):
    fields = np.tile(2 * np.sin(np.arange(2000) / 30)[:, None], (trials, 1, 10))
    spins = drawn(np.zeros((10, 10)), fields, np.random.default_rng(1))
    assert np.count_nonzero(couplings(quietly(spins, locked=True))) <= 1


@pytest.mark.parametrize(("trials", "off"), [(10, 0.08), (20, 0.03)])
def test_strong_couplings_are_neither_inflated_nor_overcorrected(trials, off):
    rng = np.random.default_rng(1)
    J = planted(8, 24, 1, rng)
    spins = drawn(J, np.zeros((trials, 800, 8)), rng)
    found = couplings(quietly(spins, locked=True))
    assert (found * J).sum() / (J * J).sum() == pytest.approx(1, abs=off)


@pytest.mark.parametrize("locked", [False, True])
def test_the_allowance_for_a_missed_input_is_what_a_hidden_noise_takes_away(locked):
    """Spin 0 drives spin 1, whose field also has a normal noise with the variance 0.1."""
    rng, J = np.random.default_rng(1), np.array([[0, 0.5], [0, 0]])
    signal = 1 + 2 * rng.normal(size=(20_000, 21, 1))
    hidden = np.sqrt(0.1) * rng.normal(size=(20_000, 20, 1))
    fields = [-0.3, -0.8] + (0.25 * signal[:, :-1] + hidden) * [0, 1]
    estimate = estimate_with("ml", checked_data(drawn(J, fields, rng), "ml", locked, signal))
    estimate.allow_for_missed_input(np.array([0, 0.1]))
    assert estimate.J_stderr[0, 1] == pytest.approx(0.5 - estimate.J[0, 1], rel=0.25)
    assert estimate.response_stderr[0, 1] == pytest.approx(0.25 - estimate.response[0, 1], rel=0.25)
    assert estimate.theta_bias[1] == pytest.approx(estimate.theta[1] + 0.8, rel=0.25)
