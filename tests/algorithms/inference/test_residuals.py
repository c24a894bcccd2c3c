"""When `infer` warns that the trials share a time course, or that the rates drift."""

import warnings

import numpy as np
import pytest

import kinetic_ising as ki
from benchmarks.recordings import drawn as in_fields
from benchmarks.recordings import planted, wandering
from kinetic_ising.algorithms import CheckedFit
from kinetic_ising.algorithms.inference.estimate import Estimate
from kinetic_ising.algorithms.inference.fit import checked_data, estimate_with
from kinetic_ising.algorithms.inference.patterns import Rows
from kinetic_ising.algorithms.inference.residuals import drifts, follows_time_course


def unlinked(data):
    estimate = Estimate(data)
    for i in range(data.n):
        estimate.set(Rows.without_inputs(data, i))
    return estimate


def is_flagged(spins):
    """The verdict for a model without links, which leaves the whole time course unexplained."""
    data = checked_data(spins, "sparse", False, None)
    return follows_time_course(data, unlinked(data))


def drawn(means, shape):
    return np.random.default_rng(1).uniform(-1, 1, shape) < means


# A course with this share of the variance stands out by about share × √(pairs of trials × steps ×
# spins) standard errors. The warning needs 6 of those, and a share of 0.003.
@pytest.mark.parametrize(
    ("share", "mean", "shape", "expected"),
    [
        (0.2, 0, (2, 400, 10), True),  # 13 errors
        (0.04, 0, (2, 400, 10), False),  # 2.5
        (0.02, 0, (10, 400, 20), True),  # 12
        (0.02, -0.8, (10, 400, 20), True),
        (0.02, 0, (10, 100, 4), False),  # 2.7
        (0.006, 0, (100, 100, 20), True),  # 19
        (0.006, -0.8, (100, 100, 20), True),
        (0.0015, 0, (200, 100, 40), False),  # 13
        (0.3, 0, (100, 4, 10), True),
    ],
)
def test_a_common_course_is_flagged_if_it_is_both_clear_and_large(share, mean, shape, expected):
    course = np.sqrt(share * (1 - mean**2)) * (-1) ** np.arange(shape[1])
    assert is_flagged(drawn(mean + course[:, None], shape)) is expected


def test_three_trials_seldom_flag_a_course_that_is_not_clear():
    course = np.sqrt(0.055) * (-1) ** np.arange(400)  # 3.3 errors, so 6 in under 1% of cases
    recordings = drawn(course[:, None], (100, 3, 400, 3))
    assert sum(map(is_flagged, recordings)) <= 5


def test_a_course_that_the_model_explains_is_not_flagged():
    slow = ki.Model(ki.Network.from_matrix(2 * np.eye(5)), 1)
    spins = ki.sample(slow, 60, 100, seed=1, start=1)
    data = checked_data(spins, "sparse", False, None)
    assert follows_time_course(data, unlinked(data))
    assert not follows_time_course(data, estimate_with("sparse", data))


def test_a_common_start_is_no_time_course():
    course = np.where(np.arange(60) < 5, 0.9, 0)
    assert not is_flagged(drawn(course[:, None], (100, 60, 10)))


@pytest.mark.parametrize("trials", [2, 3, 20, 100])
def test_trials_that_each_have_a_course_of_their_own_share_none(trials):
    courses = np.random.default_rng(2).choice([-0.3, 0.3], (trials, 200, 1))
    assert not is_flagged(drawn(courses, (trials, 200, 10)))


def test_slow_swings_in_many_trials_do_not_add_up_to_a_course():
    swings = np.random.default_rng(2).choice([-0.9, 0.9], (20, 30, 4, 1)).repeat(50, axis=2)
    assert not any(is_flagged(drawn(means, (30, 200, 5))) for means in swings)


def test_the_warning_holds_for_trials_of_unequal_length():
    spins = drawn(0.6 * np.sin(np.arange(200))[:, None], (10, 200, 5))
    with pytest.warns(UserWarning, match="common time course"):
        ki.infer([trial[: 200 - 15 * k] for k, trial in enumerate(spins)])


def said_by_infer(spins, *arguments, **options):
    with warnings.catch_warnings(record=True, action="always") as said:
        ki.infer(spins, *arguments, **options)
    return " ".join(str(each.message) for each in said)


@pytest.mark.parametrize("method", ["sparse", "ml", "naive"])
@pytest.mark.parametrize(("courses", "usual"), [(1, 0), (1, -2), (12, 0), (12, -1.5)])
def test_a_single_trial_that_drifts_gets_a_warning_with_its_cure(method, courses, usual):
    rng = np.random.default_rng(1)
    fields = np.full((1, 6000, 12), usual) + wandering(6000, courses, 300, rng)
    spins = in_fields(np.zeros((12, 12)), fields, rng)
    again = "Fit again by the method sparse," if method == "naive" else "Fit again"
    assert f"{again} with drift=50" in said_by_infer(spins, method)
    assert "drift" not in said_by_infer(spins, drift=50)


def test_under_1_percent_of_steady_recordings_get_that_warning():
    rng, alarms = np.random.default_rng(1), 0
    for usual, memory in [(0, 0), (-2, 0), (0, 1.2), (-1.5, 0.8)]:
        J = planted(4, 6, 0.4, rng) + memory * np.eye(4)
        fields = np.tile(usual - np.tanh(usual) * J.sum(axis=0), (75, 2000, 1))
        alarms += sum("drift" in said_by_infer(spins) for spins in in_fields(J, fields, rng))
    assert alarms < 3


def test_bursts_and_the_errors_of_a_mean_field_fit_are_no_drift():
    rng = np.random.default_rng(1)
    bursts = rng.normal(0, 1, (1, 2000, 10)).repeat(10, axis=1)
    assert "drift" not in said_by_infer(in_fields(np.zeros((10, 10)), bursts - 1, rng))
    slow = in_fields(1.9 * np.eye(5), np.zeros((1, 20_000, 5)), rng)
    data = checked_data(slow, "naive", False, None)
    assert drifts(data, estimate_with("naive", data))
    assert "drift" not in said_by_infer(slow, "naive")


def test_a_drift_that_false_links_hide_from_each_spin_shows_in_their_sum():
    rng = np.random.default_rng(1)
    fields = np.zeros((1, 4000, 40)) + 0.4 * wandering(4000, 1, 300, rng)
    assert "rates drift" in said_by_infer(in_fields(np.zeros((40, 40)), fields, rng), "ml")


def test_a_drift_that_cancels_in_the_sum_shows_in_each_spin():
    rng = np.random.default_rng(1)
    fields = wandering(4000, 3, 300, rng).repeat(2, axis=1) * np.tile([1, -1], 3)
    assert "rates drift" in said_by_infer(in_fields(np.zeros((6, 6)), fields[None], rng))


def test_what_is_left_unexplained_gets_the_advice_that_fits_the_options():
    rng, J = np.random.default_rng(1), np.zeros((8, 8))
    course = np.tile(np.sin(np.arange(100) / 2)[:, None], (40, 1, 8))
    driven = in_fields(J, course, rng)
    other = np.cos(np.arange(101) / 9)
    assert "--locked, or give the stimulus." in said_by_infer(driven)
    assert "or give a stimulus that explains it" in said_by_infer(driven, stimulus=other)
    assert "--locked in place of drift" in said_by_infer(driven, drift=50)
    assert "Cut the trials to one length" in said_by_infer([driven[0, :50], *driven[1:]])
    assert "Cut" not in said_by_infer(driven)
    assert not said_by_infer(driven, locked=True)

    tiring = in_fields(J, course + np.linspace(0.6, -0.6, 40)[:, None, None], rng)
    assert "fit a few blocks of consecutive trials" in said_by_infer(tiring, locked=True)


@pytest.mark.filterwarnings("ignore:3 silent or constant spins")
@pytest.mark.parametrize("drift", [None, 25])
def test_a_silent_recording_neither_drifts_nor_follows_a_course(drift):
    assert CheckedFit(np.zeros((20, 300, 3)), drift=drift).unexplained is None


@pytest.mark.filterwarnings("ignore")
def test_one_silent_spin_does_not_hide_the_drift_of_the_others():
    rng = np.random.default_rng(1)
    spins = in_fields(np.zeros((4, 4)), np.tile(wandering(4000, 1, 500, rng), (1, 1, 4)), rng)
    spins[:, :, 0] = -1
    assert CheckedFit(spins).unexplained == "drift"
