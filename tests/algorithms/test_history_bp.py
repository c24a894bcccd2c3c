import numpy as np
import plain
import pytest

import kinetic_ising as ki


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
