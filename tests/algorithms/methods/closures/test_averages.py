import numpy as np
import plain
import pytest
from scipy import sparse

import kinetic_ising as ki
from kinetic_ising.algorithms.methods.closures import averages


@pytest.mark.parametrize(("c", "couplings"), [(2, "binary"), (20, "binary"), (6, "gaussian")])
def test_the_tables_announce_about_the_memory_that_bp_takes(c, couplings):
    network = ki.random_network(1000, c, 1, 1, graph="regular", couplings=couplings)
    said, used = plain.memory(averages, lambda: ki.evolve(ki.Model(network, 1), "bp", steps=2))
    assert used / 1.5 < said < 1.5 * used


@pytest.mark.parametrize("method", ["bp", "diamond"])
def test_many_copies_of_a_network_each_behave_as_one_does(method):
    one, copies = plain.tangle(9, 1), 1500
    many = ki.Network.from_matrix(sparse.kron(sparse.eye_array(copies), one.to_matrix()))
    expected = getattr(plain, method)(ki.Model(one, 0.7, 0.2), np.full(9, 0.3), 3)
    found = ki.evolve(ki.Model(many, 0.7, 0.2), method, 0.3, 3).m
    assert abs(found - np.tile(expected, copies)).max() < 1e-11


def test_a_field_above_a_million_is_refused_only_where_there_are_hubs():
    with pytest.raises(ValueError, match=r"beta=100000 lets a field reach 6e\+06"):
        ki.evolve(ki.Model(plain.regular(30, 2), 1e5), "bp", 1, 1)
    assert ki.evolve(ki.Model(plain.regular(3, 20), 1e5), "bp", 1, 1).m == pytest.approx(1)
