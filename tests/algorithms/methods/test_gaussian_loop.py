"""The closure for dense networks, against a plain twin and against Monte Carlo."""

import math

import numpy as np
import pytest

import kinetic_ising as ki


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
