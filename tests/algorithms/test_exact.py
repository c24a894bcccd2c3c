import numpy as np
import plain
import pytest
from scipy import linalg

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


@pytest.mark.parametrize("updates", ["parallel", "sequential"])
def test_the_autocovariance_follows_from_powers_of_the_plain_transition_matrix(updates):
    model = ki.Model(plain.tangle(4, 1), 0.5, 0.3, updates=updates)
    spins, P = plain.chain(model)
    P = P if updates == "parallel" else linalg.expm(plain.rates(model)[1])
    law = np.linalg.matrix_power(P, 4096)[0]
    x = spins - law @ spins
    expected = [law @ (x * (np.linalg.matrix_power(P, lag) @ x)) for lag in range(4)]
    exact = ki.solve_exact(model, lags=3)
    assert exact.autocovariance == pytest.approx(np.array(expected), abs=1e-11)
    assert exact.abs_m == pytest.approx(law @ abs(spins.sum(axis=1)) / 4)
    assert not exact.autocovariance_stderr.any()


@pytest.mark.parametrize("field", [30, 55, 90, 400])
def test_a_state_too_rare_for_a_float_does_no_harm(field):
    theta = np.r_[np.full(7, field), 0.3]
    assert ki.solve_exact(plain.free(8, theta)).m == pytest.approx(np.tanh(theta))


def test_one_field_that_is_too_large_is_enough_for_a_refusal():
    with pytest.raises(ValueError, match=r"reach 2e\+07"):
        ki.solve_exact(plain.free(2, [0, -2e7]))
