"""The errors of the fields, where `sparse` misses links."""

import numpy as np
import pytest

import kinetic_ising as ki
from benchmarks.recordings import drawn, planted, rms, wandering
from kinetic_ising.algorithms.inference import missed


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
    fit = ki.infer(drawn(J, np.tile(theta, (200, 50, 1)), rng, 0.2), locked=locked)
    assert (fit.model.theta - theta).mean() < -0.2
    assert 0.7 < rms((fit.model.theta - theta) / fit.theta_stderr) < 1.3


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
    pair = missed._Pairs(
        slopes=np.array([4 * (coincidences - spikes * rate)]),
        curvatures=np.array([200_000 * (1 - m**2) ** 2]),
        skews=np.array([4 * m * m]),
    )
    assert np.log(pair.likelihoods(sizes)[:, 0]) == pytest.approx(exact - exact.max(), abs=0.06)


def test_the_shares_of_the_sizes_are_those_of_the_pairs():
    rng, sizes = np.random.default_rng(1), np.array([0, 0.2, -0.2])
    truth = rng.choice(sizes, 20_000, p=[0.7, 0.25, 0.05])
    pairs = missed._Pairs(rng.normal(100 * truth, 10), np.full(20_000, 100.0), np.zeros(20_000))
    assert missed._shares(pairs, sizes) == pytest.approx([0.7, 0.25, 0.05], abs=0.02)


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
def test_the_bias_of_windows_is_not_taken_for_missed_self_links():
    rng, z = np.random.default_rng(1), []
    for _ in range(3):
        fit = ki.infer(drawn(np.zeros((15, 15)), np.full((1, 10_000, 15), -1.0), rng), drift=20)
        z.extend((fit.model.theta + 1) / fit.theta_stderr)
    assert 0.7 < rms(z) < 1.3
