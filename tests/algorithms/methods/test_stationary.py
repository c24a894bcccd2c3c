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
    cycle, damped = (ki.predict(model, "naive", start=0.5, damping=d) for d in (0, 0.8))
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
