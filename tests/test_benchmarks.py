"""The benchmarks take hours, so only their choice of work is tested."""

import pytest

import kinetic_ising as ki
from benchmarks import prediction


@pytest.mark.parametrize("method", prediction._SPARSE)
def test_a_method_that_is_timed_on_a_large_network_fits_there(method):
    model = ki.Model(ki.random_network(100_000, 0, 0), 1, 0.1)
    assert ki.evolve(model, method, steps=1).m.shape == (2, 100_000)
