import tracemalloc

import numpy as np
import plain
import pytest

import kinetic_ising as ki
from kinetic_ising.algorithms.methods.closures import loop as loop_module
from kinetic_ising.algorithms.scoring import upper_bound

FIELDS = np.linspace(-0.4, 0.6, 8)


@pytest.mark.parametrize("binary", [True, False])
@pytest.mark.parametrize("density", [0.3, 0.9], ids=["enumerated", "hubs"])
def test_the_fast_step_equals_the_plain_one_with_self_links(binary, density):
    model = ki.Model(plain.tangle(11, 5, density, binary), 0.2, np.linspace(-0.5, 0.5, 11))
    m0 = np.linspace(0.8, -0.6, 11)
    m, C = plain.loop(model, m0, 5)
    assert ki.evolve(model, "loop", m0, 5).m == pytest.approx(m, abs=1e-9)
    assert ki.predict(model, "loop", start=m0, max_iter=5).covariance == pytest.approx(C, abs=1e-9)


@pytest.mark.parametrize("two_way", [0, 1])
@pytest.mark.parametrize("seed", range(3))
def test_it_is_exact_on_symmetric_and_on_one_way_trees(two_way, seed):
    model = ki.Model(plain.tree(8, seed, two_way), 0.8, FIELDS)
    loop, exact = ki.predict(model, "loop", tol=1e-13), ki.solve_exact(model)
    assert loop.stable
    assert loop.m == pytest.approx(exact.m, abs=1e-9)
    assert loop.delayed.toarray() == pytest.approx(exact.delayed.toarray(), abs=1e-9)
    assert loop.entropy_production == pytest.approx(exact.entropy_production, abs=1e-9)


def test_on_a_loopy_network_its_covariance_is_near_the_exact_one():
    model = ki.Model(plain.tangle(8, 1, self_links=False), 0.15, FIELDS)
    found, exact = ki.predict(model, "loop").covariance, ki.solve_exact(model).covariance
    assert abs(found - exact).max() < 0.02 * abs(exact - np.diag(exact.diagonal())).max()


def test_on_a_lattice_its_error_is_under_a_five_hundredth_of_that_of_bp():
    lattice = ki.random_network(256, 4, 1, 1, graph="lattice", couplings="ferro", scale=1)
    mc = ki.simulate(model := ki.Model(lattice, 0.3, 0.1), 2e6, seed=1)
    bp, loop = (ki.score(ki.predict(model, method), mc) for method in ("bp", "loop"))
    assert bp.mse > 500 * upper_bound(loop.mse, loop.mse_stderr)


@pytest.mark.parametrize("options", [{}, {"damping": 0.3}])
def test_it_needs_at_most_four_dense_arrays(options):
    model = ki.Model(ki.random_network(1000, 3, 0.5, seed=1), 1.5, 0.1)
    ki.predict(model, "loop", max_iter=1)
    tracemalloc.start()
    assert ki.predict(model, "loop", **options).stable
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4.2 * 8 * model.n**2


@pytest.mark.parametrize(("epsilon", "beta", "gain"), [(1, 1.5, 2.5), (0.5, 3, 1.5)])
def test_momentum_finds_the_plain_fixed_point_in_fewer_steps(epsilon, beta, gain):
    model = ki.Model(ki.random_network(150, 3, epsilon, seed=1), beta, 0.1)
    found, path = ki.predict(model, "loop"), ki.evolve(model, "loop", steps=1000).m
    (quiet,) = np.nonzero(np.mean(np.diff(path, axis=0) ** 2, axis=1) < 1e-20)
    assert found.stable
    assert found.m == pytest.approx(path[-1], abs=1e-7)
    assert found.iterations < quiet[0] / gain


def test_a_size_that_cannot_fit_is_refused_naming_diamond():
    with pytest.raises(ValueError, match=r"GB of memory.*'diamond'"):
        ki.predict(ki.Model(ki.random_network(10**6, 0.1, 0, seed=1), 1), "loop")


def test_a_run_that_leaves_the_range_of_m_is_not_converged():
    model = ki.Model(plain.tangle(8, 3, density=0.9), 3, 0.1)
    with pytest.warns(RuntimeWarning, match="broke down"):
        assert np.isfinite(ki.evolve(model, "loop", steps=100).m).all()
    assert not ki.predict(model, "loop").converged


def test_it_has_no_threshold_on_a_tree():
    assert ki.critical_beta(plain.tree(10, 1), "loop", beta_max=1) == np.inf


def test_it_announces_about_the_memory_that_it_takes():
    model = ki.Model(ki.random_network(400, 3, 0.5, seed=1), 0.3, 0.1)
    said, used = plain.memory(loop_module, lambda: ki.predict(model, "loop"))
    assert said == pytest.approx(used, rel=0.25)


def test_on_a_one_way_ring_a_spin_meets_itself_again_after_each_round():
    found = ki.predict(ki.Model(plain.ring(3, 0.7), 1), "loop", lags=6).autocovariance
    expected = [np.tanh(0.7) ** lag * (lag % 3 == 0) for lag in range(7)]
    assert found == pytest.approx(np.tile(expected, (3, 1)).T, abs=1e-9)


def test_its_covariances_at_the_last_step_are_exact_on_a_one_way_tree():
    model = ki.Model(plain.tree(8, 1, two_way=0), 0.8, FIELDS)
    found, exact = (ki.evolve(model, name, 0.3, 2, covariance=True) for name in ("loop", "exact"))
    assert found.covariance == pytest.approx(exact.covariance, abs=1e-9)
    assert found.lagged_covariance == pytest.approx(exact.lagged_covariance, abs=1e-9)


def test_a_breakdown_is_reported_once_and_on_the_step_where_predict_gives_up():
    model = ki.Model(plain.tangle(8, 3, density=0.9), 3, 0.1)
    with pytest.warns(RuntimeWarning, match="broke down") as caught:
        ki.evolve(model, "loop", steps=100)
    step = ki.predict(model, "loop").iterations
    assert [f"on step {step}:" in str(each.message) for each in caught] == [True]


def test_the_warning_of_slow_steps_names_the_most_inputs():
    J = np.triu(np.ones((400, 400)), 1)
    with pytest.raises(RuntimeWarning, match="up to 399 inputs"):  # warnings are errors here
        ki.evolve(ki.Model(ki.Network.from_matrix(J), 0.01), "loop", steps=1)
