"""The errors of time courses, mostly where batches have no spread and only allowances remain."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import plain
import pytest
from scipy.stats import sem

import kinetic_ising as ki
from kinetic_ising.algorithms.montecarlo import courses, time_course
from kinetic_ising.algorithms.montecarlo.kernels.block import start_blocks

ROUNDING = 2.0**-30
# Spin 2 never turns down, so the fields of the others never change.
PINNED = ki.Network.from_matrix([[0, 0, 0], [0, 0, 0], [0.5, 0.7, 0]])


def test_m_allows_for_three_unseen_flips_of_an_input_among_all_chains():
    path = ki.evolve(ki.Model(PINNED, 1, [0, 0, 30]), "mc", 1, 2, replicas=96, seed=1)
    one_flip = 2 * np.tanh([0.5, 0.7]) / 192
    assert path.stderr[1:] == pytest.approx(np.tile([*3 * one_flip + ROUNDING, 0], (2, 1)), 1e-9)


def test_a_saturated_input_may_have_waited_for_its_turn_in_three_blocks_unseen():
    """It turns up on its first turn, for which it waits t sweeps with the chance exp(−t)."""
    model = ki.Model(ki.Network.from_matrix([[0, 0.4], [0, 0]]), 1, [30, 0], updates="sequential")
    exact = ki.evolve(model, "exact", [-1, 0], 12).m
    for seed in range(10):
        path = ki.evolve(model, "mc", [-1, 0], 12, replicas=1024, seed=seed)
        assert path.m[:, 0] == pytest.approx(1 - 2 * np.exp(-np.arange(13)), abs=1e-8)
        assert path.stderr[1:, 0] == pytest.approx(ROUNDING, rel=0.01)
        assert np.all(abs(path.m - exact)[:, 1] <= 3 * path.stderr[:, 1])


def test_a_sequential_course_of_spins_with_one_input_each_has_no_noise():
    """Each tanh h is linear in its input. Around a ring, m decays at the rate 1 − tanh K."""
    model = ki.Model(plain.ring(6, 0.7), 1, updates="sequential")
    path = ki.evolve(model, "mc", 0.5, 4, replicas=1024, seed=1)
    true = 0.5 * np.exp(-(1 - np.tanh(0.7)) * np.arange(5))
    assert path.batches == pytest.approx(np.tile(true[:, None, None], (1, 6, 32)), abs=1e-6)


@pytest.mark.parametrize(("replicas", "batches"), [(3072, 32), (4096, 64)])
def test_the_errors_of_a_sequential_course_scatter_as_their_batches_predict(replicas, batches):
    """An error from k batches is uncertain by 1/√(2 (k − 1)) of itself."""
    model = ki.Model(ki.Network.from_matrix(np.zeros((400, 400))), 1, 0.1, updates="sequential")
    pairs = [(i, i, 0, 1) for i in range(400)]
    path = ki.evolve(model, "mc", 0, 1, replicas=replicas, seed=1, correlations=pairs)
    scatter = path.correlations_stderr.std() / path.correlations_stderr.mean()
    assert scatter == pytest.approx((2 * (batches - 1)) ** -0.5, rel=0.15)


def test_a_sequential_course_of_64_batches_gives_32_with_the_same_mean_and_error():
    model = ki.Model(ki.random_network(300, 3, 0.5, 1), 0.7, 0.1, updates="sequential")
    path = ki.evolve(model, "mc", 0.3, 2, replicas=8192, seed=1)
    assert path.batches.shape == (3, 300, 32)
    assert path.batches.mean(axis=2) == pytest.approx(path.m, abs=1e-12)
    assert np.sum(sem(path.batches, axis=2) ** 2) == pytest.approx(np.sum(path.stderr**2), rel=0.1)


@pytest.mark.parametrize("updates", ["parallel", "sequential"])
def test_correcting_a_step_in_place_leaves_the_next_step_as_it_is(updates):
    model = ki.Model(ki.random_network(8, 3, 0.5, 1), 1, 0.1, updates=updates)
    with ThreadPoolExecutor(1) as pool:
        left, changed = (courses.course_of(model, np.zeros(8), 32, 1, pool, 1) for _ in range(2))
        left.step(model)
        changed.step(model).batches[:] += 0.1
        np.testing.assert_array_equal(changed.step(model).batches, left.step(model).batches)


def test_a_sequential_course_is_unbiased_and_far_sharper_than_its_schedules():
    model = ki.Model(ki.random_network(8, 3, 0.5, 1), 1, 0.1, updates="sequential")
    theta = np.array([[0.1], [0.6], [-0.3]])
    path = ki.evolve(model, "mc", 0.8, 3, theta=theta, replicas=300_000, seed=1)
    exact = ki.evolve(model, "exact", 0.8, 3, theta=theta)
    assert np.all(abs(path.m - exact.m) <= 4.5 * path.stderr)
    # Whether a spin has had its turn by t=1 alone gives each block this variance, or more.
    waiting = np.exp(-1) * (1 - np.exp(-1)) * (exact.m[0] - exact.m[1]) ** 2
    assert np.mean(path.stderr[1] ** 2) * 300_000 / 32 < waiting.mean() / 100


def test_a_cold_spin_allows_for_a_schedule_that_no_block_has_drawn():
    """Spin 0 turns only if all three of its inputs have, which 1 block in 20 sees by t=1."""
    J = np.zeros((7, 7))
    J[1:4, 0] = J[[4, 5, 6], [1, 2, 3]] = 10
    model = ki.Model(
        ki.Network.from_matrix(J), 1, [20, 0, 0, 0, -30, -30, -30], updates="sequential"
    )
    exact = ki.evolve(model, "exact", 1, 2).m
    for seed in range(30):
        path = ki.evolve(model, "mc", 1, 2, replicas=1024, seed=seed)
        assert np.all(abs(path.m - exact) <= 6 * path.stderr)


def test_the_allowance_for_a_rare_schedule_fades_once_a_quench_is_over():
    network = ki.random_network(16, 4, 1, graph="lattice", couplings="ferro", scale=1)
    model = ki.Model(network, 1, 3, updates="sequential")
    quenched, calm = (ki.evolve(model, "mc", m0, 40, replicas=1024, seed=1) for m0 in (-1, 1))
    assert quenched.stderr[-1] == pytest.approx(calm.stderr[-1], rel=0.01)


@pytest.mark.parametrize("updates", ["parallel", "sequential"])
def test_a_saturating_field_wipes_out_an_error_only_where_each_spin_has_had_its_turn(updates):
    model = ki.Model(ki.Network.from_matrix([[0, 1], [1, 0]]), 6, updates=updates)
    theta = np.array([0.0] * 5 + [-4.0] * 3)[:, None]
    exact = ki.evolve(model, "exact", 1, 8, theta=theta).m
    for seed in range(4):
        path = ki.evolve(model, "mc", 1, 8, theta=theta, replicas=1024, seed=seed)
        assert np.all(abs(path.m - exact) <= 4 * path.stderr)
        kept = np.exp(-np.arange(1, 4)) if updates == "sequential" else np.zeros(3)
        assert path.stderr[6:, 0] / path.stderr[5, 0] == pytest.approx(kept, rel=0.05, abs=1e-5)


def test_a_cold_chain_is_covered_where_the_pilots_never_saw_an_input_move():
    model = ki.Model(ki.Network.from_matrix(np.eye(4, k=1)), 3, [1, 0, 0, 0], updates="sequential")
    exact = ki.evolve(model, "exact", -1, 9).m
    for seed in range(40):
        path = ki.evolve(model, "mc", -1, 9, replicas=1024, seed=seed)
        assert np.all(abs(path.m - exact) <= 4.5 * path.stderr)


@pytest.mark.parametrize("updates", ["parallel", "sequential"])
@pytest.mark.parametrize("gain", [5, 1000])
def test_unstable_slopes_leave_the_plain_estimate(monkeypatch, updates, gain):
    monkeypatch.setattr(courses, "fit_slopes", lambda wiring, *_: gain * wiring.couplings)
    model = ki.Model(plain.ring(4, 0.5), 1, 0.2, updates=updates)
    path = ki.evolve(model, "mc", 0.5, 150, replicas=1024, seed=1)
    exact = ki.evolve(model, "exact", 0.5, 150)
    assert np.all(abs(path.m - exact.m) <= 5 * path.stderr)
    assert path.stderr.max() < 0.05


@pytest.mark.parametrize("updates", ["parallel", "sequential"])
@pytest.mark.parametrize("binary", [True, False])
def test_a_seed_gives_the_same_course_on_any_number_of_threads(updates, binary):
    model = ki.Model(plain.tangle(9, 1, 0.5, binary), 0.5, 0.1, updates=updates)
    asked = {"replicas": 9000, "seed": 1, "covariance": True, "correlations": [(0, 1, 1, 3)]}
    first, *others = (ki.evolve(model, "mc", 0.3, 3, threads=k, **asked) for k in (1, 2, 5, 99))
    for other in others:
        np.testing.assert_equal(vars(other), vars(first))
    with pytest.raises(ValueError, match="threads must"):
        ki.evolve(model, "mc", threads=0)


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


@pytest.mark.parametrize(("updates", "independent"), [("parallel", 2048), ("sequential", 512)])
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

    def noted(start, seed, wanted):
        indices.extend(wanted)
        return start_blocks(start, seed, wanted)

    monkeypatch.setattr(courses, "start_blocks", noted)
    model = ki.Model(plain.regular(inputs, 0.1), 1)
    ki.evolve(model, "mc", 0.5, 1, replicas=32 * blocks, seed=1)
    assert len(set(indices)) == len(indices) == blocks + pilots
