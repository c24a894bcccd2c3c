import numpy as np
import plain
import pytest
from scipy import integrate, stats

import kinetic_ising as ki

ORDERS = {"naive": 2, "tap": 3, "gaussian": 3, "tap3": 3, "plefka3": 4, "bp": 4, "diamond": 4}


@pytest.mark.parametrize("method", ORDERS)
def test_each_error_falls_with_the_stated_power_of_the_couplings(method):
    network, fields = plain.tangle(6, 1, 0.7, self_links=False), np.linspace(0.2, 0.9, 6)

    def error(beta):
        model = ki.Model(network, beta, fields / beta)
        return np.sqrt(ki.score(ki.predict(model, method, tol=1e-15), ki.solve_exact(model)).mse)

    assert np.log2(error(0.01) / error(0.005)) == pytest.approx(ORDERS[method], abs=0.15)


@pytest.mark.parametrize("beta", [0.3, 3, 30])
@pytest.mark.parametrize("method", ["naive", "tap", "tap3", "plefka3"])
def test_a_step_solves_its_equation_with_self_links_as_inputs(method, beta):
    model = ki.Model(plain.tangle(40, 2), beta, 0.1)
    K, field = plain.dense(model)
    before, last, m = ki.evolve(model, method, np.linspace(-0.9, 0.9, 40), 2).m
    g, V = field + last @ K, (1 - last**2) @ K**2
    right = {
        "naive": g,
        "tap": g - m * V,
        "tap3": g - m * V + ((1 - last**2) * last * ((1 - before**2) @ K**2)) @ K,
        "plefka3": g - m * V + 2 / 3 * (1 - 3 * m**2) * ((last * (1 - last**2)) @ K**3),
    }
    assert m == pytest.approx(np.tanh(right[method]), abs=1e-12 * (1 + beta**3))


@pytest.mark.parametrize("beta", [0.01, 0.5, 5, 100])
def test_the_gaussian_average_agrees_with_adaptive_quadrature(beta):
    model, m0 = ki.Model(plain.tangle(20, 3, density=0.2), beta, 0.4), np.linspace(-0.9, 0.9, 20)
    K, field = plain.dense(model)

    def average(g, spread):
        def integrand(x):
            return np.tanh(g + x * spread) * stats.norm.pdf(x)

        bends = np.clip((np.array([-15, 0, 15]) - g) / max(spread, 1e-9), -9, 9)
        accuracy = {"epsabs": 1e-12, "epsrel": 0, "limit": 200}
        return integrate.quad(integrand, -10, 10, points=bends, **accuracy)[0]

    expected = list(map(average, field + m0 @ K, np.sqrt((1 - m0**2) @ K**2)))
    assert ki.evolve(model, "gaussian", m0, 1).m[1] == pytest.approx(expected, abs=1e-11)


def test_the_first_step_of_tap3_is_that_of_tap():
    model = ki.Model(plain.tangle(6, 1), 0.7, 0.1)
    assert ki.evolve(model, "tap3", 0.4, 1).m == pytest.approx(ki.evolve(model, "tap", 0.4, 1).m)


@pytest.mark.parametrize("K", [0.1, 3, 300])
def test_a_gaussian_field_far_from_zero_gives_its_sign(K):
    theta = (20 + 9 * K) * np.array([1, -1, 1e9, -1e9])
    model = ki.Model(plain.ring(4, K), 1, theta)
    assert ki.evolve(model, "gaussian", 0, 1).m[1] == pytest.approx(np.sign(theta), abs=1e-12)
