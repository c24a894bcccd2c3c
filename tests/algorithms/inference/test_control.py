"""The controls find about as many links as are false, and none beside a perfect fit."""

import numpy as np
import pytest

from benchmarks.recordings import couplings, drawn, planted, wandering
from kinetic_ising.algorithms import CheckedFit
from kinetic_ising.algorithms.inference import checks as control
from kinetic_ising.algorithms.inference.estimate import Estimate
from kinetic_ising.algorithms.inference.fit import checked_data
from kinetic_ising.algorithms.inference.recording import as_recording

pytestmark = pytest.mark.filterwarnings("ignore:.*does not explain")
UNLINKED = np.zeros((8, 8))
WAVE = np.sin(np.arange(101) / 1.6)


@pytest.mark.parametrize("option", ["plain", "stimulus", "locked", "ml"])
def test_a_perfect_fit_of_a_slow_network_takes_no_copies(option):
    rng = np.random.default_rng(1)
    J = np.abs(planted(8, 16, 0.3, rng)) + 0.6 * np.eye(8)
    strength = 0.7 * (option in ("stimulus", "locked"))
    spins = drawn(J, np.tile(strength * WAVE[:-1, None], (100, 1, 8)), rng, share_up=1)
    options = {"stimulus": {"stimulus": WAVE}, "locked": {"locked": True}, "ml": {"method": "ml"}}
    copies = CheckedFit(spins, **options.get(option, {})).control(seed=1).copies
    assert (copies.targets, copies.lag) == (8, 10)
    assert copies.from_spins in (16, 17)
    assert copies.from_late_copies + copies.from_other_trials <= 1  # 0.1 are expected


def test_a_stimulus_sends_links_to_the_copies_from_other_trials():
    rng = np.random.default_rng(1)
    course = np.convolve(rng.normal(0, 0.4, 203), np.ones(4), "valid")  # it forgets in four steps
    spins = drawn(UNLINKED, np.tile(course[:, None], (40, 1, 8)), rng)
    copies = CheckedFit(spins).control(seed=1).copies
    assert copies.from_other_trials == pytest.approx(copies.from_spins, rel=0.35)
    assert copies.from_late_copies < copies.from_other_trials / 2


@pytest.mark.parametrize("locked", [False, True])
def test_a_rate_that_differs_between_trials_sends_them_to_the_late_copies(locked):
    rng = np.random.default_rng(1)
    spins = drawn(UNLINKED, np.tile(rng.normal(0, 0.5, (60, 1, 1)), (1, 100, 8)), rng)
    copies = CheckedFit(spins, locked=locked).control(seed=1).copies
    assert copies.from_late_copies > copies.from_spins / 3 > 10
    assert copies.from_other_trials <= 3


def test_a_few_spins_are_enough_where_each_takes_many_copies(monkeypatch):
    monkeypatch.setattr(control, "_PLENTY_OF_COPIES", 10)
    rng = np.random.default_rng(1)
    fields = np.tile(rng.choice([-0.4, 0.4], (20, 1, 1)), (1, 300, 10))
    spins = drawn(np.zeros((10, 10)), fields, rng)
    checked = CheckedFit(spins.reshape(-1, 10))
    copies = checked.control(seed=1).copies
    assert (copies.targets, copies.from_other_trials) == (5, None)
    assert copies.from_late_copies >= 10
    assert copies.by_chance == pytest.approx(checked.by_chance / 2)


@pytest.mark.filterwarnings("ignore:.*depend on links that are too weak")
def test_the_links_expected_by_chance_are_about_those_that_chance_gives():
    rng = np.random.default_rng(1)
    fits = [CheckedFit(rng.random((101, 6)) < 0.5) for _ in range(150)]
    found = [np.count_nonzero(couplings(each.fit) * (1 - np.eye(6))) for each in fits]
    expected = 150 * fits[0].by_chance
    assert sum(found) == pytest.approx(expected, abs=4 * np.sqrt(expected))


@pytest.mark.parametrize(("rows", "lag"), [(4, 2), (21, 4), (500, 10)])
def test_late_copies_mostly_stay_within_their_trial(rows, lag):
    spins = np.random.default_rng(1).random((20, rows, 2)) < 0.5
    assert CheckedFit(spins).control(seed=1).copies.lag == lag


def test_a_copy_comes_from_the_same_time_in_another_trial_if_there_is_one():
    recording = as_recording([np.zeros((rows, 1)) for rows in (4, 7, 5)])
    others = control._in_another_trial(recording, np.random.default_rng(1))
    has_one = recording.time < 4
    assert (recording.time[others] == recording.time)[has_one].all()
    assert (recording.trial[others] != recording.trial)[has_one].all()
    assert sorted(others[has_one]) == np.flatnonzero(has_one).tolist()
    assert others[~has_one].tolist() == [0, 0]


@pytest.mark.parametrize("method", ["sparse", "ml"])
def test_in_half_windows_most_false_links_fade_and_no_true_one(method):
    rng = np.random.default_rng(1)
    J = planted(10, 20, 0.3, rng)
    (spins,) = drawn(J, np.tile(wandering(20_000, 1, 200, rng), (1, 1, 10)), rng)
    halved = CheckedFit(spins, method, drift=100).control(seed=1)
    false = halved.links & (J == 0)
    assert not halved.links.diagonal().any()
    assert halved.links[J != 0].all()
    assert not halved.fading[J != 0].any()
    assert halved.fading.sum() > false.sum() / 2 > 5


def test_weak_true_links_do_not_fade():
    rng = np.random.default_rng(1)
    (spins,) = drawn(planted(12, 60, 0.045, rng), np.zeros((1, 10_000, 12)), rng)
    halved = CheckedFit(spins, drift=50).control(seed=1)
    assert halved.links.sum() > 30
    assert halved.fading.sum() <= 1


@pytest.mark.filterwarnings("ignore:.*or else most spins share an input")
@pytest.mark.parametrize("options", [{}, {"locked": True}, {"drift": 50}], ids=str)
@pytest.mark.parametrize("usual", [0, -1.1])
def test_the_links_of_a_brief_hidden_input_are_marked_and_true_ones_are_not(options, usual):
    rng = np.random.default_rng(1)
    J = planted(10, 15, 0.4, rng)
    hidden = wandering(20_000, 1, 3, rng).reshape(100, 200, 1)
    spins = drawn(J, usual - np.tanh(usual) * J.sum(axis=0) + hidden, rng)
    tested = CheckedFit(spins, **options).control(seed=1)
    false = tested.links & (J == 0)
    assert tested.shared[false].mean() > 0.9
    assert false.sum() > 15
    assert not tested.shared[J != 0].any()
    assert not tested.shared[~tested.links].any()


def test_a_hidden_input_of_opposite_signs_is_marked_too_but_not_against_the_links_sign():
    rng = np.random.default_rng(1)
    J = np.zeros((4, 4))
    J[2, 3] = -0.3
    hidden = wandering(10_000, 2, 3, rng).repeat(2, axis=1) * [1, -1, 1.5, 1.5]
    checked = CheckedFit(drawn(J, hidden[None], rng))
    assert np.sign(couplings(checked.fit))[[0, 1, 2, 3], [1, 0, 3, 2]].tolist() == [-1, -1, -1, 1]
    assert np.argwhere(checked.control(seed=1).shared).tolist() == [[0, 1], [1, 0], [3, 2]]


def test_weak_true_links_are_seldom_marked():
    rng = np.random.default_rng(1)
    (spins,) = drawn(planted(20, 200, 0.06, rng), np.zeros((1, 5000, 20)), rng)
    tested = CheckedFit(spins).control(seed=1)
    assert tested.shared.sum() < 0.05 * tested.links.sum() > 5
    assert not tested.fading.any()


@pytest.mark.parametrize("options", [{}, {"drift": 20}, {"locked": True}], ids=str)
@pytest.mark.filterwarnings("ignore:.*less noise than the bias")
def test_earlier_steps_do_not_help_where_the_model_holds(options):
    rng = np.random.default_rng(1)
    J = planted(10, 20, 0.3, rng) + 0.3 * np.eye(10)
    tested = CheckedFit(drawn(J, np.zeros((100, 200, 10)), rng), **options).control(seed=1)
    assert tested.from_earlier_steps <= 1  # 0.1 are expected
    assert not tested.earlier[J != 0].any()


def test_under_a_rhythm_earlier_steps_get_about_as_many_links_as_are_false():
    rng = np.random.default_rng(1)
    rhythm = 0.5 * np.sin(0.9 * np.arange(20_000)[:, None] + rng.uniform(0, 6.3, 8))
    tested = CheckedFit(drawn(UNLINKED, rhythm[None], rng), drift=50).control(seed=1)
    assert tested.from_earlier_steps > tested.links.sum() / 2 > 10


@pytest.mark.filterwarnings("ignore:.*depend on links that are too weak")
def test_a_link_that_stands_in_for_a_cells_own_rest_is_marked():
    """Cell 0 drives cell 1, and rests for two steps after each spike. So 1 seems to inhibit 0."""
    chances, spins = np.random.default_rng(1).random((20_000, 2)), np.zeros((20_000, 2), bool)
    for t in range(2, len(spins)):
        spins[t, 0] = chances[t, 0] < 0.2 and not spins[t - 2 : t, 0].any()
        spins[t, 1] = chances[t, 1] < (0.6 if spins[t - 1, 0] else 0.05)
    with pytest.warns(UserWarning, match="such as '0', follow an input almost without exception"):
        tested = CheckedFit(spins).control(seed=1)
    assert tested.links.tolist() == [[False, True], [True, False]]
    assert tested.earlier.tolist() == [[False, False], [True, False]]
    assert tested.doubtful[1, 0]
    assert tested.from_earlier_steps == 0


@pytest.mark.filterwarnings("ignore:.*depend on links that are too weak")
def test_the_earlier_steps_of_slow_spins_do_not_stand_in_for_their_last():
    rng = np.random.default_rng(1)
    J = np.abs(planted(15, 30, 0.3, rng)) + 2 * np.eye(15)
    spins = drawn(J, np.tile(J.sum(axis=0) - 2.9, (1, 20_000, 1)), rng, 0.1)
    tested = CheckedFit(spins).control(seed=1)
    assert tested.links.sum() > 10
    assert tested.from_earlier_steps <= 1


@pytest.mark.parametrize(("agree", "is_marked"), [(219, False), (221, True)])
def test_a_tie_within_a_step_needs_two_errors(agree, is_marked):
    """Of 400 steps, 200 ± 10 agree by chance."""
    spins = np.tile(np.resize([1, -1], 401)[:, None], 2)
    spins[1 + agree :, 1] *= -1
    data = checked_data(spins, "sparse", False, None)
    estimate = Estimate(data)
    estimate.J[0, 1] = 1e-4
    assert control._shared(data, estimate, estimate.J != 0)[0, 1] == is_marked
