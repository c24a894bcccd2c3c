"""Fits with drift: their windows, their links, and the bias that windows would cause."""

import numpy as np
import pandas as pd
import pytest

import kinetic_ising as ki
from benchmarks.recordings import couplings, drawn, planted, rms, wandering
from kinetic_ising.algorithms import CheckedFit

pytestmark = pytest.mark.filterwarnings("ignore:.*rest on the prior")


def test_a_common_drift_links_under_1_percent_of_unlinked_pairs_in_windows_of_50():
    rng = np.random.default_rng(1)
    J, course = planted(30, 90, 0.3, rng), wandering(20_000, 1, 1000, rng)
    (spins,) = drawn(J, np.tile(course, (1, 1, 30)), rng)
    fit = ki.infer(spins, drift=50)
    found = couplings(fit)
    assert np.count_nonzero(found[J == 0]) <= 0.01 * (J == 0).sum()
    assert found[J != 0] == pytest.approx(J[J != 0], abs=0.06)

    assert (fit.theta, fit.drift.shape) == (None, (400, 30))
    assert fit.drift.mean(axis=0) == pytest.approx(0, abs=1e-12)
    fields = (fit.model.theta + fit.drift).mean(axis=1)
    assert fields == pytest.approx(course.reshape(400, 50).mean(axis=1), abs=0.25)
    assert "drift over 400 windows" in repr(fit)


@pytest.mark.parametrize(("usual", "size", "window"), [(0, 0.3, 25), (0, 1, 50), (-2, 0.3, 50)])
def test_windows_bias_neither_self_links_nor_the_reverses_of_links(usual, size, window):
    rng = np.random.default_rng(1)
    J = planted(10, 20, size, rng)
    (spins,) = drawn(J, np.tile(usual - np.tanh(usual) * J.sum(axis=0), (1, 30_000, 1)), rng)
    fit = ki.infer(spins, "ml", drift=window)
    z = (couplings(fit) - J) / fit.stderr.toarray()
    assert 0.7 < rms(z) < 1.3
    # Left in, the bias of a self-link would be from 2 to 7 errors.
    assert abs(z.diagonal().mean()) < 1.2
    reverses = (J.T != 0) & (J == 0)
    assert abs((z * np.sign(J.T))[reverses].mean()) < 1


@pytest.mark.parametrize("usual", [-1.5, 1.5])
def test_a_weak_self_link_that_the_bias_would_cancel_is_found_and_no_other(usual):
    J = np.diag([0.11, 0.11, 0, 0])
    fields = np.tile(usual - np.tanh(usual) * J.diagonal(), (1, 60_000, 1))
    fit = ki.infer(drawn(J, fields, np.random.default_rng(1)), drift=30)
    assert np.array_equal(couplings(fit) != 0, J != 0)
    assert couplings(fit) == pytest.approx(J, abs=4 * fit.stderr.max())


@pytest.mark.filterwarnings("ignore:many links of one sign")  # which that bias can feign
def test_in_a_long_recording_the_errors_cover_the_bias_that_windows_leave():
    rng = np.random.default_rng(1)
    light = rng.normal(size=(1001, 1))
    spins = drawn(0.5 * np.eye(4), np.tile(0.6 * light[:-1] - 0.7, (200, 1, 4)), rng)
    with pytest.warns(UserWarning, match="less noise than the bias.*about 4.0% of its size"):
        fit = ki.infer(spins, stimulus=light, drift=25)
    misses = couplings(fit).diagonal() - 0.5
    assert misses.mean() > 0.008  # which is three times their noise
    assert 0.5 < rms(misses / fit.stderr.diagonal()) < 1.5
    assert fit.stderr.diagonal() == pytest.approx(0.5 / 25, rel=0.1)  # all of 1/W, for self-links
    assert 0.5 < rms((fit.response - 0.6) / fit.response_stderr) < 1.5


@pytest.mark.parametrize(("self_link", "response"), [(0.5, 0), (0, 0.6)])
def test_that_warning_names_the_spin_with_a_strong_link_or_response(self_link, response):
    rng = np.random.default_rng(1)
    light = rng.normal(size=(1001, 1))
    fields = np.tile(light[:-1] * [0, response], (40, 1, 1))
    spins = drawn(np.diag([0, self_link]), fields, rng)
    with pytest.warns(UserWarning, match="such as '1', have a strong input with less noise"):
        ki.infer(spins, stimulus=light, drift=20)
    ki.infer(spins[:1], stimulus=light, drift=20)


@pytest.mark.filterwarnings("ignore:.*less noise than the bias")
@pytest.mark.parametrize(("self_link", "usual", "window"), [(0.7, -0.55, 50), (1, -0.3, 200)])
@pytest.mark.filterwarnings("ignore:.*depend on links that are too weak")
def test_the_mean_fields_error_covers_the_bias_of_a_cell_that_stays_up(self_link, usual, window):
    rng = np.random.default_rng(1)
    spins = drawn(self_link * np.eye(20), np.full((1, 400 * window, 20), usual), rng, 0.2)
    fit = ki.infer(spins, drift=window)
    z = (fit.model.theta - usual) / fit.theta_stderr
    assert z.mean() < -0.5
    assert 0.7 < rms(z) < 1.3


def test_a_response_is_measured_beside_a_drift():
    rng = np.random.default_rng(1)
    course, light = wandering(8000, 1, 500, rng), rng.normal(size=(8001, 1))
    light[:-1] += 3 * course  # which would inflate the response
    spins = drawn(np.zeros((3, 3)), np.tile(course + 0.2 * light[:-1], (1, 1, 3)), rng)
    fit = ki.infer(spins, stimulus=light, drift=40)
    assert fit.response == pytest.approx(np.full((1, 3), 0.2), abs=0.05)


@pytest.mark.filterwarnings("ignore")
def test_windows_start_at_each_trial_and_gap_and_a_remainder_joins_the_last():
    rows = {"a": range(61), "b": range(60), "c": [*range(8), *range(10, 56)]}
    index = pd.MultiIndex.from_tuples(
        [(trial, step) for trial, steps in rows.items() for step in steps], names=["trial", "step"]
    )
    spins = pd.DataFrame(np.random.default_rng(1).random((len(index), 2)) < 0.1, index)
    spins.loc[("b", 21) : ("b", 59), 0] = True
    checked = CheckedFit(spins, drift=20)
    trials, first_steps = checked.windows()
    assert trials.tolist() == [0, 0, 0, 1, 1, 2, 2, 2]
    assert first_steps.tolist() == [1, 21, 41, 1, 21, 1, 11, 31]
    assert checked.fit.drift[:, 0].argmax() == 4
    assert ki.infer(spins, drift=1e30).drift.shape == (4, 2)
    assert ki.infer(spins).drift is None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"drift": 20, "locked": True}, "locked and drift cannot.*blocks"),
        ({"drift": 20, "method": "naive"}, "drift need the method 'sparse' or 'ml'"),
        ({"drift": 1}, "drift must be at least 2"),
        ({"drift": 20.5}, "drift must be a whole number"),
        ({"drift": True}, "drift must be a finite number"),
    ],
)
def test_a_drift_that_cannot_be_fitted_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        ki.infer(np.random.default_rng(1).random((3, 50, 2)) < 0.5, **options)
