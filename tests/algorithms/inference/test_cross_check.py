"""Whether the data confirm the errors that `sparse` gives to fields and responses."""

import pickle
import warnings

import numpy as np
import pytest

import kinetic_ising as ki
from benchmarks.hidden_links import fit_under_blocks, hidden_network
from benchmarks.recordings import couplings, drawn, planted, rms
from kinetic_ising.algorithms import CheckedFit
from kinetic_ising.algorithms.inference import cross_check, weak_links
from kinetic_ising.algorithms.inference.cross_check import CrossCheck
from kinetic_ising.algorithms.inference.estimate import Estimate
from kinetic_ising.algorithms.inference.fit import checked_data, estimate_with

UNPROVEN = "depend on links that are too weak to be found"


@pytest.fixture
def checks(monkeypatch):
    """The cross-checks of the fits that a test makes."""
    made = []

    def remembered(*arguments):
        made.append(cross_check.cross_check(*arguments))
        return made[-1]

    monkeypatch.setattr(weak_links, "cross_check", remembered)
    return made


@pytest.mark.parametrize("locked", [False, True])
def test_the_shifts_and_their_noise_are_those_between_sparse_and_ml(checks, locked):
    """Spin 0 is silent, and spin 1 drives the others, so that kept links take up missed ones."""
    rng, J = np.random.default_rng(1), np.zeros((9, 9))
    J[1, 1:] = 0.5
    signal = 3 + np.repeat(rng.choice([-1.0, 1], (200, 6, 1)), 10, axis=1)[:, :51]
    spins = drawn(J, np.tile(0.4 * (signal[:, :-1] - 3) - 0.2, 9), rng)
    spins[:, :, 0] = -1
    data = checked_data(spins, "sparse", locked, signal)
    sparse, dense = estimate_with("sparse", data), estimate_with("ml", data)
    (check,) = checks
    shifts = np.c_[sparse.theta - dense.theta, (sparse.response - dense.response).T][1:]
    errors = np.c_[dense.theta_stderr, dense.response_stderr.T][1:]
    assert (np.abs(check.shifts - shifts) < 0.3 * np.sqrt(check.shift_variances)).all()
    assert check.shift_variances == pytest.approx(errors**2 - check.noise**2, rel=0.2)


@pytest.mark.parametrize(("signals", "share"), [(0, 0.005), (1, 0.025), (10, 0.025)])
def test_chance_seldom_passes_for_missed_links_however_many_signals_there_are(signals, share):
    rng = np.random.default_rng(1)
    noise, deviations = rng.uniform(2, 3, (2, 20, 1 + signals)) * [[[1]], [[5]]]
    zeros = np.zeros_like(noise)
    alarms = [
        CrossCheck(np.arange(20), noise, zeros, shifts, deviations**2, zeros).shows_missed_links()
        for shifts in rng.normal(0, deviations, (10_000, *noise.shape))
    ]
    assert np.mean(alarms) == pytest.approx(share, rel=0.4)


@pytest.mark.parametrize("true_size", [0, 1.5, 3, 4, 8])
def test_the_squared_error_of_a_choice_is_estimated_without_knowing_the_truth(true_size):
    """Couplings with the error 0.1 are kept from 3.5 errors on."""
    seen = np.random.default_rng(1).normal(true_size, 1, (1, 200_000))
    is_kept = np.abs(seen) > 3.5
    pairs = weak_links._Pairs(10 * seen, np.full_like(seen, 100), 0 * seen)
    estimated = np.where(is_kept, 1, seen**2 - 1) + 100 * pairs.choice_variances(3.5)
    assert estimated.mean() == pytest.approx(np.mean((seen * is_kept - true_size) ** 2), abs=0.12)


def share_confirmed(noise, bias, missed, deviation, calls=0, spins=50):
    """Of made-up checks of fields with the error 2, where `ml` differs by the `deviation`."""
    estimate = Estimate(checked_data(np.eye(spins, dtype=bool), "sparse", False, None))
    estimate.theta_stderr[:], ones = 2, np.ones((spins, 1))
    rng = np.random.default_rng(1)
    shifts = rng.normal(missed, deviation, (500, spins, 1))
    close_calls = 10 * calls * (rng.random(shifts.shape) < 0.1)
    checks = [
        CrossCheck(np.arange(spins), noise * ones, bias * ones, each, deviation**2 * ones, own)
        for each, own in zip(shifts, close_calls, strict=True)
    ]
    return np.mean([not check.unproven(estimate) for check in checks])


@pytest.mark.parametrize("deviation", [0.3, 1, 2, 4])
@pytest.mark.parametrize(("noise", "z"), [(2, 1.31), (1, 1.31), (1, 0.69)])
def test_errors_that_are_just_too_wrong_are_seldom_confirmed(noise, z, deviation):
    assert share_confirmed(noise, 0, np.sqrt((2 * z) ** 2 - noise**2), deviation) < 0.025


def test_nor_are_they_if_close_calls_make_them_wrong():
    assert share_confirmed(2, 0, 0, deviation=0.3, calls=4 * (1.31**2 - 1)) < 0.1
    assert share_confirmed(2, 0, 0, deviation=0.3, calls=4 * (1.05**2 - 1)) > 0.95


def test_one_spin_that_is_off_by_four_errors_does_not_hide_among_many():
    missed = np.zeros((200, 1))
    assert share_confirmed(2, 0, missed, deviation=1, spins=200) > 0.98
    missed[0] = 8
    assert share_confirmed(2, 0, missed, deviation=1, spins=200) == 0
    missed[0] = 1.5  # which is clear, but within its error
    assert share_confirmed(2, 0, missed, deviation=0.1, spins=200) == 1


def test_right_errors_are_confirmed_if_the_check_is_sharp_enough():
    assert share_confirmed(2, 0, 0, deviation=1.5) > 0.9
    assert share_confirmed(1, 0, np.sqrt(3), deviation=1) > 0.9
    assert share_confirmed(2, 0, 0, deviation=3) == 0


def test_missed_links_that_cancel_a_known_bias_leave_the_errors_too_large():
    assert share_confirmed(1, np.sqrt(3), 0, deviation=0.3) == 1
    assert share_confirmed(1, np.sqrt(3), -np.sqrt(3), deviation=0.3) == 0


@pytest.mark.parametrize(
    ("shape", "size", "rate", "kind"),
    [
        ("all positive", 0.008, 0.1, "fields"),
        ("one receives", 0.03, 0.1, "fields"),
        ("one sends", 0.06, 0.2, "fields"),
        ("one sends", 0.04, 0.45, "responses"),
        ("one sends", 0.05, 0.2, "responses"),
    ],
)
@pytest.mark.parametrize("locked", [False, True])
def test_errors_that_hidden_links_make_wrong_get_a_warning_and_ml_is_right(
    shape, size, rate, kind, locked
):
    rng, z = np.random.default_rng(1), {"sparse": [], "ml": []}
    for _ in range(5):
        J = hidden_network(shape, size, rng)
        for method, values in z.items():
            own, text = fit_under_blocks(J, rate, method, locked, rng)
            values.extend(own[kind])
            assert bool(text) == (kind in text) == (method == "sparse")
    assert not 0.75 < rms(z["sparse"]) < 1.25
    assert 0.75 < rms(z["ml"]) < 1.25


def test_a_locked_fit_of_spikes_warns_of_its_fields_and_one_of_even_spins_does_not():
    rng = np.random.default_rng(1)
    ki.infer(rng.random((50, 101, 10)) < 0.5, locked=True)
    with pytest.warns(UserWarning, match=f"of the fields {UNPROVEN}. There may be some"):
        ki.infer(rng.random((50, 101, 10)) < 0.2, locked=True)


@pytest.mark.parametrize("options", [{}, {"drift": 100}], ids=["plain", "drift"])
def test_any_other_fit_of_spikes_warns_only_those_who_read_the_errors_of_its_fields(options):
    rng = np.random.default_rng(1)
    fit = ki.infer(rng.random((5001, 10)) < 0.2, stimulus=rng.normal(size=5001), **options)
    fit = pickle.loads(pickle.dumps(fit))
    assert repr(fit).startswith("Fit(10 spins")
    assert (fit.stderr.shape, fit.response_stderr.shape) == ((10, 10), (1, 10))
    with pytest.warns(UserWarning, match=f"of the fields {UNPROVEN}") as said:
        assert list(fit.theta_stderr) == list(fit.to_frame().theta_stderr)
    assert [each.filename for each in said] == [__file__] * 2


@pytest.mark.parametrize("locked", [False, True])
def test_the_command_gives_that_warning_once(locked):
    with pytest.warns(UserWarning, match=f"of the fields {UNPROVEN}") as said:
        CheckedFit(
            np.random.default_rng(1).random((50, 101, 10)) < 0.2, locked=locked
        ).fit.to_frame()
    assert len(said) == 1


@pytest.mark.parametrize(("rate", "method"), [(0.5, "sparse"), (0.1, "ml")])
def test_it_gives_none_for_even_spins_or_for_ml(rate, method):
    with warnings.catch_warnings(record=True, action="always") as said:
        CheckedFit(np.random.default_rng(1).random((5000, 10)) < rate, method)
    assert not said


@pytest.mark.parametrize("fitted", [ki.infer, lambda spins: CheckedFit(spins).fit])
def test_a_drift_has_to_be_cured_before_the_errors_matter(fitted):
    rates = np.linspace(0.05, 0.3, 5000)[:, None]
    with pytest.warns(UserWarning, match="the rates drift") as said:
        fitted(np.random.default_rng(1).random((5000, 10)) < rates).to_frame()
    assert len(said) == 1


def test_the_fields_get_one_warning_and_the_responses_still_get_theirs():
    rng = np.random.default_rng(1)
    signal = np.repeat(rng.choice([-1.0, 1], (60, 11, 1)), 10, axis=1)[:, :101]
    fields = np.full((60, 100, 20), -1.8)
    fields[:, :, :2] = signal[:, :-1]
    spins = drawn(np.zeros((20, 20)), fields, rng, 0.03)
    with warnings.catch_warnings(record=True, action="always") as said:
        ki.infer(spins, locked=True, stimulus=signal)
    first, second = (str(each.message) for each in said)
    assert "too few to show" in first
    assert second.startswith(f"the errors of the responses {UNPROVEN}")


@pytest.mark.parametrize(
    ("response", "link", "trials", "least"), [(1.5, 0.1, 20, 0.05), (0.55, 0.04, 30, 0.01)]
)
def test_any_fit_warns_if_a_spins_missed_links_pass_for_responses(response, link, trials, least):
    def recorded():
        fields = light[:-1, None] * np.r_[response, np.zeros(9)]
        return drawn(J, np.tile(fields, (trials, 1, 1)), np.random.default_rng(1))

    light, J = np.repeat([-1.0, 1, -1, 1], 25), np.zeros((10, 10))
    J[0, 1:] = link
    fit = ki.infer(recorded(), stimulus=light)
    with pytest.warns(UserWarning, match=f"of the responses {UNPROVEN}"):
        assert fit.response_stderr.shape == (1, 10)
    assert fit.response[0, 1:][couplings(fit)[0, 1:] == 0].mean() > least  # and truly 0
    J[:] = 0
    ki.infer(recorded(), stimulus=light)


def test_any_fit_warns_at_once_if_missed_links_show_and_its_errors_seem_wrong():
    rng, J = np.random.default_rng(1), hidden_network("one receives", 0.02, None)
    theta = np.arctanh(-0.4) + 0.4 * J.sum(axis=0)
    with pytest.warns(UserWarning, match=f"of the fields {UNPROVEN}. There seem to be some"):
        fit = ki.infer(drawn(J, np.tile(theta, (1, 5000, 1)), rng, 0.3))
    assert abs(fit.model.theta[0] - theta[0]) > 3 * fit.theta_stderr[0]


def test_missed_links_that_move_no_field_get_no_warning(monkeypatch):
    def remembered(*arguments):
        shown.append(show_links(*arguments))
        return shown[-1]

    rng, shown, show_links = np.random.default_rng(1), [], weak_links._show_links
    monkeypatch.setattr(weak_links, "_show_links", remembered)
    spins = drawn(planted(20, 200, 0.03, rng), np.zeros((1, 5000, 20)), rng)
    assert np.count_nonzero(couplings(fit := ki.infer(spins))) < 100
    assert shown == [True]
    assert 0.7 < rms(fit.model.theta / fit.theta_stderr) < 1.3


@pytest.mark.parametrize("unit", [1e-8, 1e8])
def test_the_unit_of_a_signal_does_not_matter(unit):
    rng = np.random.default_rng(1)
    signal = unit * rng.normal(size=(50, 101, 1))
    data = checked_data(rng.random((50, 101, 10)) < 0.5, "sparse", True, signal)
    assert estimate_with("sparse", data).unproven == []
