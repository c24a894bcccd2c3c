"""The errors of time courses, mostly where batches have no spread and only allowances remain."""

import numpy as np
import plain
import pytest
from scipy.stats import sem

import kinetic_ising as ki
from kinetic_ising.algorithms.montecarlo import time_course
from kinetic_ising.algorithms.montecarlo.kernels.block import Block

ROUNDING = 2.0**-30
# Spin 2 never turns down, so the fields of the others never change.
PINNED = ki.Network.from_matrix([[0, 0, 0], [0, 0, 0], [0.5, 0.7, 0]])


def test_m_allows_for_three_unseen_flips_of_an_input_among_all_chains():
    path = ki.evolve(ki.Model(PINNED, 1, [0, 0, 30]), "mc", 1, 2, replicas=96, seed=1)
    one_flip = 2 * np.tanh([0.5, 0.7]) / 192
    assert path.stderr[1:] == pytest.approx(np.tile([*3 * one_flip + ROUNDING, 0], (2, 1)), 1e-9)


def test_a_spin_may_have_waited_for_its_turn_in_three_blocks_unseen():
    """It turns up on its first turn, for which it waits t sweeps with the chance exp(−t)."""
    model = ki.Model(ki.random_network(1, 0, 0), 1, 30, updates="sequential")
    path = ki.evolve(model, "mc", -1, 40, replicas=2048, seed=1)
    t = np.flatnonzero(path.m[:, 0] == 1)[0]  # by now it has turned up in all 64 blocks
    due = [min(np.exp(s - t), 1 / 64) * (1 - path.m[s, 0]) for s in range(t)]
    assert path.stderr[t, 0] == pytest.approx(3 * max(due) + ROUNDING, rel=1e-9)
    assert path.stderr[40, 0] == pytest.approx(ROUNDING, rel=1e-3)


def test_where_control_variates_leave_no_spread_what_they_cannot_fit_remains():
    """In the line 0 → 1 → 2, each tanh h is linear in its input, so the correction is exact."""
    model = ki.Model(ki.Network.from_matrix(np.diag([0.5, 0.7], 1)), 1, 0)
    path = ki.evolve(model, "mc", [0.6, 0, 0], 2, replicas=12_800, seed=1)
    m = 0.6 * np.tanh(0.5)
    assert path.m[2, 2] == pytest.approx(m * np.tanh(0.7), abs=1e-7)
    first, second = 2 * 0.5 * 0.6**4, 2 * 0.7 * m**4  # a flip, as far as the input is saturated
    events = np.array([first, np.hypot(second, np.tanh(0.7) * first)]) / 25_600
    assert path.stderr[[1, 2], [1, 2]] == pytest.approx(3 * events, rel=1e-3)


def test_m_has_no_error_only_until_any_field_or_start_breaks_the_symmetry():
    model = ki.Model(plain.ring(2, 0.5), 1)
    fields = [[0, 0], [0.3, 0], [0, 0]]
    path = ki.evolve(model, "mc", 0, 3, theta=fields, replicas=64, seed=1)
    assert path.stderr.all(axis=1).tolist() == path.stderr.any(axis=1).tolist() == [0, 0, 1, 1]
    assert ki.evolve(model, "mc", [0.5, 0], 1, replicas=64, seed=1).stderr[1].all()


@pytest.mark.parametrize(("updates", "independent"), [("parallel", 2048), ("sequential", 64)])
def test_a_product_that_never_changed_allows_for_three_of_its_independent_chains(
    updates, independent
):
    model = ki.Model(ki.random_network(2, 0, 0), 1, [30, -30], updates=updates)
    path = ki.evolve(model, "mc", [1, -1], 2, replicas=2048, seed=1, correlations=[(0, 1, 1, 2)])
    assert path.correlations == [-1]
    assert path.correlations_stderr == pytest.approx([3 / independent])


def test_a_product_has_the_mean_and_the_spread_of_its_histories(run):
    model = ki.Model(plain.tangle(5, 2), 0.5, 0.3)
    spins = run(model, 2, start=0.2).spins()
    batches = (spins[:, :, 1, 3] * spins[:, :, 2, 4]).mean(axis=1)
    path = ki.evolve(model, "mc", 0.2, 2, replicas=64, seed=1, correlations=[(3, 4, 1, 2)])
    assert path.correlations == pytest.approx([batches.mean()])
    assert sem(batches) <= path.correlations_stderr[0] <= np.hypot(sem(batches), 3 / 64)


def test_covariances_without_spread_allow_for_three_unseen_flips():
    model = ki.Model(PINNED, 1, [0, 0, 30])
    path = ki.evolve(model, "mc", 1, 1, replicas=96, seed=1, covariance=True)
    swings = np.tanh([0.5, 0.7, 0])
    assert path.covariance_stderr[0, 1] == pytest.approx(3 * 2 * swings[0] * swings[1] / 96)
    assert path.lagged_covariance_stderr == pytest.approx(np.tile(3 * 2 * swings / 96, (3, 1)))


@pytest.mark.parametrize("sign", [1, -1])
def test_a_covariance_may_be_missing_from_three_unseen_chains(monkeypatch, sign):
    def without_spread(batches):
        return np.full((2, 2), 0.4 * sign), np.zeros((2, 2))

    monkeypatch.setattr(time_course.covariances, "estimate", without_spread)
    model = ki.Model(ki.random_network(2, 0, 0), 1)
    path = ki.evolve(model, "mc", 0, 1, replicas=96, seed=1, covariance=True)
    assert path.covariance_stderr[0, 1] == pytest.approx(3 * 0.4 / 96)
    assert path.lagged_covariance_stderr == pytest.approx(3 * 0.4 / 96)


@pytest.mark.parametrize(("inputs", "blocks", "pilots"), [(1, 1, 1), (1, 24, 4), (25, 24, 2)])
def test_the_slopes_come_from_a_few_further_blocks_with_random_numbers_of_their_own(
    monkeypatch, inputs, blocks, pilots
):
    indices = []

    def noted(start, seed, index):
        indices.append(index)
        return Block(start, seed, index)

    monkeypatch.setattr(time_course, "Block", noted)
    model = ki.Model(plain.regular(inputs, 0.1), 1)
    ki.evolve(model, "mc", 0.5, 1, replicas=32 * blocks, seed=1)
    assert len(set(indices)) == len(indices) == blocks + pilots
