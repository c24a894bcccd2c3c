import re

import numpy as np
import plain
import pytest

import kinetic_ising as ki
from kinetic_ising.algorithms import evolution

THETA = np.random.default_rng(0).normal(0, 0.5, (4, 5))
M0 = np.linspace(-0.8, 1, 5)
MODEL = ki.Model(plain.tangle(5, 2), 0.8, 0.1)
PAIRS = [(0, 1, 0, 3), (2, 2, 4, 1), (3, 4, 2, 2), (1, 1, 3, 3)]


def test_the_exact_time_course_sums_over_plain_transition_matrices():
    spins = plain.states(5)
    steps = [plain.chain(ki.Model(MODEL.network, 0.8, theta))[1] for theta in THETA]

    def moment(*factors):
        weights = plain.weights(spins, M0)
        for t, P in enumerate([np.eye(32), *steps]):
            weights = weights @ P * np.prod([spins[:, i] for i, s in factors if s == t], axis=0)
        return weights.sum()

    path = ki.evolve(MODEL, "exact", M0, 4, theta=THETA, correlations=PAIRS)
    assert path.m == pytest.approx(np.array([[moment((i, t)) for i in range(5)] for t in range(5)]))
    assert path.correlations == pytest.approx([moment((i, s), (j, t)) for i, j, s, t in PAIRS])


def test_monte_carlo_follows_the_exact_time_course_and_correlations():
    given = {"theta": THETA, "correlations": PAIRS}
    exact = ki.evolve(MODEL, "exact", M0, 4, **given)
    mc = ki.evolve(MODEL, "mc", M0, 4, replicas=50_000, seed=1, **given)
    assert np.all(abs(mc.m - exact.m) <= 4.5 * mc.stderr + 1e-9)
    assert np.all(abs(mc.correlations - exact.correlations) <= 4.5 * mc.correlations_stderr + 1e-9)
    assert max(mc.stderr.max(), mc.correlations_stderr.max()) < 0.007


@pytest.mark.parametrize("method", [*plain.METHODS, "history_bp", "mc", "exact"])
def test_each_row_of_theta_acts_on_the_next_step(method):
    free = ki.Model(ki.Network.from_matrix(np.zeros((5, 5))), 2, 0.3)
    path = ki.evolve(free, method, M0, 4, theta=THETA, replicas=32, seed=1)
    assert path.m == pytest.approx(np.vstack([M0, np.tanh(2 * THETA)]), abs=1e-12)


@pytest.mark.parametrize("method", plain.METHODS)
def test_a_long_time_course_ends_at_the_prediction(method):
    model = ki.Model(MODEL.network, 0.3, 0.4)
    assert ki.evolve(model, method, 0.3, 200).m[-1] == pytest.approx(ki.predict(model, method).m)


def test_the_exact_covariances_are_those_of_the_last_two_steps():
    spins, P = plain.chain(MODEL)
    before = plain.weights(spins, M0) @ P
    now, path = before @ P, ki.evolve(MODEL, "exact", M0, 2, covariance=True)
    lagged = (spins.T * before) @ P @ spins - np.outer(before @ spins, now @ spins)
    assert path.covariance == pytest.approx(np.cov(spins.T, aweights=now, ddof=0), abs=1e-12)
    assert path.lagged_covariance == pytest.approx(lagged, abs=1e-12)


@pytest.mark.parametrize("method", ["exact", "loop"])
def test_what_was_not_asked_for_is_none(method):
    path = ki.evolve(ki.Model(MODEL.network, 0.1), method, steps=2)
    assert (path.correlations, path.covariance, path.lagged_covariance) == (None, None, None)


@pytest.mark.parametrize(
    "row", [(5, 0, 0, 0), (0, 5, 0, 0), (0, 0, 3, 0), (0, 0, 0, 3), (-1, 0, 0, 0), (0, 0, 0.5, 0)]
)
def test_a_correlation_must_name_spins_and_times_that_exist(row):
    assert ki.evolve(MODEL, "exact", steps=2, correlations=[(4, 4, 2, 2)]).correlations == (
        pytest.approx([1])
    )
    with pytest.raises(ValueError, match=re.escape(str([float(x) for x in row]))):
        ki.evolve(MODEL, "exact", steps=2, correlations=[(4, 4, 2, 2), row])


def test_a_time_course_states_its_steps_and_its_first_and_last_mean():
    path = ki.evolve(plain.free(2, np.arctanh([0.1, 0.4])), m0=[-1, 0], steps=3)
    assert repr(path) == "Trajectory(2 spins, 3 steps, mean m from -0.5 to 0.25)"


def test_a_time_course_announces_about_the_memory_that_it_takes():
    model = plain.free(1000)
    said, used = plain.memory(evolution, lambda: ki.evolve(model, "naive", steps=100))
    assert used < said < 2.5 * used
