"""Each way of sweeping under sequential updates, on each kind of spin that a kernel knows."""

import numpy as np
import plain
import pytest

import kinetic_ising as ki
from kinetic_ising.algorithms.montecarlo import samplers
from kinetic_ising.algorithms.montecarlo.kernels.block import Block
from kinetic_ising.algorithms.montecarlo.kernels.tables import (
    is_symmetric,
    kernel_numbering,
    start_tables,
)


def symmetric(network):
    J = np.triu(network.to_matrix().toarray(), 1)
    return ki.Network.from_matrix(J + J.T)


def lattice(side):
    return ki.random_network(side**2, 4, 1, graph="lattice", couplings="ferro", scale=1)


SMALL = {
    "counted": plain.tangle(9, 1, density=0.5, binary=True, self_links=False),
    "enumerated": plain.tangle(9, 1, density=0.3, self_links=False),
    "summed": plain.tangle(9, 1, density=0.9, self_links=False),
}


@pytest.mark.parametrize("name", SMALL)
@pytest.mark.parametrize("way", ["eight schedules", "one schedule", "in order"])
def test_each_way_agrees_with_the_exact_chain(name, way):
    network = symmetric(SMALL[name]) if way == "in order" else SMALL[name]
    model = ki.Model(network, 0.3, np.linspace(-1, 2, 9), updates="sequential")
    replicas = 1024 if way == "one schedule" else 128
    mc = ki.simulate(model, 3e6, 1, replicas=replicas, covariance=True)
    exact = ki.solve_exact(model)
    assert np.all(abs(mc.m - exact.m) <= 4.5 * mc.stderr + 1e-12)
    assert np.all(abs(mc.covariance - exact.covariance) <= 5 * mc.covariance_stderr + 1e-12)
    assert mc.stderr.max() < 1e-3


@pytest.mark.parametrize("n", [64, 67])
def test_runs_of_one_colour_keep_the_known_correlation_of_a_ring(n):
    """Neighbours have the product tanh K, on a ring that is this long. An odd one has 3 colours."""
    ring = ki.random_network(n, 2, 1, graph="lattice", couplings="ferro", scale=0.5)
    model = ki.Model(ring, 1, 0, updates="sequential")
    assert samplers.sampler_of(model, equal_times=True)._planes is not None
    mc = ki.simulate(model, 1e6, 1, covariance=True)
    links = ring.sources, ring.targets
    assert np.all(abs(mc.covariance[links] - np.tanh(0.5)) < 4.5 * mc.covariance_stderr[links])

    field = ki.simulate(ki.Model(ring, 1, 0.2, updates="sequential"), 1e6, 1)
    true = np.sinh(0.2) / np.sqrt(np.sinh(0.2) ** 2 + np.exp(-4 * 0.5))
    assert np.all(abs(field.m - true) < 4.5 * field.stderr)
    assert field.stderr.max() < 1e-3


@pytest.mark.parametrize("network", [lattice(4), lattice(5), ki.random_network(300, 6, 1, seed=1)])
def test_no_two_neighbours_have_one_colour(network):
    numbering = kernel_numbering(network)
    colours = numbering.colours[numbering.places]
    assert np.all(colours[network.sources] != colours[network.targets])


def test_an_even_lattice_is_numbered_as_a_chessboard():
    assert kernel_numbering(lattice(4)).colours.tolist() == [0] * 8 + [1] * 8


@pytest.mark.parametrize(
    ("J", "in_order"),
    [
        ([[0, 1], [1, 0]], True),
        ([[0, 1], [1 + 1e-12, 0]], False),
        ([[0, 1], [0, 0]], False),
        ([[1, 1], [1, 0]], False),
        (np.roll(np.eye(3), 1, axis=1), False),
    ],
)
def test_turns_come_in_order_only_for_equal_times_on_a_symmetric_network(J, in_order):
    model = ki.Model(ki.Network.from_matrix(J), 1, updates="sequential")
    assert is_symmetric(model.network) == in_order
    chosen = samplers.sampler_of(model, equal_times=True)
    assert isinstance(chosen, samplers.OrderedSampler) == in_order
    assert isinstance(samplers.sampler_of(model), samplers.NarrowSampler)


@pytest.mark.parametrize("asked", [{"lags": 2}, {"correlations": True}])
def test_what_is_measured_across_time_on_a_symmetric_network_has_the_true_dynamics(asked):
    model = ki.Model(lattice(3), 0.2, 0.3, updates="sequential")
    mc, exact = ki.simulate(model, 300_000, 1, **asked), ki.solve_exact(model, lags=2)
    if "lags" in asked:
        assert np.all(abs(mc.autocovariance - exact.autocovariance) < 5 * mc.autocovariance_stderr)
    else:
        assert np.all(abs(mc.delayed.data - exact.delayed.data) < 5 * mc.delayed_stderr.data)


@pytest.mark.parametrize(("shared", "together"), [(False, 4), (True, 32)])
def test_replicas_of_one_batch_share_their_schedule_and_no_others_do(shared, together):
    """Each spin turns down on its first turn."""
    model = ki.Model(ki.random_network(4000, 0, 0), 1, -20, updates="sequential")
    sampler = samplers.sampler_of(model, shared=shared)
    (state,) = sampler.advance(Block(start_tables(model.network, np.ones(4000)), 1, 0), 1, every=1)
    waited = state[:4000] >> np.arange(64, dtype=np.uint64)[:, None] & 1
    batch = np.array([sampler.batch_of(chain % 32, 0) for chain in range(64)])
    assert np.bincount(batch).tolist() == [2 * together] * (32 // together)
    assert abs(np.corrcoef(waited) - (batch[:, None] == batch)).max() < 4.5 / np.sqrt(4000)
    assert waited.mean(axis=1) == pytest.approx(np.exp(-1), abs=4.5 * 0.5 / np.sqrt(4000))


@pytest.mark.parametrize(("inputs", "binary"), [(40, True), (300, True), (300, False)])
def test_a_spin_with_many_inputs_takes_its_turn_with_the_right_chance(inputs, binary):
    """Its inputs are pinned. With 40 of one size it has a long table, and with 300 none."""
    rng = np.random.default_rng(1)
    J = np.zeros((inputs + 1, inputs + 1))
    J[1:, 0] = rng.choice([-0.1, 0.1], inputs) if binary else rng.normal(0, 0.1, inputs)
    pinned = np.sign(J[1:, 0]) * np.where(np.arange(inputs) < 0.85 * inputs, 1, -1)
    theta = np.append(0.4 - pinned @ J[1:, 0], 30 * pinned)
    model = ki.Model(ki.Network.from_matrix(J), 1, theta, updates="sequential")
    spins = ki.sample(model, 1000, 8, 1, start=np.append(0, pinned))[:, 10:, 0]
    assert spins.mean() == pytest.approx(np.tanh(0.4), abs=4.5 * np.sqrt(2.2 / spins.size))
