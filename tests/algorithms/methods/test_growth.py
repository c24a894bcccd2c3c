from dataclasses import replace

import networkx as nx
import numpy as np
import plain
import pytest
from scipy import sparse

import kinetic_ising as ki
from kinetic_ising.algorithms.methods.flows import ParallelFlow, flow_of
from kinetic_ising.algorithms.methods.threshold import growth_rate

both = pytest.mark.parametrize("by_matrix", [True, False])


def rate(model, method, steps, by_matrix):
    flow = flow_of(model, method)
    if not by_matrix:
        flow = ParallelFlow(replace(flow.method, linearise=lambda model, past: None))
    return growth_rate(model, flow, steps)


@both
@pytest.mark.parametrize("beta", [0.1, 0.49, 0.51, 5])
def test_the_rate_is_the_logarithm_of_the_largest_eigenvalue(beta, by_matrix):
    model = ki.Model(ki.Network.from_matrix([[1, 1], [1, 1]]), beta)
    assert rate(model, "naive", 200, by_matrix) == pytest.approx(np.log(2 * beta), abs=1e-8)


@both
def test_a_swing_between_two_spins_of_unequal_weight_is_no_growth(by_matrix):
    model = ki.Model(ki.Network.from_matrix([[0, 3], [1 / 3, 0]]), 1)
    assert rate(model, "naive", 20, by_matrix) == pytest.approx(0, abs=1e-8)


@both
def test_one_lasting_mode_is_found_below_many_that_decay(by_matrix):
    J = sparse.diags_array(np.r_[1.01, np.full(29_999, 0.6)])
    found = rate(ki.Model(ki.Network.from_matrix(J), 1), "naive", 100, by_matrix)
    assert found == pytest.approx(np.log(1.01), abs=1e-8)


@both
def test_a_disturbance_that_vanishes_has_a_finite_and_steep_decay(by_matrix):
    assert -np.inf < rate(ki.Model(plain.tree(5, 1, two_way=0), 1), "naive", 100, by_matrix) < -10


def test_a_disturbance_is_dropped_once_it_has_died_out():
    steps = []
    ki.register_method("halving")(lambda model, past: steps.append(1) or past.m / 2)
    assert rate(plain.free(100), "halving", 1000, False) == pytest.approx(np.log(0.5))
    assert 8 <= len(steps) < 25


@pytest.mark.parametrize(("beta", "steps"), [(0.8, 7), (0.2, 7), (2, 30)])
@pytest.mark.parametrize("method", ["naive", "tap", "bp"])
def test_the_matrix_takes_the_same_steps_as_the_method(method, beta, steps):
    model = ki.Model(plain.tangle(9, 1), beta)
    fast, full = (rate(model, method, steps, by_matrix) for by_matrix in (True, False))
    assert fast == pytest.approx(full, abs=1e-8)
    flow = flow_of(model, method)
    assert flow.linearise(model, flow.method.start(model, np.zeros(9)))


@pytest.mark.parametrize("gain", [0.9, 1.5])
def test_scaling_a_disturbance_back_also_scales_its_past_and_its_odd_state_alone(gain):
    @ki.register_method("memory", state=lambda model, m: (m, np.ones(1)), odd=[True, False])
    def step(model, past):
        before, one = past.state
        return one * gain * (2 * past.m + past.m_before + before) / 4, (past.m, one)

    expected = np.log(np.roots([1, -gain / 2, -gain / 2]).max())
    assert rate(plain.free(3), "memory", 100, False) == pytest.approx(expected, abs=1e-8)


def test_bp_builds_no_matrix_for_a_hub_since_that_grows_with_the_square_of_its_inputs():
    model = ki.Model(ki.Network.from_networkx(nx.star_graph(100)), 0.1)
    flow = flow_of(model, "bp")
    assert flow.linearise(model, flow.method.start(model, np.zeros(101))) is None
