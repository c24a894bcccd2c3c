import numpy as np
import plain
import pytest

import kinetic_ising as ki


@pytest.mark.parametrize("n", [1, 3, 8])
def test_the_stationary_state_is_that_of_the_plain_transition_matrix(n):
    model = ki.Model(plain.tangle(n, 1, density=0.6), 0.5, np.linspace(-0.3, 0.5, n))
    spins, P = plain.chain(model)
    stationary = np.linalg.matrix_power(P, 4096)[0]
    delayed = spins.T @ (stationary[:, None] * P) @ spins
    exact = ki.solve_exact(model)
    assert exact.m == pytest.approx(stationary @ spins, abs=1e-11)
    covariance = np.cov(spins.T, aweights=stationary, ddof=0)
    assert exact.covariance == pytest.approx(covariance.reshape(n, n), abs=1e-11)
    assert exact.delayed.toarray() == pytest.approx(
        delayed * (plain.dense(model)[0] != 0), abs=1e-11
    )


@pytest.mark.parametrize("beta", [1, 3, 50])
def test_a_frozen_ferromagnet_follows_perettos_measure(beta):
    model = ki.Model(plain.regular(7, 1), beta, 0.001)
    (K, field), spins = plain.dense(model), plain.states(8)
    h = field + spins @ K
    log_weights = spins @ field + np.logaddexp(h, -h).sum(axis=1)
    weights = np.exp(log_weights - log_weights.max())
    assert ki.solve_exact(model).m == pytest.approx(weights @ spins / weights.sum(), abs=1e-10)


def test_too_many_spins_are_refused():
    with pytest.raises(ValueError, match=r"limited to n=12.*n=13"):
        ki.solve_exact(ki.Model(ki.random_network(13, 3, 0, seed=1), 1))


def test_a_temperature_that_rounding_would_spoil_is_refused():
    with pytest.raises(ValueError, match=r"beta=1e\+15.*rounding"):
        ki.solve_exact(ki.Model(plain.regular(2, 1), 1e15))
    assert ki.solve_exact(ki.Model(plain.regular(2, 1), 1e6)).m == pytest.approx(0, abs=1e-8)
