"""Each quantity is trusted, or not, by its own R-hat. Any unexpected warning fails a test."""

import numpy as np
import pytest

import kinetic_ising as ki
from kinetic_ising.algorithms import OBSERVABLES, equilibration_of

BOTH = pytest.mark.parametrize("updates", ["parallel", "sequential"])


@pytest.fixture(autouse=True)
def own_observables():
    before = dict(OBSERVABLES)
    ki.register_observable("pair")(lambda model, spins: spins[:, 0] * spins[:, 1])
    ki.register_observable("last")(lambda model, spins: spins[:, -1])
    ki.register_observable("last_two")(lambda model, spins: spins[:, -1] * spins[:, -2])
    ki.register_observable("lopsided")(lambda model, spins: spins[:, -1] + 0.01 * spins[:, 0])
    yield
    OBSERVABLES.clear()
    OBSERVABLES.update(before)


def magnet(updates, theta=0.0, free=0):
    """Nine spins that never reverse, and some free ones."""
    J = np.pad(0.55 * (1 - np.eye(9)), (0, free))
    return ki.Model(ki.Network.from_matrix(J), 1, theta, updates=updates)


@BOTH
@pytest.mark.parametrize("start", [0, 1])
def test_even_observables_are_sound_long_before_a_magnet_reverses(updates, start):
    model, names = magnet(updates), ["binder", "susceptibility", "pair"]
    mc = ki.simulate(model, 500_000, 1, start=start, observables=names)
    assert not mc.equilibrated
    assert mc.one_well == (start == 1)
    assert set(mc.rhats) == {"m", "abs_m", *names}
    assert mc.rhats["m"] == mc.rhat.max()
    assert ("NOT equilibrated (one well)" in repr(mc)) == (start == 1)
    assert repr(mc).endswith("equilibrated in abs_m, binder, susceptibility, pair")
    exact = ki.solve_exact(model, observables=names)
    for name in names:
        value, stderr = mc.observables[name]
        assert equilibration_of(mc, name).equilibrated
        assert abs(value - exact.observables[name].value) < 4.5 * stderr < 0.01
    assert abs(mc.abs_m - exact.abs_m) < 4.5 * mc.abs_m_stderr < 0.01


@BOTH
def test_a_target_is_met_as_soon_as_what_was_asked_for_is_sound(updates):
    mc = ki.simulate(magnet(updates), seed=1, stderr=3e-3, observables=["binder"])
    assert mc.rhats["binder"] <= 1.05 < mc.rhats["m"]
    assert mc.sweeps <= 256_000


@BOTH
def test_products_of_two_spins_are_even_too(updates):
    model = magnet(updates)
    mc = ki.simulate(model, 500_000, 1, lags=2, correlations=True)
    exact = ki.solve_exact(model, lags=2)
    assert set(mc.rhats) == {"m", "abs_m", "autocovariance", "entropy_production"}
    assert np.all(
        abs(mc.autocovariance - exact.autocovariance) <= 5 * mc.autocovariance_stderr + 1e-12
    )
    assert mc.autocovariance_stderr.max() < 0.01


@BOTH
@pytest.mark.parametrize("asked", [{"lags": 1}, {"covariance": True}])
def test_a_covariance_from_a_given_start_is_that_of_one_well(updates, asked):
    with pytest.warns(RuntimeWarning, match="^one start cannot"):
        mc = ki.simulate(magnet(updates), 200_000, 1, start=1, **asked)
    assert equilibration_of(mc, "autocovariance" if "lags" in asked else "covariance").one_well
    assert not equilibration_of(mc, "abs_m").one_well


@BOTH
@pytest.mark.parametrize("names", [[], ["last"], ["binder", "lopsided"]])
def test_m_and_whatever_is_not_even_still_wait_for_reversals(updates, names):
    doubted = names[-1] if names else "m"
    with pytest.warns(RuntimeWarning, match=f"did not equilibrate.*Do not trust {doubted}\\b"):
        ki.simulate(magnet(updates, free=1), 200_000, 1, observables=names)
    with pytest.warns(RuntimeWarning, match="^one start cannot"):
        ki.simulate(magnet(updates, free=1), 200_000, 1, start=1, observables=names)


@BOTH
@pytest.mark.parametrize(("start", "message"), [(0, "did not equilibrate"), (-1, "^one start")])
def test_in_a_field_no_observable_is_sound_while_chains_sit_in_the_wrong_well(
    updates, start, message
):
    with pytest.warns(RuntimeWarning, match=message):
        mc = ki.simulate(magnet(updates, 0.01), 200_000, 1, start=start, observables=["binder"])
    assert not equilibration_of(mc, "binder").equilibrated
    assert not equilibration_of(mc, "abs_m").equilibrated


@BOTH
def test_a_glass_is_caught_by_its_links_although_the_observable_agrees(updates):
    network = ki.random_network(200, 6, 1, seed=1, graph="regular", scale=1)
    J = np.pad(network.to_matrix().toarray(), (0, 2))
    model = ki.Model(ki.Network.from_matrix(J), 2, updates=updates)
    with pytest.warns(RuntimeWarning, match="did not equilibrate"):
        mc = ki.simulate(model, 100_000, 1, observables=["last_two"])
    assert mc.rhats["last_two"] > 1.5


def test_links_alone_show_a_frozen_bond_that_leaves_the_magnetisation_alone():
    """Three spins hold their first states, so each chain keeps its own products of them."""
    J = np.zeros((1000, 1000))
    J[:3, :3] = -20 * (1 - np.eye(3)) + 60 * np.eye(3)
    model = ki.Model(ki.Network.from_matrix(J), 1, updates="sequential")
    with pytest.warns(RuntimeWarning, match="Do not trust binder"):
        mc = ki.simulate(model, 100_000, 1, observables=["binder"])
    assert mc.rhats["binder"] > 10


def test_a_cold_lattice_is_caught_in_its_stripes():
    network = ki.random_network(32**2, 4, 1, graph="lattice", couplings="ferro", scale=1)
    model = ki.Model(network, 1.5, updates="sequential")
    with pytest.warns(RuntimeWarning, match="Do not trust binder"):
        ki.simulate(model, 300_000, 1, observables=["binder"])


@pytest.mark.parametrize("pattern", ["antiferromagnet", "random"])
def test_walls_that_wander_are_caught_in_any_order_and_a_clean_well_is_not(pattern):
    """Turning some spins over makes another order of a ferromagnet, in which M shows no walls."""
    lattice = ki.random_network(48**2, 4, 1, graph="lattice", couplings="ferro", scale=1)
    signs = (-1.0) ** np.add(*np.divmod(np.arange(48**2), 48))
    if pattern == "random":
        signs = np.random.default_rng(1).permutation(signs)
    J = lattice.to_matrix().multiply(signs).multiply(signs[:, None])
    model = ki.Model(ki.Network.from_matrix(J), 0.5, updates="sequential")
    with pytest.warns(RuntimeWarning, match="Do not trust susceptibility"):
        ki.simulate(model, 500_000, 1, replicas=1024, observables=["susceptibility"])
    mc = ki.simulate(model, 300_000, 1, burn_in=20_000, observables=["susceptibility"])
    assert mc.rhats["susceptibility"] < 1.05 < mc.rhats["m"]


@BOTH
def test_one_slow_observable_casts_no_doubt_on_another(updates):
    """Two spins keep their first states for ever. No link joins them."""
    J = np.zeros((2000, 2000))
    J[0, 0] = J[1, 1] = 30
    model = ki.Model(ki.Network.from_matrix(J), 1, updates=updates)
    with pytest.warns(RuntimeWarning, match=r"Do not trust pair\. "):
        mc = ki.simulate(model, 100_000, 1, observables=["pair", "last_two"])
    assert mc.rhats["last_two"] < 1.05 < mc.rhats["pair"]


def test_a_critical_lattice_has_the_published_binder_cumulant():
    """Kamieniarz and Blöte's 0.61069 is for a large lattice. A side of 16 adds under 0.001."""
    network = ki.random_network(16**2, 4, 1, graph="lattice", couplings="ferro", scale=1)
    model = ki.Model(network, np.log(1 + np.sqrt(2)) / 2, updates="sequential")
    value, stderr = ki.simulate(model, seed=1, stderr=1e-3, observables=["binder"]).observables[
        "binder"
    ]
    assert abs(value - 0.61069) < 4 * stderr + 0.001 <= 0.005
