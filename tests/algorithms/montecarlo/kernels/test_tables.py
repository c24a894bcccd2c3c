import numpy as np
import pytest

import kinetic_ising as ki
from kinetic_ising.algorithms.montecarlo.kernels import measurements, tables


def hub(couplings, theta=0.0):
    """The last spin has these inputs, and no other spin has any."""
    J = np.zeros((len(couplings) + 1,) * 2)
    J[:-1, -1] = couplings
    return ki.Model(ki.Network.from_matrix(J), 1, theta)


@pytest.mark.parametrize("inputs", [8, 127, 500])
def test_couplings_are_rounded_as_finely_as_the_sum_of_127_of_them_allows(inputs):
    couplings = np.linspace(1, 1.01, inputs)
    unit, _ = tables.coupling_units(hub(couplings))
    assert 0.99 < couplings[-127:].sum() / unit[-1] / 2**30 < 1 + 1e-12


@pytest.mark.parametrize(
    ("size", "theta"), [(0.2, 0.3), (1e25, 2e25), (1e45, 0), (1e45, -2e45), (1, -1e45)]
)
def test_a_hubs_chance_is_right_for_fields_beyond_single_precision(size, theta):
    rng = np.random.default_rng(1)
    couplings, bits = size * rng.normal(size=12), rng.random((13, 64)) < 0.5
    model = hub(couplings, theta)
    words = np.packbits(bits, axis=1, bitorder="little").view("<u8").reshape(1, 13)
    found = measurements.chances_by_chain(tables.sweep_tables(model), words, 64)[:, -1, 0]
    true = np.tanh(theta + couplings @ (2.0 * bits[:-1] - 1))
    assert 2.0 * found - 1 == pytest.approx(true, abs=1e-6)
