import networkx as nx
import numpy as np
import plain
import pytest

import kinetic_ising as ki

MODEL = ki.Model(ki.random_network(100, 3, 0.5, seed=1), 1, 0.1)


def test_delta_is_the_mean_squared_change_on_the_last_step():
    prediction, path = ki.predict(MODEL, "bp", max_iter=5), ki.evolve(MODEL, "bp", 0, 5).m
    assert (prediction.converged, prediction.iterations) == (False, 5)
    assert prediction.delta == pytest.approx(np.mean((path[5] - path[4]) ** 2))


def test_convergence_takes_two_quiet_steps_running():
    changes = np.sqrt(np.mean(np.diff(ki.evolve(MODEL, "tap", 0, 60).m, axis=0) ** 2, axis=1))
    quiet = changes <= 1e-6
    assert ki.predict(MODEL, "tap", tol=1e-6).iterations == np.argmax(quiet[1:] & quiet[:-1]) + 2


def test_a_two_step_cycle_stops_early_unconverged_and_damping_cures_it():
    model = ki.Model(plain.regular(3, -1), 1, 0.1)
    cycle = ki.predict(model, "naive", start=0.5)
    with pytest.warns(RuntimeWarning, match="unstable"):
        damped = ki.predict(model, "naive", start=0.5, damping=0.8)
    assert not cycle.converged
    assert cycle.iterations < 50
    assert damped.converged
    assert damped.m == pytest.approx(np.tanh(0.1 - 3 * damped.m), abs=1e-9)


@pytest.mark.parametrize("method", plain.METHODS)
def test_damping_keeps_the_fixed_point(method):
    model = ki.Model(MODEL.network, 0.6, 0.1)
    expected = ki.predict(model, method).m
    assert ki.predict(model, method, damping=0.5).m == pytest.approx(expected, abs=1e-8)


def test_heavy_damping_does_not_pass_for_convergence():
    assert not ki.predict(MODEL, "bp", damping=1 - 1e-12, max_iter=20).converged


def test_a_symmetric_point_below_the_critical_temperature_is_unstable():
    model = ki.Model(plain.regular(3, 1), 1)
    with pytest.warns(RuntimeWarning, match="unstable.*start"):
        assert not ki.predict(model, "bp").stable
    ordered = ki.predict(model, "bp", start=0.5)
    assert ordered.stable
    assert ordered.m == pytest.approx(0.992, abs=5e-4)


def test_a_tiny_field_is_followed_to_the_stable_state():
    assert ki.predict(ki.Model(plain.regular(3, 1), 1, 1e-10), "bp").m == pytest.approx(0.992, 1e-3)


@pytest.mark.parametrize("method", ["bp", "diamond"])
def test_a_tiny_field_gives_the_bethe_susceptibility(method):
    t, warm = np.tanh(0.5), ki.Model(plain.regular(3, 1), 0.5, 1e-10)
    assert ki.predict(warm, method).m / 1e-10 == pytest.approx(0.5 * (1 + t) / (1 - 2 * t), 1e-3)


@pytest.mark.parametrize("method", ["diamond", "loop"])
def test_convergence_covers_the_correlations_where_m_stays_zero(method):
    chain = ki.Network.from_matrix(0.8 * (np.eye(6, k=1) + np.eye(6, k=-1)))
    assert ki.predict(ki.Model(chain, 1), method).delayed.data == pytest.approx(np.tanh(0.8))


def test_a_point_that_only_damping_reaches_is_not_stable():
    model = ki.Model(ki.Network.from_matrix(-nx.to_numpy_array(nx.petersen_graph())), 1, 0.1)
    with pytest.warns(RuntimeWarning, match="unstable"):
        damped = ki.predict(model, "bp", damping=0.5)
    assert (damped.converged, damped.stable) == (True, False)


def test_an_undamped_run_from_a_random_start_takes_no_step_to_show_its_stability():
    steps = []
    ki.register_method("counted")(lambda model, past: steps.append(1) or model.mean_field(past.m))
    found = ki.predict(MODEL, "counted", start=np.random.default_rng(1).uniform(-1, 1, 100))
    assert (found.stable, found.iterations) == (True, len(steps))
