import numpy as np
import plain
import pytest
from scipy import linalg, sparse

import kinetic_ising as ki
from kinetic_ising.algorithms.methods.flows import ParallelFlow
from kinetic_ising.algorithms.methods.interface import Method

LINEAR = {
    "decay": np.zeros((2, 2)),
    "rotation": np.array([[0.5, 6], [-6, 0.5]]),
    "two speeds": np.array([[0.9, 0.1], [0, -20]]),
}


def linear(J):
    """A model under which the method "linear" follows dm/dt = m J − m, and a log of its steps."""
    steps = []
    register = ki.register_method("linear", updates="sequential")
    register(lambda model, past: steps.append(1) or model.mean_field(past.m))
    return ki.Model(ki.Network.from_matrix(J), 1, updates="sequential"), steps


@pytest.mark.parametrize("size", [0.5, 1e-6])
@pytest.mark.parametrize("case", LINEAR)
def test_a_sequential_sweep_is_one_unit_of_time_and_its_delta_is_that_of_the_rate(case, size):
    (model, steps), A = linear(LINEAR[case]), LINEAR[case] - np.eye(2)
    start = size * np.array([1, -0.5])
    found = ki.predict(model, "linear", start=start, max_iter=1)
    # Each substep turns by up to 0.3, and so errs by 0.3⁵/120. It takes five rates at most.
    substeps = np.ceil(abs(linalg.eigvals(A)).max() / 0.3)
    assert found.m == pytest.approx(start @ linalg.expm(A), abs=size * substeps * 0.3**5 / 120)
    assert found.delta == pytest.approx(np.mean((start @ A) ** 2), rel=1e-9, abs=0)
    assert len(steps) <= 5 * substeps


def test_a_fast_mode_that_is_hidden_behind_a_slow_one_stays_small():
    model, _ = linear(np.diag([0.99, -40]))
    found = ki.predict(model, "linear", start=[0.5, 1e-12], max_iter=1)
    assert abs(found.m[1]) < 1e-12


def test_a_time_course_is_good_to_1e_8_for_two_moving_spins_among_many():
    J, n = LINEAR["rotation"], 10_000
    model, _ = linear(sparse.block_diag([J, sparse.coo_array((n - 2, n - 2))]))
    path = ki.evolve(model, "linear", np.r_[0.9, np.zeros(n - 1)], 1).m[:, :2]
    expected = [0.9 * linalg.expm((J - np.eye(2)) * t)[0] for t in range(2)]
    assert path == pytest.approx(np.array(expected), abs=1e-8)


@pytest.mark.parametrize("updates", ["parallel", "sequential"])
def test_a_step_is_told_its_number(updates):
    told = []
    ki.register_method("told", updates=updates)(lambda _, past: told.append(past.t) or past.m)
    ki.evolve(plain.free(2, updates=updates), "told", steps=3)
    assert list(dict.fromkeys(told)) == [1, 2, 3]


def test_damping_keeps_its_share_of_m_and_of_new_arrays_but_not_of_those_handed_on():
    seen = []

    @ki.register_method("shift", state=lambda model, m: (m + 1, m + 2), odd=[False, False])
    def step(model, past):
        seen.append(np.concatenate([past.m, *past.state]))
        return past.m + 0.4, (past.state[0] + 4, past.state[0])

    ki.predict(plain.free(1), "shift", damping=0.25, max_iter=2)
    assert seen[1] == pytest.approx([0.3, 4, 1])


@pytest.mark.parametrize(("size", "strayed"), [(1, False), (1 + 1e-12, False), (1.001, True)])
def test_one_spin_beyond_rounding_marks_a_bounded_run_for_good(size, strayed):
    flow = ParallelFlow(
        Method(lambda _, past: (np.array([0, -size * (past.t == 1)]), ()), bounded=True)
    )
    model = plain.free(2)
    first = flow.follow(model, flow.method.start(model, np.zeros(2)))
    assert list(first.m) == [0, -1]
    assert first._strayed == flow.follow(model, first)._strayed == strayed
