import numpy as np
import plain
import pytest

import kinetic_ising as ki
from kinetic_ising.algorithms.methods.closures import history_bp


@pytest.mark.parametrize("self_links", [0, 0.7])
@pytest.mark.parametrize("two_way", [0, 0.5, 1])
def test_history_bp_is_exact_on_every_tree(two_way, self_links):
    J = plain.tree(7, 3, two_way, tied=False).to_matrix() + self_links * np.eye(7)
    model, rng = ki.Model(ki.Network.from_matrix(J), 1.2), np.random.default_rng(1)
    given = {"m0": rng.uniform(-1, 1, 7), "steps": 4, "theta": rng.normal(0, 0.3, (4, 7))}
    exact = ki.evolve(model, "exact", **given).m
    assert ki.evolve(model, "history_bp", **given).m == pytest.approx(exact, abs=1e-12)


def test_a_long_horizon_is_refused_with_the_limit():
    with pytest.raises(ValueError, match=r"≤ 24.*at most 6 steps"):
        ki.evolve(ki.Model(plain.regular(3, 1), 1), "history_bp", steps=7)


def test_the_spin_with_the_most_inputs_sets_the_horizon_and_self_links_do_not_count():
    J = np.eye(12)
    J[:, 5] = 1
    network = ki.Network.from_matrix(J)
    history_bp.check_horizon(network, 2)
    with pytest.raises(ValueError, match=r"in-degree 11.*at most 2 steps"):
        history_bp.check_horizon(network, 3)


def test_it_announces_about_the_memory_that_its_messages_take():
    model = ki.Model(ki.Network.from_matrix(np.kron(np.eye(15), [[0, 1], [1, 0]])), 1)
    said, used = plain.memory(history_bp, lambda: ki.evolve(model, "history_bp", steps=7))
    assert used < said < 10 * used
