"""Degenerate models give results that are finite, and correct or flagged."""

import warnings

import numpy as np
import plain
import pytest

import kinetic_ising as ki

FREE = {
    "no temperature": ki.Model(plain.tangle(9, 1, density=0.9), 0, 0.3),
    "no links": ki.Model(ki.random_network(4, 0, 0.5, seed=1), 2, [0.1, -0.2, 0, 30]),
    "one spin": ki.Model(ki.random_network(1, 1, 1, seed=1), 50, 0.01),
}


@pytest.mark.parametrize("case", FREE)
def test_free_spins_are_exact_by_every_route(case):
    model = FREE[case]
    predictions = [ki.predict(model, method) for method in plain.METHODS]
    simulation = ki.simulate(model, 100_000, seed=1)
    for result in (*predictions, simulation, ki.solve_exact(model)):
        assert result.m == pytest.approx(np.tanh(model.beta * model.theta), abs=1e-12)
    assert all(prediction.converged for prediction in predictions)
    assert simulation.equilibrated
    assert not ki.score(predictions[0], simulation).resolved


@pytest.mark.filterwarnings("ignore:.*unstable state")
@pytest.mark.parametrize("method", plain.METHODS)
@pytest.mark.parametrize("start", [0, 1, -1])
def test_every_method_stays_finite_at_beta_50(method, start):
    for network in (ki.random_network(60, 3, 0.5, seed=1), plain.tangle(12, 1, density=0.8)):
        prediction = ki.predict(ki.Model(network, 50, 0.1), method, start=start, max_iter=40)
        assert np.all(abs(prediction.m) <= 1)
        assert np.isfinite(prediction.delta)


@pytest.mark.parametrize("theta", [0.001, 0.1, 2])
@pytest.mark.parametrize("seed", range(3))
def test_at_beta_50_a_tree_is_solved_correctly_or_flagged(seed, theta):
    model = ki.Model(plain.tree(5, seed), 50, theta)
    exact = ki.solve_exact(model).m
    for method in ("bp", "diamond"):
        prediction = ki.predict(model, method)
        assert not prediction.converged or prediction.m == pytest.approx(exact, abs=1e-6)
    with warnings.catch_warnings(action="ignore"):
        mc = ki.simulate(model, 100_000, seed=1)
    assert not mc.equilibrated or np.all(abs(mc.m - exact) <= 5 * mc.stderr + 1e-4)


@pytest.mark.parametrize("method", ["bp", "diamond"])
@pytest.mark.parametrize("options", [{"damping": 0.5}, {"start": -1}])
@pytest.mark.parametrize(("n", "beta"), [(101, 0.7), (41, 1.2), (12, 2.5), (9, 4), (9, 0.6)])
def test_a_hub_frozen_by_many_weak_links_is_solved_correctly_or_flagged(n, beta, options, method):
    J = np.zeros((n, n))
    J[0, 1:] = J[1:, 0] = 1
    exact = np.tanh(0.01 * beta + (n - 1) * np.arctanh(np.tanh(beta) * np.tanh(0.01 * beta)))
    prediction = ki.predict(ki.Model(ki.Network.from_matrix(J), beta, 0.01), method, **options)
    assert prediction.converged == (abs(prediction.m[0] - exact) < 1e-6)
