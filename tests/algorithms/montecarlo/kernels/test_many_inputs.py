"""Each way of adding up many inputs, against plain NumPy and against exact answers."""

import numpy as np
import pytest
from scipy.stats import binom

import kinetic_ising as ki
from kinetic_ising.algorithms.montecarlo.kernels import measurements, tables
from kinetic_ising.algorithms.montecarlo.statistics import errors


@pytest.mark.parametrize("couplings", ["binary", "gaussian", "ferro"])
@pytest.mark.parametrize("c", [4, 30, 120, 290])
def test_the_kernels_chances_are_tanh_to_within_the_stated_rounding(couplings, c):
    rng = np.random.default_rng(1)
    network = ki.random_network(300, c, 0.5, 1, couplings=couplings)
    model = ki.Model(network, 1.3, rng.normal(size=300))
    # The chains differ widely in their mean spin, so that some need several lookups.
    bits = rng.random((300, 64)) < np.linspace(0, 1, 64)
    order = tables.kernel_numbering(network)
    words = np.packbits(bits[order.spins], axis=1, bitorder="little").view("<u8").reshape(1, 300)
    found = measurements.chances_by_chain(tables.sweep_tables(model), words, 64)[:, order.places, 0]

    h = model.field + (2.0 * bits.T - 1) @ (1.3 * network.to_matrix().toarray())
    allowed = 3 * errors.rounding(model) + 3e-7  # these chances are float32
    assert (np.abs(2.0 * found - 1 - np.tanh(h)) <= allowed).all()


@pytest.mark.parametrize("couplings", ["binary", "gaussian"])
@pytest.mark.parametrize("inputs", [30, 200])
def test_errors_are_calibrated_for_spins_with_many_independent_inputs(couplings, inputs):
    rng = np.random.default_rng(2)
    sizes = np.ones(2) if couplings == "binary" else np.array([0.6, 1.3])
    J = np.zeros((inputs + 300,) * 2)
    J[:inputs, inputs:] = np.repeat(sizes, inputs // 2)[:, None] / inputs**0.5
    theta = np.r_[np.full(inputs, 0.05), rng.normal(size=300)]
    model = ki.Model(ki.Network.from_matrix(J), 1, theta)

    ups = np.arange(inputs // 2 + 1)
    chances, sums = binom.pmf(ups, inputs // 2, (1 + np.tanh(0.05)) / 2), 2 * ups - inputs // 2
    fields = np.add.outer(sizes[0] * sums, sizes[1] * sums) / inputs**0.5
    true = np.tanh(theta[inputs:, None, None] + fields) @ chances @ chances
    runs = [ki.simulate(model, 20_000, seed, burn_in=40) for seed in range(60)]
    z = [(run.m[inputs:] - true) / run.stderr[inputs:] for run in runs]
    assert 0.8 < np.sqrt(np.mean(np.square(z))) < 1.2


@pytest.mark.parametrize("couplings", ["binary", "gaussian"])
def test_without_a_field_mirrors_are_exact_and_threads_change_nothing(couplings):
    network = ki.random_network(200, 150, 0.5, 1, couplings=couplings)
    assert not ki.simulate(ki.Model(network, 0.5), 20_000, 1).m.any()
    one, two = (ki.simulate(ki.Model(network, 0.5, 0.1), 20_000, 1, threads=k) for k in (1, 2))
    assert (one.m == two.m).all()
