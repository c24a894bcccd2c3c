"""The mean-field inversions, against the equations of Roudi and Hertz (2011)."""

import warnings

import numpy as np
import pytest

import kinetic_ising as ki
from benchmarks.recordings import couplings, drawn, rms

J = np.random.default_rng(1).choice([-0.15, 0.15], (5, 5))  # Σ J² < 4/27, as TAP needs
MODEL = ki.Model(ki.Network.from_matrix(J), 1, np.linspace(-0.8, 0.6, 5))
(SPINS,) = ki.sample(MODEL, 20_000, seed=1, burn_in=100)
M = SPINS.mean(axis=0)
APPROXIMATE = "leave out its own approximation"


def test_naive_inverts_the_covariances_and_the_equation_of_the_means():
    fit = ki.infer(SPINS, "naive")
    covariances = np.cov(SPINS[:-1].T, SPINS[1:].T)
    expected = np.linalg.solve(covariances[:5, :5], covariances[:5, 5:]) / (1 - M**2)
    # The first and the last of the steps each count in only some of the means.
    assert couplings(fit) == pytest.approx(expected, abs=5e-4)
    assert np.tanh(fit.model.theta + M @ couplings(fit)) == pytest.approx(M, abs=5e-4)


@pytest.mark.filterwarnings(f"ignore:.*{APPROXIMATE}")
def test_tap_scales_each_spins_couplings_by_the_smallest_root_of_its_cubic():
    naive, tap = ki.infer(SPINS, "naive"), ki.infer(SPINS, "tap")
    loads = (1 - M**2) * ((1 - M**2) @ couplings(naive) ** 2)
    scale = 1 / (1 - np.array([np.roots([1, -2, 1, -load]).real.min() for load in loads]))
    assert couplings(tap) == pytest.approx(couplings(naive) * scale, rel=1e-3)
    assert tap.stderr.toarray() == pytest.approx(naive.stderr.toarray() * scale, rel=1e-3)
    assert tap.theta_stderr == pytest.approx(naive.theta_stderr * scale, rel=1e-3)
    reaction = M * ((1 - M**2) @ couplings(tap) ** 2)
    assert np.tanh(tap.model.theta + M @ couplings(tap) - reaction) == pytest.approx(M, abs=5e-4)


def test_for_unlinked_spins_the_errors_of_naive_are_those_of_maximum_likelihood():
    spins = np.random.default_rng(1).random((20_000, 4)) < [0.15, 0.3, 0.5, 0.8]
    naive, ml = ki.infer(spins, "naive"), ki.infer(spins, "ml")
    # They differ by about the couplings that chance gives, which are near 0.015.
    assert naive.stderr.toarray() == pytest.approx(ml.stderr.toarray(), rel=0.05)
    assert naive.theta_stderr == pytest.approx(ml.theta_stderr, rel=0.05)


def test_tap_counts_the_spins_whose_cubic_has_no_small_root():
    # With one input and no field, the load is tanh² J, which passes 4/27 at J = 0.406.
    network = ki.Network.from_matrix(np.diag([0.1, 0.35, 0.47, 1, 0]))
    (spins,) = ki.sample(ki.Model(network, 1), 20_000, seed=1)
    with pytest.warns(RuntimeWarning, match="for tap, 2 of 5 spins have too strong"):
        ki.infer(spins, "tap")


@pytest.mark.parametrize("method", ["naive", "tap"])
def test_a_mean_field_error_warns_when_read_if_ml_is_about_an_error_away(method):
    rng, distances = np.random.default_rng(1), {True: [], False: []}
    for size in np.linspace(0, 0.12, 25):
        couplings_at_rest = size * rng.choice([-1, 1], (5, 5))
        theta = -0.7 + 0.6 * couplings_at_rest.sum(axis=0)
        (spins,) = drawn(couplings_at_rest, np.tile(theta, (1, 4000, 1)), rng, 0.2)
        fit, ml = ki.infer(spins, method), ki.infer(spins, "ml")
        with warnings.catch_warnings(record=True, action="always") as said:
            errors = np.vstack([fit.stderr.toarray(), fit.theta_stderr])
        assert [APPROXIMATE in str(each.message) for each in said] in ([], [True, True])
        shifts = np.vstack([couplings(fit) - couplings(ml), fit.model.theta - ml.model.theta])
        distances[bool(said)].append(np.abs(shifts / errors).max())
    assert 0.5 < max(distances[False]) < 1
    assert 0.6 < min(distances[True]) < 1.2


def test_the_fields_errors_of_ml_cover_the_small_biases_of_many_couplings():
    rng, theta = np.random.default_rng(1), np.arctanh(2 * 0.02 - 1)
    fit = ki.infer(rng.random((5001, 60)) < 0.02, "ml")
    z = (fit.model.theta - theta) / fit.theta_stderr
    assert z.mean() < -0.7
    assert 0.7 < rms(z) < 1.3


@pytest.mark.parametrize("locked", [False, True])
def test_the_errors_of_ml_cover_how_many_inputs_inflate_a_response(locked):
    rng = np.random.default_rng(1)
    signal = rng.normal(size=(50, 41, 1))
    spins = drawn(np.zeros((100, 100)), np.tile(0.8 * signal[:, :-1] - 0.9, 100), rng, 0.2)
    fit = ki.infer(spins, "ml", locked=locked, stimulus=signal)
    assert fit.response.mean() > 0.85
    assert 0.7 < rms((fit.response - 0.8) / fit.response_stderr) < 1.3
