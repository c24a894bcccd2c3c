from dataclasses import replace

import numpy as np
import plain
import pytest
from scipy import sparse

import kinetic_ising as ki
from kinetic_ising.algorithms.montecarlo.kernels.slopes import needs_regression
from kinetic_ising.algorithms.montecarlo.request import Request, lay_out
from kinetic_ising.algorithms.montecarlo.running import run_blocks
from kinetic_ising.algorithms.montecarlo.statistics import control
from kinetic_ising.algorithms.montecarlo.statistics.estimates import summarise


def gain(model, sweeps):
    """The factor by which control variates lower the variance of one run's batches."""
    layout = lay_out(model.n, model.rule, sweeps)
    tally = run_blocks(
        model, layout, range(layout.blocks), 1, 1, np.zeros(model.n), Request(layout.sweeps)
    )
    with_them, without = (summarise(x, model).batches for x in (tally, replace(tally, slopes=None)))
    return without.var(axis=1).mean() / with_them.var(axis=1).mean()


@pytest.mark.parametrize("epsilon", [0, 0.5, 1])
@pytest.mark.parametrize(("beta", "least"), [(0.25, 500), (0.5, 60), (1, 8)])
def test_the_variance_falls_in_the_papers_ensemble(epsilon, beta, least):
    assert gain(ki.Model(ki.random_network(1000, 3, epsilon, seed=1), beta, 0.001), 5e5) > least


def test_the_variance_falls_under_sequential_updates():
    model = ki.Model(ki.random_network(100, 3, 0.5, seed=1), 0.5, 0.1, updates="sequential")
    assert gain(model, 1e6) > 30


HARD = {
    "frozen": ki.Model(plain.regular(7, 1), 1, 0.001),
    "critical": ki.Model(
        ki.random_network(256, 4, 1, 1, graph="lattice", couplings="ferro", scale=1), 0.44, 0.001
    ),
    "glassy": ki.Model(ki.random_network(200, 3, 1, seed=1), 3.5, 0.1),
    "hubs": ki.Model(ki.random_network(500, 6, 0.5, 1, graph="scale_free"), 3, 0.1),
    "saturated": ki.Model(plain.tangle(9, 1), 1, 4),
}


@pytest.mark.parametrize("case", HARD)
def test_the_variance_never_grows_by_a_tenth(case):
    assert gain(HARD[case], 5e5) > 1 / 1.1


def test_each_batch_takes_the_share_of_its_correction_that_suits_the_others_best():
    rng = np.random.default_rng(1)
    correction = 3 + rng.normal(size=(4, 8))
    batches = 5 + 0.1 * rng.normal(size=(4, 8)) - [[-1], [0.3], [0.7], [2]] * correction
    expected = batches.copy()
    for i, b in np.ndindex(4, 8):
        slope, _ = np.polyfit(np.delete(correction[i], b), np.delete(batches[i], b), 1)
        expected[i, b] += np.clip(-slope, 0, 1) * correction[i, b]
    control.correct(batches, correction)
    assert batches == pytest.approx(expected)


@pytest.mark.parametrize("size", [1e-8, 0.3, 1e4])
def test_a_correction_that_the_other_batches_say_nothing_about_is_taken_whole(size):
    batches, correction = np.arange(32.0)[None] * size, np.eye(1, 32) * size
    control.correct(batches, correction)
    assert batches[0, 0] == size


@pytest.mark.parametrize("n", [4, 400])
def test_what_is_passed_on_is_the_geometric_series_up_to_a_negligible_term(n):
    R = 0.5 * np.roll(np.eye(n), 1, axis=1)
    surplus = np.random.default_rng(1).uniform(-1, 1, (n, 3)).astype(np.float32)
    whole = np.linalg.solve(np.eye(n) - R, surplus) - surplus
    assert control.passed_on(sparse.csr_array(R), surplus, 100) == pytest.approx(whole, abs=0.01)
    two = R @ surplus + R @ R @ surplus
    assert control.passed_on(sparse.csr_array(R), surplus, 2) == pytest.approx(two)


def test_a_series_that_grows_is_not_followed():
    R = sparse.csr_array(1.5 * np.eye(400))
    assert not control.passed_on(R, np.ones((400, 2), np.float32), 100).any()


def test_disturbances_are_inherited_in_quadrature():
    R = sparse.csr_array([[0, -0.5, 2], [0, 0, 0], [0, 0, 0]])
    found = control.inherited(R, np.array([2.0, 5, 0]), np.array([9.0, 6, 3]))
    assert found == pytest.approx([7, 5, 0])  # 7² = 2² + 3² + 6²


@pytest.mark.parametrize(("inputs", "fitted"), [(0, False), (1, True), (24, True), (25, False)])
def test_slopes_are_fitted_if_any_spin_has_from_1_to_24_inputs(inputs, fitted):
    J = np.zeros((30, 30))
    J[:inputs, 0] = J[:, 1] = 1
    assert needs_regression(ki.Network.from_matrix(J)) is fitted
