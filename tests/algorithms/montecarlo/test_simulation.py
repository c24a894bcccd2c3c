from dataclasses import replace

import numpy as np
import plain
import pytest

import kinetic_ising as ki
from kinetic_ising.algorithms.montecarlo import simulation
from kinetic_ising.algorithms.montecarlo.request import Request, split_simulation
from kinetic_ising.algorithms.network import Size

# One for each way in which the kernel finds a probability.
PATHS = {
    "counted": plain.tangle(9, 1, density=0.6, binary=True),
    "enumerated": plain.tangle(9, 1, density=0.25),
    "summed": plain.tangle(9, 1, density=0.9),
}


@pytest.mark.parametrize("theta", [0.001, 0.4])
@pytest.mark.parametrize("path", PATHS)
def test_monte_carlo_agrees_with_the_exact_chain(path, theta):
    model = ki.Model(PATHS[path], 0.4, theta)
    exact, mc = ki.solve_exact(model), ki.simulate(model, 2e7, seed=1, correlations=True)
    assert np.all(abs(mc.m - exact.m) <= 4.5 * mc.stderr + 1e-12)
    assert mc.stderr.max() < (3e-5 if theta == 0.001 else 3e-4)
    assert np.all(abs(mc.delayed.data - exact.delayed.data) <= 5 * mc.delayed_stderr.data)
    assert mc.delayed_stderr.max() < 1e-3


@pytest.mark.parametrize("binary", [True, False])
def test_hubs_on_both_sides_of_the_tables_limit_agree_with_a_plain_simulation(binary):
    model = ki.Model(plain.tangle(60, 2, density=0.52, binary=binary), 0.12, 2)
    m, stderr = plain.monte_carlo(model, chains=400, sweeps=400, seed=1)
    mc = ki.simulate(model, 1e6, seed=1)
    assert np.all(abs(mc.m - m) < 4.5 * np.hypot(stderr, mc.stderr))


@pytest.mark.parametrize("path", PATHS)
def test_error_bars_are_neither_too_small_nor_too_large(path):
    model = ki.Model(PATHS[path], 0.4, 0.1)
    runs = [ki.simulate(model, 50_000, seed, threads=1) for seed in range(200)]
    m, stderr = np.array([(run.m, run.stderr) for run in runs]).transpose(1, 0, 2)
    noisy = stderr[0] > 0
    ratio = m.std(axis=0)[noisy] / np.sqrt(np.mean(stderr**2, axis=0))[noisy]
    assert ratio == pytest.approx(1, abs=0.2)  # four standard deviations of 200 runs


def test_replicas_are_uncorrelated():
    pairs = ki.Network.from_matrix(np.kron(np.eye(4000), [[0, 1], [0, 0]]))
    batches = ki.simulate(ki.Model(pairs, 1, 0.3), 20_000, seed=1).batches[1::2]
    assert abs(np.corrcoef(batches.T) - np.eye(32)).max() < 4.5 / np.sqrt(4000)


@pytest.mark.parametrize("path", PATHS)
def test_nearly_saturated_spins_are_unbiased(path):
    model = ki.Model(PATHS[path], 0.1, 40)
    mc = ki.simulate(model, 1e6, seed=1)
    assert np.all(abs(mc.m - ki.solve_exact(model).m) <= 4.5 * mc.stderr + 2e-9)


@pytest.mark.parametrize("couplings", ["binary", "gaussian"])
def test_the_mirror_keeps_the_noise_of_a_weak_field_low(couplings):
    model = ki.Model(ki.random_network(200, 3, 0.5, 1, couplings=couplings), 0.4, 0.001)
    assert np.mean(ki.simulate(model, 1e6, seed=1).stderr ** 2) < 1e-6 / 5000  # counting gives 1e-6


def test_rhat_flags_a_frozen_ferromagnet():
    with pytest.warns(RuntimeWarning, match="did not equilibrate"):
        frozen = ki.simulate(ki.Model(plain.regular(7, 1), 1, 0.001), 100_000, seed=1)
    assert frozen.rhat.min() > 1.05
    assert (
        ki.simulate(ki.Model(plain.regular(7, 1), 0.05, 0.001), 100_000, seed=1).rhat.max() < 1.01
    )


def test_a_start_chooses_the_well():
    model = ki.Model(plain.regular(30, 1), 1)
    with pytest.warns(RuntimeWarning, match="one start"):
        assert ki.simulate(model, 1000, seed=1, start=-1).m == pytest.approx(-1)


@pytest.mark.parametrize("updates", ["parallel", "sequential"])
@pytest.mark.parametrize("path", PATHS)
def test_a_seed_gives_the_same_result_on_any_number_of_threads(path, updates):
    model = ki.Model(PATHS[path], 0.1, 0.1, updates=updates)
    runs = [ki.simulate(model, 1e5, 7, threads=threads, replicas=160) for threads in (1, 2, 3)]
    assert all(np.array_equal(run.batches, runs[0].batches) for run in runs)
    assert not np.array_equal(ki.simulate(model, 1e5, 8, replicas=160).m, runs[0].m)


def test_a_simulation_that_cannot_fit_is_refused():
    model = ki.Model(ki.random_network(100_000, 1, 0, seed=1), 1)
    with pytest.raises(ValueError, match="GB of memory"):
        ki.simulate(model, replicas=10**8, threads=10**6)


def test_rhat_flags_a_slow_drift_that_no_single_spin_shows():
    """A pattern circles a one-way ring, so each spin flips often while their sum barely moves."""
    ring = ki.Network.from_matrix(np.roll(np.eye(100), 1, axis=1))
    for beta in (5, 50):
        with pytest.warns(RuntimeWarning, match="did not equilibrate"):
            ki.simulate(ki.Model(ring, beta, 0.02), 10**6, seed=1)
    assert ki.simulate(ki.Model(ring, 2, 0.02), 10**6, seed=1).equilibrated


@pytest.mark.parametrize("theta", [1e-7, 1e-5, 1e-4])
def test_error_bars_hold_where_chain_and_mirror_hardly_ever_differ(theta):
    model = ki.Model(ki.random_network(10, 3, 0.5, seed=1), 0.5, theta)
    exact, runs = ki.solve_exact(model), [ki.simulate(model, 1e5, seed) for seed in range(20)]
    assert np.mean([abs(run.m - exact.m) > 4 * run.stderr + 1e-15 for run in runs]) < 0.02
    assert not any(ki.score(exact, run).resolved for run in runs)


FREE = ki.Model(ki.random_network(2, 0, 0), 1, 0.1)


@pytest.mark.parametrize("count", [1, 3])
def test_joined_parts_are_the_whole_simulation(count):
    model = ki.Model(PATHS["counted"], 0.2, 0.1)
    request = Request(50_000, replicas=128, correlations=True)
    parts = split_simulation(request, Size(9, 50), "parallel", count)
    joined = simulation.join_parts(model, (simulation.run_part(model, x, 1, 1, 0.5) for x in parts))
    whole = ki.simulate(model, 50_000, 1, start=0.5, replicas=128, correlations=True)
    assert joined.to_frame().equals(whole.to_frame())
    assert joined.entropy_production == whole.entropy_production


def test_only_sequential_updates_with_self_links_warn_of_a_missing_entropy():
    model = ki.Model(plain.ring(3, 0.2, own=0.2), 1, 0.1, updates="sequential")
    assert ki.simulate(model, 300_000, 1).entropy_production is None
    with pytest.warns(RuntimeWarning, match="only the exact chain gives entropy"):
        ki.simulate(model, 300_000, 1, correlations=True)


def test_a_simulation_shows_its_mean_its_root_mean_square_error_and_its_worst_spins_verdict():
    found = replace(
        ki.simulate(FREE, 12_800, 1), m=np.array([0.2, 0.6]), stderr=np.array([0.01, 0.07])
    )
    assert "12,800 sweeps, mean m 0.4, stderr 0.05, equilibrated" in repr(found)
    assert "NOT equilibrated" in repr(replace(found, rhat=np.array([1, 1.06])))
