"""The errors of `sparse`, where it misses links or barely keeps them."""

import warnings

import numpy as np
import pytest
from scipy.stats import truncnorm

import kinetic_ising as ki
from benchmarks.recordings import couplings, drawn, planted, rms, wandering
from kinetic_ising.algorithms import CheckedFit
from kinetic_ising.algorithms.inference import weak_links
from kinetic_ising.algorithms.inference.cross_check import Sources
from kinetic_ising.algorithms.inference.estimate import Estimate
from kinetic_ising.algorithms.inference.fit import checked_data, estimate_with

SHIFTED = "many links of one sign seem too weak"
GUESSED = "weak links that the data neither show nor rule out"
UNPROVEN = "ignore:.*depend on links that are too weak"


@pytest.mark.filterwarnings(f"ignore:.*{GUESSED}", UNPROVEN)
@pytest.mark.parametrize(("steps", "usual"), [(3000, -0.6), (20_000, -1.3)], ids=["common", "rare"])
@pytest.mark.parametrize("errors", [0, 1.6])
def test_the_fields_errors_cover_the_links_that_were_too_weak_to_find(steps, usual, errors):
    rng, z = np.random.default_rng(1), []
    for _ in range(3):
        J = planted(30, 600, errors * np.cosh(usual) ** 2 / np.sqrt(steps), rng)
        theta = usual - np.tanh(usual) * J.sum(axis=0)
        fit = ki.infer(drawn(J, np.tile(theta, (20, steps // 20, 1)), rng, 0.1))
        z.extend((fit.model.theta - theta) / fit.theta_stderr)
    assert 0.7 < rms(z) < 1.3


@pytest.mark.parametrize("locked", [False, True])
def test_they_cover_the_shift_from_weak_links_of_one_sign(locked):
    rng = np.random.default_rng(1)
    J = np.abs(planted(30, 600, 0.025, rng))
    theta = -0.7 + np.tanh(0.7) * J.sum(axis=0)
    with pytest.warns(UserWarning, match=SHIFTED):
        fit = ki.infer(drawn(J, np.tile(theta, (200, 50, 1)), rng, 0.2), locked=locked)
    assert (fit.model.theta - theta).mean() < -0.2
    assert 0.7 < rms((fit.model.theta - theta) / fit.theta_stderr) < 1.3


@pytest.mark.filterwarnings("ignore:for most pairs", f"ignore:.*{GUESSED}", UNPROVEN)
def test_they_cover_a_single_link_that_was_nearly_found():
    rng, z, missed = np.random.default_rng(1), [], 0
    for _ in range(60):
        J, m = planted(4, 4, 0.35, rng), np.array([0.02, 0.03, 0.05, 0.2]) * 2 - 1
        theta = np.arctanh(m) - m @ J
        fit = ki.infer(drawn(J, np.tile(theta, (50, 200, 1)), rng, 0.05))
        z.extend((fit.model.theta - theta) / fit.theta_stderr)
        missed += np.count_nonzero(J[couplings(fit) == 0])
    assert missed > 20
    assert 0.7 < rms(z) < 1.3


@pytest.mark.filterwarnings(UNPROVEN)
def test_where_no_link_is_missing_a_fields_error_is_mostly_near_its_noise():
    rng = np.random.default_rng(1)
    errors = [ki.infer(rng.random((2001, 8)) < 0.2).theta_stderr for _ in range(40)]
    lowest, middle = np.quantile(errors, [0.25, 0.5]) * np.sqrt(2000 * 0.64)
    assert lowest == pytest.approx(1, abs=0.02)
    assert middle < 1.3


@pytest.mark.parametrize(("rate", "coincidences"), [(0.005, 2), (0.005, 11), (0.5, 50_300)])
def test_a_pairs_likelihood_is_that_of_its_table_of_counts(rate, coincidences):
    """Among 200,000 steps. The target's field follows the coupling, and keeps its rate."""
    spikes, m = 200_000 * rate, 2 * rate - 1
    counts = np.array([spikes, 200_000 - spikes])  # with the source up, and down
    ups = np.array([coincidences, spikes - coincidences])
    sizes = np.array([-0.3, -0.1, 0, 0.1, 0.3]) * (1 if rate < 0.5 else 0.03)
    h = np.arctanh(m) + np.linspace(-0.05, 0.05, 2001)[:, None, None]
    h = h + sizes[:, None] * (np.array([1, -1]) - m)
    exact = ((2 * ups - counts) * h - counts * np.logaddexp(h, -h)).sum(axis=2).max(axis=0)
    pair = weak_links._Pairs(
        slopes=np.array([[4 * (coincidences - spikes * rate)]]),
        curvatures=np.array([[200_000 * (1 - m**2) ** 2]]),
        skews=np.array([[4 * m * m]]),
    )
    likelihoods = pair.likelihoods(sizes, ([0], 0))[:, 0]
    assert np.log(likelihoods) == pytest.approx(exact - exact.max(), abs=0.06)


def test_the_shares_of_the_sizes_are_those_of_the_pairs():
    rng, sizes = np.random.default_rng(1), np.array([0, 0.2, -0.2])
    seen = rng.normal(rng.choice(sizes, 20_000, p=[0.7, 0.25, 0.05]), 0.1)
    likelihoods = np.exp(-50 * (seen - sizes[:, None]) ** 2)
    assert weak_links._shares(likelihoods) == pytest.approx([0.7, 0.25, 0.05], abs=0.02)


@pytest.mark.parametrize("true_size", [-2, 0, 0.5, 3.5, 5, 40])
def test_the_luck_of_a_link_is_what_a_cut_off_normal_distribution_gains(true_size):
    seen = truncnorm.mean(3.5 - true_size, np.inf, loc=true_size)
    assert weak_links._luck(np.array(true_size), 3.5) == pytest.approx(seen - true_size, abs=1e-9)


@pytest.mark.parametrize(("n", "links", "recordings"), [(8, 0, 400), (30, 0, 100), (8, 1, 150)])
def test_a_lone_link_has_an_honest_error_whether_chance_made_it_or_not(n, links, recordings):
    rng, z = np.random.default_rng(1), []
    for _ in range(recordings):
        J = planted(n, links, 0.25, rng)
        fit = ki.infer(drawn(J, np.zeros((10, 30, n)), rng))
        kept = couplings(fit) != 0
        z.extend((couplings(fit) - J)[kept] / fit.stderr.toarray()[kept])
    assert len(z) > 30
    assert 0.7 < rms(z) < 1.3


@pytest.mark.parametrize("sign", [1, -1])
def test_the_few_links_that_are_found_among_many_weak_ones_have_honest_errors(sign):
    rng, z, found = np.random.default_rng(1), [], []
    for _ in range(6):
        J = sign * np.abs(planted(15, 120, 0.05, rng))
        light = 2 * wandering(10_001, 1, 10, rng)
        fields = -1.1 + 0.8 * (J.sum(axis=0) - 0.16) + 0.4 * light[:-1]
        with pytest.warns(UserWarning, match=SHIFTED):
            fit = ki.infer(drawn(J, fields[None], rng, 0.1), stimulus=light)
        kept = couplings(fit) != 0
        z.extend((couplings(fit) - J)[kept] / fit.stderr.toarray()[kept])
        found.extend(sign * couplings(fit)[kept])
    assert np.mean(found) > 0.08
    assert 0.7 < rms(z) < 1.3


@pytest.mark.parametrize(("size", "rate"), [(0.03, 0.25), (-0.06, 0.1)])
def test_where_all_cells_are_linked_the_errors_cover_what_stands_in_for_the_missed(size, rate):
    rng, n = np.random.default_rng(1), 24
    J = size * (1 - np.eye(n))
    theta = np.arctanh(2 * rate - 1) + (1 - 2 * rate) * J.sum(axis=0)
    with pytest.warns(UserWarning, match=SHIFTED):
        fit = ki.infer(drawn(J, np.tile(theta, (1, 15_000, 1)), rng, rate))
    kept = couplings(fit) != 0
    assert 0.75 < rms((couplings(fit) - J)[kept] / fit.stderr.toarray()[kept]) < 1.15
    assert 0.7 < rms((fit.model.theta - theta) / fit.theta_stderr) < 1.3


def test_a_shift_that_luck_cancels_still_gets_the_warning():
    rng, J = np.random.default_rng(1), -0.06 * (1 - np.eye(25))
    with pytest.warns(UserWarning, match=SHIFTED):
        fit = ki.infer(drawn(J, np.full((1, 15_000, 25), -0.55 - 0.72), rng, 0.25))
    assert np.mean(fit.model.theta) == pytest.approx(-0.55 - 0.72, abs=0.04)


@pytest.mark.filterwarnings(UNPROVEN)
def test_errors_that_rest_on_links_which_may_not_exist_get_a_warning_and_the_others_are_right():
    rng, z = np.random.default_rng(1), {True: [], False: []}
    for _ in range(20):
        with warnings.catch_warnings(record=True, action="always") as said:
            fit = ki.infer(rng.random((60_001, 12)) < 0.03)
        assert all(GUESSED in str(each.message) for each in said)
        z[bool(said)].extend((fit.model.theta - np.arctanh(-0.94)) / fit.theta_stderr)
    assert rms(z[True]) < 0.5
    assert 0.7 < rms(z[False]) < 1.3


def test_a_few_strong_links_among_rare_spikes_do_not_pass_for_many_weak_ones():
    J = np.zeros((40, 40))
    J[range(0, 40, 2), range(1, 40, 2)] = 1.5
    spins = drawn(J, np.tile(J.sum(axis=0) - 3.1, (50, 400, 1)), np.random.default_rng(1), 0)
    with pytest.warns(UserWarning, match="too few to show"):
        fit = ki.infer(spins)
    assert couplings(fit)[J != 0] == pytest.approx(1.5, abs=0.4)


@pytest.mark.filterwarnings(UNPROVEN)
def test_the_fields_error_is_for_a_signal_of_zero_however_far_that_is_from_its_mean():
    rng, z = np.random.default_rng(1), []
    for _ in range(4):
        J, light = planted(15, 120, 0.04, rng), 2 * wandering(10_001, 1, 10, rng)
        theta = -0.4 * 10 - 0.5
        fit = ki.infer(
            drawn(J, np.tile(-0.5 + 0.4 * light[:-1], (1, 1, 15)), rng), stimulus=light + 10
        )
        z.extend((fit.model.theta - theta) / fit.theta_stderr)
    assert 0.7 < rms(z) < 1.3


@pytest.mark.filterwarnings(f"ignore:{SHIFTED}")
@pytest.mark.parametrize("sign", [1, -1], ids=["seldom up", "mostly up"])
def test_the_responses_errors_cover_what_missed_links_pass_on(sign):
    rng, z, misses = np.random.default_rng(1), [], []
    for _ in range(4):
        J = np.abs(planted(15, 90, 0.035, rng))
        light = 30 * wandering(10_001, 1, 10, rng)
        response = rng.normal(0.4, 0.1, 15) / 15
        fields = -0.55 * sign + 0.5 * sign * J.sum(axis=0) + light[:-1] * response
        fit = ki.infer(drawn(J, fields[None], rng), stimulus=light)
        misses.extend(fit.response[0] / response - 1)
        z.extend((fit.response[0] - response) / fit.response_stderr[0])
    assert np.mean(misses) > 0.05
    assert 0.7 < rms(z) < 1.3


@pytest.mark.filterwarnings("ignore:.*never fire in most windows")
@pytest.mark.filterwarnings(UNPROVEN)
def test_the_bias_of_windows_is_not_taken_for_missed_self_links():
    rng, z = np.random.default_rng(1), []
    for _ in range(3):
        fit = ki.infer(drawn(np.zeros((15, 15)), np.full((1, 10_000, 15), -1.0), rng), drift=20)
        z.extend((fit.model.theta + 1) / fit.theta_stderr)
    assert 0.7 < rms(z) < 1.3


def test_a_drift_is_not_also_blamed_on_weak_links():
    rng = np.random.default_rng(1)
    fields = np.tile(0.5 * wandering(4000, 1, 200, rng) - 1, (1, 1, 30))
    with pytest.warns(UserWarning, match="the rates drift") as said:
        checked = CheckedFit(drawn(np.zeros((30, 30)), fields, rng))
    assert checked.control(seed=1).misses_weak_links
    assert len(said) == 1


def test_a_lone_link_does_not_vouch_for_its_own_size():
    """It is seen at 4 errors, and had to reach 3.5. No other pair seems to have a link."""
    pair = weak_links._Pairs(np.array([[4.0]]), np.ones((1, 1)), np.zeros((1, 1)))
    sizes, chosen = np.array([0.0, 4]), ([0], 0)
    likelihoods = np.exp([-8, 0])
    counts = np.array([999.0, 1])
    own_share = counts * likelihoods / (counts @ likelihoods)
    weights = (counts - own_share + 0.05) * likelihoods
    luck = truncnorm.mean(3.5 - sizes, np.inf)
    others = weak_links._counts_without(pair, chosen, weak_links._Prior(sizes, counts))
    lack, _ = weak_links._lack_of_kept(pair, chosen, sizes, others, 3.5)
    assert lack == pytest.approx([-np.average(luck, weights=weights)])


def test_a_prior_that_is_fitted_without_a_link_has_only_the_sizes_of_the_others():
    pairs = pairs_with(np.diag([20.0, -20, 0]), np.ones((3, 3)))
    links, sizes = (np.arange(2), np.arange(2)), np.array([0.0, 20, -20])
    counts = weak_links._refitted_without(pairs, links, np.ones((3, 3), bool), sizes)
    one = 8 / (8 + 8 / 5)  # beside the made-up pairs with no link
    assert counts == pytest.approx(np.array([[8 - one, 8 - one], [0, one], [one, 0]]), abs=1e-6)


@pytest.mark.parametrize(("links", "size"), [(1, 0.12), (200, 0.1)], ids=["lone", "many"])
def test_it_is_not_fitted_anew_for_a_lone_link_or_for_many(monkeypatch, links, size):
    """The first has no others to go by, and each of the second would cost a fit for little gain."""
    rng = np.random.default_rng(1)
    monkeypatch.setattr(weak_links, "_refitted_without", lambda *_: pytest.fail("it was"))
    fit = ki.infer(drawn(planted(20, links, size, rng), np.zeros((1, 2000, 20)), rng))
    assert links / 2 < fit.stderr.nnz < links + 5


def test_among_few_cells_with_faint_links_that_prior_gives_the_truer_errors(monkeypatch):
    def rms_z():
        rng, z = np.random.default_rng(1), []
        for _ in range(150):
            J = planted(8, 56, 1.2 / np.sqrt(1000), rng)
            fit = ki.infer(drawn(J, np.zeros((50, 20, 8)), rng))
            kept = couplings(fit) != 0
            z.extend((couplings(fit) - J)[kept] / fit.stderr.toarray()[kept])
        return rms(z)

    refitted = rms_z()
    monkeypatch.setattr(weak_links, "_FEW_LINKS", 0)
    assert 0.7 < refitted < min(1.3, rms_z() - 0.02)


def pairs_with(slopes, curvatures):
    return weak_links._Pairs(slopes, curvatures, np.zeros_like(slopes))


def test_the_priors_sizes_reach_down_to_the_usual_error_and_well_below_the_weakest_link():
    curvatures = np.full((3, 3), 0.1**-2)
    curvatures[0, 0] = 1e6  # one pair that is known far better changes nothing
    pairs, counted = pairs_with(np.zeros((3, 3)), curvatures), np.ones((3, 3), bool)
    for kept, least in (([0.9], 0.1), ([0.9, -0.06], 0.02)):
        sizes = np.abs(weak_links._prior(pairs, counted, np.array(kept)).couplings[1:])
        assert least < sizes.min() < 1.5 * least


def test_a_few_pairs_are_not_outvoted_by_the_made_up_ones():
    clearly_linked = np.array([np.zeros(5), np.ones(5)])
    assert weak_links._shares(clearly_linked) == pytest.approx([1 / 6, 5 / 6])


def test_a_missed_link_leaves_nothing_in_the_field_if_its_twins_link_takes_it_up():
    spins = np.random.default_rng(1).random((2001, 3)) < 0.1
    data = checked_data(spins[:, [0, 0, 1, 2]], "sparse", False, None)
    errors, sources, passed_on = [], Sources(data), data.means[:, None]
    for missed in (1, 2):  # the twin, and a stranger
        estimate, lacks = Estimate(data), weak_links._Lacks(*np.zeros((3, 4, 4)))
        estimate.J[0, 3], lacks.variances[missed, 3] = 0.5, 0.1**2
        beside = sources.beside(estimate.J[:, 3] != 0, passed_on)
        weak_links._pass_on(estimate, 3, lacks, passed_on, beside, sources)
        errors.append(estimate.theta_stderr[3])
    assert errors == pytest.approx([0, 0.1 * 0.8], abs=0.005)


def test_a_shift_of_the_fields_alone_gets_the_warning_beside_a_signal_that_does_nothing():
    rng, J = np.random.default_rng(1), 0.03 * (1 - np.eye(24))
    spins = drawn(J, np.full((1, 15_000, 24), -0.2), rng, 0.25)
    with pytest.warns(UserWarning, match=SHIFTED):
        ki.infer(spins, stimulus=rng.normal(size=15_001))


@pytest.mark.parametrize("offset", [-5, 5])
def test_what_missed_links_add_to_a_response_moves_the_field_at_a_signal_of_zero(offset):
    rng = np.random.default_rng(1)
    J, light = np.abs(planted(15, 150, 0.025, rng)), 2 * wandering(10_001, 1, 10, rng)
    spins = drawn(J, np.tile(0.4 * light[:-1], (1, 1, 15)), rng)
    estimate = estimate_with("sparse", checked_data(spins, "sparse", False, light + offset))
    miss = (estimate.theta + 0.4 * offset).mean()
    assert estimate.theta_bias.mean() == pytest.approx(miss, rel=0.4)


@pytest.mark.filterwarnings(UNPROVEN, "ignore:.*go together so closely")
@pytest.mark.parametrize("locked", [False, True])
def test_errors_cover_how_missed_links_of_both_signs_shrink_strong_links_and_responses(locked):
    rng, n = np.random.default_rng(1), 100
    J = rng.normal(0, 0.06, (n, n))
    strong = np.arange(n), np.roll(np.arange(n), 1)
    J[strong], response = rng.choice([-0.5, 0.5], n), rng.choice([-0.7, 0.7], n)
    signal, theta = rng.normal(size=(50, 61, 1)), -0.8 + 0.5 * J.sum(axis=0)
    spins = drawn(J, theta + signal[:, :-1] * response, rng, 0.25)
    fit = ki.infer(spins, locked=locked, stimulus=signal)
    assert np.mean(fit.response / response) < 0.95
    assert 0.7 < rms((fit.response - response) / fit.response_stderr) < 1.3
    assert 0.7 < rms((couplings(fit) - J)[strong] / fit.stderr.toarray()[strong]) < 1.3
