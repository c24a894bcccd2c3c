"""The verdict of `kinetic-ising infer`, where the truth is known, and at its thresholds."""

from dataclasses import replace

import numpy as np
import pytest

import kinetic_ising as ki
from benchmarks.recordings import couplings, drawn, planted, rms, wandering
from kinetic_ising.algorithms import CheckedFit, Control, Copies
from kinetic_ising.cli import verdict

pytestmark = pytest.mark.filterwarnings("ignore")
N = 8
J = planted(N, 20, 0.35, np.random.default_rng(1)) + np.diag([0.4, 0.4, 0.4] + [0] * (N - 3))
WAVE = np.sin(np.arange(101) / 3)
RNG = np.random.default_rng(2)
FIELDS = {
    "one trial": np.zeros((1, 6000, 1)),
    "trials": np.zeros((60, 100, 1)),
    "stimulus": np.tile(WAVE[:-1, None], (60, 1, 1)),
    "drift": wandering(6000, 1, 1000, RNG)[None],
    "fast drift": 1.4 * wandering(12_000, 1, 100, RNG)[None],
    "brief input": 1.4 * wandering(6000, 1, 2, RNG)[None],
    "tiring": WAVE[:-1, None] + np.linspace(1, -1, 60)[:, None, None],
    "few trials": np.tile(wandering(1000, 1, 30, RNG), (6, 1, 1)),
    "rhythm": 0.6 * np.sin(np.arange(12_000) * 0.9)[None, :, None],
}


def checked_fit(fields, J=J, **options):
    spins = drawn(J, FIELDS[fields] + np.zeros(N), np.random.default_rng(1))
    return CheckedFit(spins, **options)


@pytest.mark.parametrize(
    ("fields", "options", "words"),
    [
        ("one trial", {}, "the links pass."),
        ("trials", {}, "the links pass."),
        ("stimulus", {"stimulus": WAVE}, "the links pass."),
        ("stimulus", {"locked": True}, "the links pass."),
        ("drift", {"drift": 50}, "the links pass."),
        ("one trial", {"method": "ml"}, "the links pass together. Compare each"),
        ("one trial", {"method": "naive"}, "Publish those of sparse or ml."),
        ("stimulus", {}, "many are false. Fit again with locked=True or --locked"),
        ("stimulus", {"method": "ml"}, "many are false. Fit again with locked=True or --locked"),
        ("stimulus", {"drift": 50}, "leaves a time course unexplained. Fit again with locked"),
        ("drift", {}, "Fit again with drift=50"),
        ("fast drift", {"drift": 200}, "likely to be false. The rates change within the windows"),
        ("tiring", {"locked": True}, "many are false. If the trials are of several conditions"),
        ("brief input", {}, "may be false. They could come from a brief input that both"),
        ("rhythm", {"drift": 50}, "Report the rest as associations"),
        ("few trials", {"locked": True}, "do not trust the sizes and errors"),
    ],
    ids=str,
)
def test_the_verdict_is_right(fields, options, words):
    checked = checked_fit(fields, **options)
    control, gain = checked.control(seed=1), checked.held_out_gain()
    assert words in verdict.verdict(checked, control, *gain, options.get("drift"))


@pytest.fixture(scope="module")
def sound():
    return checked_fit("one trial")


def made_up(
    links=20, shared=0, fading=0, earlier=0, memory=0, late=0, shuffled=None, by_chance=0.01
):
    """A control in which the first links are shared, and the last ones fade."""
    between = np.flatnonzero((J != 0) & ~np.eye(N, dtype=bool))[:links]
    marked = between, between[:shared], between[::-1][:fading], between[::-1][:earlier], []
    masks = [np.isin(np.arange(N * N), chosen).reshape(N, N) for chosen in marked]
    copies = Copies(links, late, shuffled, 10, N, by_chance)
    return Control(*masks, memory, None if fading else copies)


@pytest.mark.parametrize(
    ("found", "drift", "words"),
    [
        ({"late": 2, "shuffled": 2}, None, "the links pass. Chance alone would give about 0.06,"),
        ({"late": 3}, None, "many are false. Fit again with drift=50"),
        ({"late": 3, "shuffled": 3}, None, "many are false. Fit again with drift=50"),
        ({"late": 2, "shuffled": 3}, None, "Fit again with locked"),
        ({"late": 5, "by_chance": 1}, None, "the links pass."),  # chance gives more in 0.06%
        ({"late": 6, "by_chance": 1}, None, "many are false"),
        ({"links": 3, "late": 1, "by_chance": 1e-5}, None, "the links pass."),
        ({"links": 3, "late": 2, "by_chance": 1e-5}, None, "many are false"),
        ({"links": 0, "late": 9}, None, "no link between different spins is found"),
        ({"shared": 2}, None, "the links pass, but for the 2 in doubtful_links.csv."),
        ({"shared": 3}, None, "predict unseen steps, but 3 of 20 links may be false"),
        ({"shared": 3}, None, "Of the others, believe those of more than 5 errors."),
        ({"links": 3, "shared": 1}, None, "the links pass, but for the 1 in"),
        ({"links": 1, "shared": 1}, None, "lists them. A shared input also makes"),
        ({"earlier": 2, "memory": 2}, None, "the links pass, but for the 2"),
        ({"earlier": 3}, None, "come from a spin's own earlier steps, as when a cell bursts or"),
        ({"earlier": 2, "shared": 1}, None, "that both spins share, or a spin's own earlier"),
        ({"memory": 3}, None, "longer than a step. Report the rest as associations"),
        ({"memory": 3, "shared": 1}, None, "Leave out the 1 of 20 links in doubtful_links.csv."),
        ({"fading": 2}, 50, "the links pass, but for the 2"),
        ({"fading": 2, "shared": 1}, 50, "3 of 20 links may be false"),
        ({"fading": 3}, 50, "Fit again with --drift 25."),
        ({"fading": 3}, 27, "Fit again with --drift 20."),
        ({"fading": 3}, 26, "may be false. They could come from a change of rate within"),
    ],
    ids=str,
)
def test_a_control_fails_beyond_a_tenth_of_the_links_and_beyond_chance(sound, found, drift, words):
    assert words in verdict.verdict(sound, made_up(**found), 1, 0.01, drift)


@pytest.mark.parametrize(("apart", "words"), [(96, "the links pass"), (94, "the trials overlap")])
def test_trials_that_overlap_by_more_than_a_twentieth_fail(apart, words):
    (spins,) = drawn(J, FIELDS["one trial"] + np.zeros(N), np.random.default_rng(1))
    trains = [np.flatnonzero(column > 0) + 0.5 for column in spins.T]
    checked = CheckedFit(ki.bin_spikes(trains, 1, onsets=apart * np.arange(60), stop=100))
    assert words in verdict.verdict(checked, made_up(), 1, 0.01, None)


def test_without_a_gain_of_three_errors_only_strong_links_are_believed(sound):
    assert "the links pass." in verdict.verdict(sound, made_up(), 0.031, 0.01, None)
    said = verdict.verdict(sound, made_up(links=7), 0.029, 0.01, None)
    assert "believe only the 7 links of more than 5 errors" in said
    said = verdict.verdict(sound, made_up(shared=3), 0.029, 0.01, None)
    assert said.startswith("there is no clear gain, and 3 of 20 links may be false.")
    noise = checked_fit("one trial", J=0 * J, method="ml")
    said = verdict.verdict(noise, made_up(), *noise.held_out_gain(), None)
    assert "no clear gain, so these links may mean nothing" in said


def test_the_accounts_count_each_kind_of_link_apart(sound):
    assert verdict.account_of_fit(sound).startswith(
        "Links between different spins: 20. Self-links: 3."
    )
    said = verdict.account_of_control(sound, made_up(shared=4, late=2, shuffled=3))
    assert said.splitlines()[1].startswith("  The spins chose their inputs again")
    assert (
        "spins: 20. From copies in shuffled trials: 3. From copies that are 10 steps late: 2."
        in said
    )
    assert "For 4 of 20 links" in said
    assert "shuffled" not in verdict.account_of_control(sound, made_up())
    assert "5 of 20 links fade" in verdict.account_of_control(sound, made_up(fading=5))
    said = verdict.account_of_control(sound, made_up(memory=7, earlier=6))
    assert "three steps before: 7. Beside inputs from those steps, 6 of 20 links fade" in said
    assert "three steps" not in verdict.account_of_control(sound, made_up(memory=None))
    dense = checked_fit("one trial", method="ml")
    assert "since ml keeps every link" in verdict.account_of_control(dense, made_up())


def test_a_drift_is_let_pass_only_in_a_locked_fit_whose_control_finds_almost_nothing():
    locked, plain = checked_fit("tiring", locked=True), checked_fit("drift")
    said = verdict.verdict(locked, made_up(), 1, 0.01, None)
    assert said.startswith("the links pass.")
    assert said.endswith("The drift in the warning makes hardly any of them.")
    for checked, control in [(locked, made_up(late=1)), (locked, made_up(19)), (plain, made_up())]:
        assert "leaves a drift unexplained" in verdict.verdict(checked, control, 1, 0.01, None)


def test_an_overlap_or_too_few_trials_is_named_before_what_it_feigns():
    trains = [np.random.default_rng(k).uniform(0, 3000, 600) for k in range(4)]
    overlapping = CheckedFit(ki.bin_spikes(trains, 1, onsets=25 * np.arange(100), stop=100))
    assert "the trials overlap" in verdict.verdict(overlapping, made_up(late=9), 1, 0.01, None)
    few = checked_fit("few trials", locked=True)
    assert "The warning says why" in verdict.verdict(few, made_up(memory=9), 1, 0.01, None)


def test_where_links_stand_in_for_many_weak_ones_the_verdict_says_so_and_ml_is_right():
    rng, J = np.random.default_rng(1), 0.11 * (1 - np.eye(16))
    spins = drawn(J, np.full((30, 200, 16), -0.2), rng, 0.6)
    checked, dense = CheckedFit(spins), CheckedFit(spins, "ml")
    found = couplings(checked.fit)
    assert 20 < np.count_nonzero(found) < 200
    assert found[found != 0].mean() > 0.14
    assert 0.7 < rms((couplings(dense.fit) - J) / dense.fit.stderr.toarray()) < 1.3

    control = checked.control(seed=1)
    assert "use --method ml." in verdict.verdict(checked, control, 1, 0.1, None)
    none = 0 * control.links
    passed = replace(control, shared=none, earlier=none, twin=none, from_earlier_steps=0)
    failed = replace(passed, from_earlier_steps=100)
    assert verdict.verdict(checked, passed, 1, 0.1, None).endswith("sizes from --method ml.")
    assert verdict.verdict(dense, passed, 1, 0.1, None).endswith("and heed any warning.")
    for fit in (checked, dense):
        assert verdict.verdict(fit, failed, 1, 0.1, None).endswith("which fails these tests too.")
    for tested in (passed, failed):
        assert "miss" not in verdict.verdict(
            checked, replace(tested, misses_weak_links=False), 1, 0.1, None
        )


def test_a_link_that_may_be_a_twins_does_not_pass():
    rng = np.random.default_rng(1)
    (spins,) = drawn(np.array([[0, 0.4], [0, 0]]), np.zeros((1, 2000, 2)), rng)
    spins = np.column_stack([spins, np.where(rng.random(2001) < 0.002, -1, 1) * spins[:, 0]])
    checked = CheckedFit(spins)
    control = checked.control(seed=1)
    assert control.links.sum() == 1
    assert np.array_equal(control.twin, control.links)
    said = verdict.verdict(checked, control, *checked.held_out_gain(), None)
    assert "1 of 1 link may be false. They could come from another spin that goes closely" in said
    assert said.endswith("merge them. If not, use --method ml.")
    assert not CheckedFit(spins, "ml").control(seed=1).doubtful.any()
