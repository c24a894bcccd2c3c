"""Either an error bar covers the truth, or there is a warning."""

from itertools import product

import numpy as np
import plain
import pytest
from scipy.integrate import quad
from scipy.stats import sem

import kinetic_ising as ki
from benchmarks import calibration
from kinetic_ising.algorithms.montecarlo.statistics import errors

LINK = ki.Network.from_matrix([[0, 1], [0, 0]])
RUNS = [(calibration.stationary, way) for way in calibration.WAYS if "target" not in way]
RUNS += [(calibration.time_courses, updates) for updates in ("parallel", "sequential")]


@pytest.mark.parametrize(("run", "way"), RUNS)
def test_no_unwarned_estimate_of_an_extreme_model_lies_beyond_six_errors(run, way):
    found = run(range(120), way, "extreme")
    assert found.worst[0] < 6
    assert found.resolved == 0
    assert found.warned < 40


@pytest.mark.parametrize(("run", "way"), RUNS)
def test_the_errors_of_ordinary_models_are_neither_too_small_nor_too_large(run, way):
    found = run(range(80), way, "ordinary")
    assert 0.85 < found.rms < 1.15
    assert found.warned == 0


@pytest.mark.parametrize("way", calibration.WAYS)
def test_what_is_called_sound_in_a_slow_model_is_covered_by_its_error(way):
    found = calibration.stationary(range(40), way, "slow")
    assert found.worst[0] < 6
    assert len(found.z["abs_m"]) > 15


def test_a_product_allows_for_a_state_that_lasts_but_may_never_be_visited():
    """This glass has a second valley. It lasts 18 sweeps, and such a run enters it five times."""
    model = calibration.random_model(254, "parallel", "slow")
    exact = ki.solve_exact(model).delayed.data
    for seed in range(250, 260):
        mc = ki.simulate(model, 128_000, seed, correlations=True)
        assert np.all(abs(mc.delayed.data - exact) < 6 * mc.delayed_stderr.data)


@pytest.mark.parametrize(("coupling", "sweeps"), [(0, 1), (0.5, np.cosh(1) ** 2), (1e9, 25)])
def test_a_state_that_was_never_seen_may_last_as_long_as_strong_couplings_hold_a_spin(
    coupling, sweeps
):
    assert errors.hidden_memory(star([coupling, -coupling], 5)) == pytest.approx(sweeps)


def test_a_slow_magnet_in_a_weak_field_is_covered_and_never_resolved():
    model = ki.Model(plain.regular(5, 0.2), 1.8, 1e-5)
    exact = ki.solve_exact(model)
    assert exact.m == pytest.approx(1.80e-4, abs=1e-6)
    for seed in range(40):
        mc = ki.simulate(model, seed=seed)
        assert np.all(abs(mc.m - exact.m) < 6 * mc.stderr)
        assert not ki.score(exact, mc).resolved


@pytest.mark.parametrize(("beta", "theta"), [(1, 1e-5), (0.2, 1e-3)])
def test_a_time_course_in_a_weak_field_is_covered(beta, theta):
    model = ki.Model(LINK, beta, theta)
    exact = ki.evolve(model, "exact", steps=2).m
    for seed in range(20):
        mc = ki.evolve(model, "mc", steps=2, seed=seed)
        assert np.all(abs(mc.m - exact) <= 6 * mc.stderr + 1e-15)


@pytest.mark.parametrize(("theta", "m0"), [(1e-10, 0), (3e-9, 0), (12, 1)])
@pytest.mark.parametrize("updates", ["parallel", "sequential"])
def test_the_time_course_of_a_spin_without_inputs_is_covered_despite_rounding(updates, theta, m0):
    mc = ki.evolve(ki.Model(LINK, 1, theta, updates=updates), "mc", m0, steps=3, seed=1)
    waiting = np.exp(-np.arange(1, 4)) if updates == "sequential" else 0
    exact = np.tanh(theta) + waiting * (m0 - np.tanh(theta))
    assert np.all(abs(mc.m[1:, 0] - exact) <= 6 * mc.stderr[1:, 0] + 1e-15)


def test_a_saturated_spin_is_uncertain_by_a_flip_that_was_never_seen():
    model = ki.Model(LINK, 8, [1, 0])
    mc, exact = ki.simulate(model, seed=0, correlations=True), ki.solve_exact(model)
    assert abs(1 - mc.m[1] - 4.50e-7) < 6 * mc.stderr[1]
    assert abs(mc.delayed[0, 1] - exact.delayed[0, 1]) < 6 * mc.delayed_stderr[0, 1]


def test_one_start_cannot_show_equilibrium_and_stays_in_its_well():
    model = ki.Model(plain.regular(5, 0.2), 4, 0.05)
    with pytest.warns(RuntimeWarning, match="one start cannot show equilibrium"):
        mc = ki.simulate(model, 1e5, seed=1, start=-1)
    assert mc.m == pytest.approx(-0.9989, abs=1e-4)
    assert not mc.equilibrated
    assert not ki.score(ki.solve_exact(model), mc).resolved


@pytest.mark.parametrize("start", [-1, 0])
@pytest.mark.parametrize("updates", ["parallel", "sequential"])
def test_the_errors_cover_what_too_short_a_burn_in_leaves(updates, start):
    model = ki.Model(plain.regular(5, 0.2), 1, 0.3, updates=updates)
    mc, exact = ki.simulate(model, seed=0, burn_in=0, start=start), ki.solve_exact(model)
    assert np.all(abs(mc.m - exact.m) < 4 * mc.stderr)
    assert abs(mc.abs_m - exact.abs_m) < 4 * mc.abs_m_stderr
    assert not ki.score(exact, mc).resolved


@pytest.mark.filterwarnings("ignore:.*equilibr")
@pytest.mark.parametrize("n", [2, 3, 7, 10])
def test_chains_that_cycle_in_step_from_their_start_are_covered_or_do_not_equilibrate(n):
    """On a one-way ring with one negative link, walls between + and − go round for ages."""
    J = np.roll(np.eye(n), 1, axis=1)
    J[0, 1] = -1
    covered = 0
    for beta, start in product((2.5, 3, 3.25, 4, 6), (1, 0.6)):
        model = ki.Model(ki.Network.from_matrix(J), beta, 0.01)
        mc, exact = ki.simulate(model, 300_000, seed=1, start=start), ki.solve_exact(model)
        if mc.equilibrated:
            assert np.all(abs(mc.m - exact.m) < 6 * mc.stderr)
            assert abs(mc.abs_m - exact.abs_m) < 6 * mc.abs_m_stderr
            covered += 1
    assert covered >= 2


def test_a_start_that_is_forgotten_gives_no_warning():
    assert ki.simulate(ki.Model(plain.regular(5, 0.2), 0.5, 0.1), seed=1, start=-1).equilibrated


def test_a_run_stops_soon_after_its_target_whatever_the_cap():
    model = ki.Model(plain.tangle(20, 1, 0.2), 0.5, 0.1)
    near, far = (ki.simulate(model, cap, seed=1, stderr=2e-5) for cap in (1e9, 1e11))
    assert 0.8e-5 < np.sqrt(np.mean(near.stderr**2)) <= 2e-5
    assert np.array_equal(near.m, far.m)


def test_without_a_field_the_target_covers_the_observables():
    mc = ki.simulate(ki.Model(plain.tangle(8, 1), 0.5), seed=1, stderr=3e-4, correlations=True)
    assert not mc.stderr.any()
    assert 1e-4 < max(mc.abs_m_stderr, mc.entropy_production_stderr) <= 3e-4


def test_a_cap_that_comes_first_gives_a_warning():
    with pytest.warns(RuntimeWarning, match="cap of 200,064 sweeps came first"):
        ki.simulate(ki.Model(plain.tangle(8, 1), 0.5, 0.1), 2e5, seed=1, stderr=1e-9)


def test_the_allowance_is_three_events_and_fades_with_every_twelve_that_were_seen():
    seen = np.array([0, 12, 24, 10_000])  # so many rare events give a spread of their square root
    found = errors.unseen(0.01 * np.sqrt(seen), 0.01)
    assert found == pytest.approx([0.03, 0.03 / np.e, 0.03 / np.e**2, 0])
    assert not errors.unseen(np.array([0.0, 1.0]), 0.0).any()


def test_what_remains_of_the_start_is_the_mean_of_its_decay_over_a_long_chain():
    area, _ = quad(lambda t: np.exp(-t / 8), 20, 520)  # a decay time of 8 is a memory of 16
    assert errors.unsettled(memory=16, burn_in=20, length=500) == pytest.approx(area / 500)


def test_the_mean_over_spins_has_the_spread_of_its_batches():
    batches = np.random.default_rng(1).normal(size=(9, 32))
    found = errors.stderr_of_mean(batches, sem(batches, axis=1))
    assert found == pytest.approx(sem(batches.mean(axis=0)))


@pytest.mark.parametrize(
    ("signs", "allowance", "together"),
    [([1, -1, 1, -1], 0.1, 1 / 4), ([1, 1, 1, 1], 0.1, 1), ([1, -1, 1, -1], 3, 0.81)],
)
def test_allowances_move_spins_together_as_far_as_they_were_seen_to_or_nothing_was_seen(
    signs, allowance, together
):
    batches = np.outer(signs, np.resize([1, -1], 32)) * np.sqrt(31)  # each spin's spread is 1
    found = errors.stderr_of_mean(batches, np.full(4, np.hypot(1, allowance)))
    assert found**2 == pytest.approx(np.mean(signs) ** 2 + together * allowance**2)
    assert errors.stderr_of_mean(0 * batches, np.full(4, allowance)) == pytest.approx(allowance)


def star(couplings, theta=0.0):
    """Spin 0 has these inputs, and no other spin has any."""
    J = np.zeros((len(couplings) + 1,) * 2)
    J[1:, 0] = couplings
    return ki.Model(ki.Network.from_matrix(J), 1, theta)


@pytest.mark.parametrize("theta", [0, -0.7, 3])
def test_the_swing_is_the_range_of_tanh_over_all_states(theta):
    model = ki.Model(plain.tangle(5, 1), 0.6, theta)
    K, field = plain.dense(model)
    assert errors.swing(model) == pytest.approx(
        np.ptp(np.tanh(field + plain.states(5) @ K), axis=0)
    )


def test_in_a_weak_field_each_flip_swings_tanh_by_twice_the_largest_coupling():
    model = star([0.01, -0.02, 0.01, 0.01, 0.01])
    assert [errors.swing(model, k)[0] for k in (1, 2)] == pytest.approx([0.04, 0.08])


@pytest.mark.parametrize(
    ("couplings", "theta"),
    [((0.01, -0.002), -0.1), ((0.01, -0.002), 0.66), ((0.01,) * 10, 0), ((0.01,) * 10, -0.1)],
)
def test_the_leftover_swing_closely_bounds_what_two_flips_do_beyond_their_sum(couplings, theta):
    spins = plain.states(len(couplings))
    responses = np.tanh(theta + spins @ couplings) * spins[:, 0] * spins[:, 1]
    together = abs(responses.reshape(4, -1).sum(axis=0)).max()
    found = errors.leftover_swing(star(couplings, theta), np.zeros(len(couplings) + 1))[0]
    assert together <= found < 1.5 * together  # it takes |tanh''| for 1, which is at most 0.77


def test_the_whole_swing_of_a_saturated_input_is_left_over():
    model = star([-2.0], 0.3)
    assert errors.leftover_swing(model, np.array([0.0, -1])) == pytest.approx(errors.swing(model))
    assert not errors.leftover_swing(model, np.array([1.0, 0])).any()


def test_rounding_is_that_of_a_table_or_of_a_field_in_single_precision():
    def rounding(couplings, theta=0.0):
        found = errors.rounding(star(couplings, theta))
        assert not found[1:].any()
        return found[0]

    assert rounding([1, 2, 3, 4, 5]) == rounding([1] * 127) == 2.0**-30
    single = float(np.finfo(np.float32).eps)
    assert rounding([1] * 128) == pytest.approx(2.0**-30 + single)
    assert rounding([1] * 128, theta=-9) == pytest.approx(2.0**-30 + 10 * single)
    assert rounding([1] * 128, theta=1e20) == pytest.approx(1)
    # Twelve errors, each uniform within one unit, add up to a standard deviation of one unit.
    couplings = 1000 * np.arange(1.0, 13)
    assert rounding(couplings) == pytest.approx(2.0**-30 + single + couplings.sum() / 2**30)
    assert not errors.rounding(ki.Model(LINK, 0)).any()
