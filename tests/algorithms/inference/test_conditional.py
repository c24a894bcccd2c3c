"""The likelihood given each group's number of up states, against a sum over all outcomes."""

import itertools

import numpy as np
import pytest
from scipy.special import expit, logit, softmax
from scipy.stats import nchypergeom_fisher

import kinetic_ising as ki
from benchmarks.recordings import couplings, drawn, rms
from kinetic_ising.algorithms.inference.regression import (
    GivenCounts,
    Problem,
    regress,
    regress_without_bias,
)


def given_counts(problem, h):
    """With each group's field fitted to its count."""
    ones = np.ones((len(h), 1))
    fields = Problem(ones, problem.counts, problem.sums, h, problem.group, problem.groups)
    return GivenCounts(problem, problem.group, regress(fields, np.zeros(1)).means)


@pytest.mark.parametrize("strength", [0, 0.5, 3])
def test_the_means_and_the_curvature_are_those_of_all_outcomes_with_the_same_counts(strength):
    rng = np.random.default_rng(1)
    X, group = rng.normal(size=(12, 2)), np.repeat([0, 2], [7, 5])
    states, h = np.array([1, 1, 1, -1, -1, -1, -1, 1, -1, -1, -1, -1]), strength * X.sum(axis=1)
    outcomes = np.array(list(itertools.product([-1, 1], repeat=12)))
    outcomes = outcomes[(outcomes[:, :7].sum(axis=1) == -1) & (outcomes[:, 7:].sum(axis=1) == -3)]
    chances = softmax(outcomes @ h)
    given = given_counts(Problem(X, np.ones(12), states, group=group, groups=3), h)
    assert given.means == pytest.approx(chances @ outcomes, abs=1e-6)
    covariance = np.cov((outcomes @ X).T, aweights=chances, bias=True)
    assert given.curvature() == pytest.approx(covariance, abs=1e-5)


@pytest.mark.parametrize(("trials", "ups"), [(30, 9), (300, 8), (300, 40), (5000, 2000)])
def test_two_large_rows_follow_fishers_hypergeometric_distribution(trials, ups):
    counts, X = np.array([0.2, 0.8]) * trials, np.array([[1.0], [0.0]])
    problem = Problem(X, counts, np.array([0, 2 * ups]) - counts, group=np.zeros(2, int), groups=1)
    given = given_counts(problem, 0.7 * X[:, 0])
    exact = nchypergeom_fisher(trials, trials // 5, ups, np.exp(1.4))
    assert counts[0] * (1 + given.means[0]) / 2 == pytest.approx(exact.mean(), rel=1e-5)
    assert given.curvature().item() == pytest.approx(4 * exact.var(), rel=1e-3)


def test_pairs_of_steps_give_the_closed_form_for_matched_pairs():
    """In each group one step has the input and one is up. They are the same in 900 of 1000."""
    inputs, agree = np.tile([1.0, -1.0], 1000), np.repeat([1, -1], [1800, 200])
    X, group = np.c_[np.ones(2000), inputs], np.arange(2000) // 2
    fit = regress_without_bias(Problem(X, np.ones(2000), inputs * agree, group=group, groups=1000))
    assert fit.coefficients[1] == pytest.approx(logit(0.9) / 4, abs=0.002)
    assert fit.covariance[1, 1] == pytest.approx(1 / (16 * 1000 * 0.09), rel=0.05)


@pytest.mark.filterwarnings("ignore:the errors of the fields depend")
def test_locked_fits_cells_that_stay_up_for_long_and_has_no_doubt_of_the_links():
    rng, (on, stay) = np.random.default_rng(1), logit([0.005, 0.95]) / 2
    J, theta = np.eye(48) * (stay - on) / 2, (stay + on) / 2
    spins = drawn(J, np.full((30, 600, 48), theta), rng, share_up=expit(2 * on) / 0.055)
    fit = ki.infer(spins, locked=True)
    assert np.count_nonzero(couplings(fit)) <= 50
    assert 0.7 < rms((couplings(fit) - J).diagonal() / fit.stderr.diagonal()) < 1.3


def test_a_column_that_is_constant_in_each_of_many_groups_keeps_the_error_of_its_prior():
    rng, group = np.random.default_rng(1), np.arange(100_000) // 50
    inputs = rng.choice([-1.0, 1.0], len(group))
    states = np.where(rng.uniform(-1, 1, len(group)) < np.tanh(inputs), 1.0, -1.0)
    X = np.c_[np.ones(len(group)), inputs, rng.normal(size=2000)[group]]
    fit = regress_without_bias(Problem(X, np.ones(len(group)), states, group=group, groups=2000))
    assert fit.covariance.diagonal()[[0, 2]] == pytest.approx([100, 1], rel=0.25)
