"""The closure for dense networks, against a plain twin and against Monte Carlo."""

import math

import numpy as np
import plain
import pytest

import kinetic_ising as ki
from kinetic_ising.algorithms.methods.closures import gaussian_loop


def plain_twin(K, field, m, steps):
    """The equations of docs/methods.md, one spin at a time. Gives m, C and X."""
    n, mu = len(m), m
    x, weights = np.polynomial.hermite_e.hermegauss(200)
    basis = [np.polynomial.HermiteE.basis(r)(x) / math.factorial(r) ** 0.5 for r in range(7)]
    basis = np.array(basis) * weights / weights.sum()
    C, G = np.diag(1 - m**2), np.zeros((n, n))
    for _ in range(steps):
        S, A, X = K.T @ C @ K, np.zeros((7, n)), np.zeros((n, n))
        for i in range(n):
            g, p, v, q = field[i] + K[:, i] @ m, K[:, i] @ G[:, i], 1 - mu[i] ** 2, 0
            d = math.sqrt(S[i, i] - p**2 / v)
            for s in (1, -1):
                a, w = basis @ np.tanh(g + p * (s - mu[i]) / v + d * x), (1 + s * mu[i]) / 2
                A[:, i] += w * a
                q += w * a[0] * (s - mu[i]) / v
            u = A[1, i] / d
            X[:, i] = u * C @ K[:, i] + G[:, i] * (q - u * p / v)
        gamma = (K * X).sum(axis=0) / S.diagonal()
        rho = S / np.sqrt(np.outer(S.diagonal(), S.diagonal()))
        C = np.outer(gamma, gamma) * S + sum(np.outer(A[r], A[r]) * rho**r for r in range(2, 7))
        np.fill_diagonal(C, 1 - A[0] ** 2)
        m, mu, G = A[0], m, X.T
    return m, C, X


def fully_linked(n, beta):
    rng = np.random.default_rng(1)
    J = rng.normal(size=(n, n)) / n**0.5
    J = (J + 0.5 * J.T) / 1.25**0.5
    np.fill_diagonal(J, 0)
    return ki.Model(ki.Network.from_matrix(J), beta, rng.normal(0, 0.3, n))


SPARSE = ki.Model(ki.random_network(150, 4, 1, 1, graph="regular", couplings="gaussian"), 0.5, 0.2)


@pytest.mark.parametrize("model", [fully_linked(20, 1.2), SPARSE], ids=["dense", "sparse"])
def test_it_equals_its_plain_twin(model):
    K = model.beta * model.network.to_matrix().toarray()
    m, C, X = plain_twin(K, model.field, np.full(model.n, 0.6), 5)
    path = ki.evolve(model, "gaussian_loop", 0.6, 5, covariance=True)
    assert path.m[-1] == pytest.approx(m, abs=1e-8)
    assert path.covariance == pytest.approx(C, abs=1e-8)
    assert path.lagged_covariance == pytest.approx(X, abs=1e-8)


def test_its_stationary_state_is_near_monte_carlo():
    model = fully_linked(100, 0.7)
    mc = ki.simulate(model, 300_000, 1, covariance=True, lags=4, correlations=True)
    found, simpler = ki.predict(model, "gaussian_loop", lags=4), ki.predict(model, "gaussian")
    assert found.stable
    assert np.mean((found.m - mc.m) ** 2) < 0.1 * np.mean((simpler.m - mc.m) ** 2)
    assert np.std(found.covariance - mc.covariance) < 0.1 * np.std(np.triu(mc.covariance, 1))
    assert found.autocovariance.mean(1) == pytest.approx(mc.autocovariance.mean(1), abs=0.005)
    assert found.entropy_production == pytest.approx(mc.entropy_production, rel=0.03)


def test_the_first_step_from_frozen_spins_is_exact():
    model = fully_linked(20, 1)
    path = ki.evolve(model, "gaussian_loop", 1, 3, covariance=True)
    assert path.m[1] == pytest.approx(np.tanh(model.mean_field(np.ones(20))), abs=1e-12)
    assert np.isfinite(path.covariance).all()


def test_loop_names_it_where_it_would_be_slow():
    with pytest.raises(RuntimeWarning, match="gaussian_loop"):  # warnings are errors here
        ki.evolve(fully_linked(300, 1), "loop", steps=1)


def test_delayed_correlations_and_entropy_follow_from_the_lagged_covariance():
    model = fully_linked(8, 0.8)
    K, field = plain.dense(model)
    (before, *_), (m, _, X) = (plain_twin(K, field, np.full(8, 0.6), t) for t in (2, 3))
    found, D = ki.predict(model, "gaussian_loop", start=0.6, max_iter=3), X + np.outer(before, m)
    assert found.delayed.toarray() == pytest.approx(D * (K != 0), abs=1e-8)
    assert found.entropy_production == pytest.approx(((K - K.T) * D).sum() / 8, abs=1e-8)


@pytest.mark.parametrize("beta", [1e-8, 1e-3])
def test_weak_couplings_give_the_linear_response(beta):
    network, field, m0 = plain.tangle(6, 1), np.linspace(-1, 0.5, 6), np.linspace(-0.5, 0.8, 6)
    model = ki.Model(network, beta, field / beta)
    path = ki.evolve(model, "gaussian_loop", m0, 1, covariance=True)
    expected = (1 - m0[:, None] ** 2) * network.to_matrix().toarray() / np.cosh(field) ** 2
    assert path.lagged_covariance / beta == pytest.approx(expected, rel=10 * beta, abs=1e-12)


@pytest.mark.parametrize("beta", [0.01, 3, 50])
def test_its_first_step_is_that_of_gaussian_for_narrow_and_wide_fields_together(beta):
    model = ki.Model(plain.tangle(20, 3, density=0.1), beta, 0.4)
    found, expected = (ki.evolve(model, name, 0.3, 1).m for name in ("gaussian_loop", "gaussian"))
    assert found == pytest.approx(expected, abs=1e-11)


def test_a_spin_explains_at_most_the_whole_variance_of_its_field():
    """An impossible G is cut to ±√(S v). The field is then fixed by the spin's earlier state."""
    model, m = ki.Model(ki.Network.from_matrix([[0, 0.7], [-0.7, 0]]), 1, 0.2), np.full(2, 0.6)
    C, G = np.diag(1 - m**2), 1 - np.eye(2)
    found, _ = gaussian_loop.step(model, ki.Past(m, m, 2, (C, G)))
    K = np.array([-0.7, 0.7])
    assert found == pytest.approx(0.8 * np.tanh(0.2 + K) + 0.2 * np.tanh(0.2 - K))


def test_it_announces_about_the_memory_that_it_takes():
    model = ki.Model(ki.random_network(300, 3, 0.5, seed=1), 0.3, 0.1)
    said, used = plain.memory(gaussian_loop, lambda: ki.predict(model, "gaussian_loop"))
    assert used < said < 2 * used
