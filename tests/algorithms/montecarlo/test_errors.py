"""Either an error bar covers the truth, or there is a warning."""

from itertools import product

import numpy as np
import plain
import pytest

import kinetic_ising as ki
from benchmarks import calibration

LINK = ki.Network.from_matrix([[0, 1], [0, 0]])
RUNS = [calibration.stationary, calibration.time_courses]


@pytest.mark.parametrize("run", RUNS)
@pytest.mark.parametrize("updates", ["parallel", "sequential"])
def test_no_unwarned_estimate_of_an_extreme_model_lies_beyond_six_errors(run, updates):
    found = run(range(120), updates, ordinary=False)
    assert found.worst[0] < 6
    assert found.resolved == 0
    assert found.warned < 40


@pytest.mark.parametrize("run", RUNS)
@pytest.mark.parametrize("updates", ["parallel", "sequential"])
def test_the_errors_of_ordinary_models_are_neither_too_small_nor_too_large(run, updates):
    found = run(range(80), updates, ordinary=True)
    assert 0.85 < found.rms < 1.15
    assert found.warned == 0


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
