"""Covariances, lags and observables: against closed forms, and the errors against exact chains."""

import numpy as np
import pytest

import kinetic_ising as ki
from kinetic_ising.algorithms.observables import OBSERVABLES

BOTH = pytest.mark.parametrize("updates", ["parallel", "sequential"])
WANTED = {"lags": 3, "observables": ["susceptibility", "binder", "first_two"]}


@pytest.fixture(autouse=True)
def first_two():
    before = dict(OBSERVABLES)
    ki.register_observable("first_two")(lambda model, spins: spins[:, 0] * spins[:, 1])
    yield
    OBSERVABLES.clear()
    OBSERVABLES.update(before)


def small(seed, updates, beta=0.8, theta=0.3):
    network = ki.random_network(7, 3.5, 0.5, seed, couplings="gaussian")
    return ki.Model(network, beta, theta, updates=updates)


def z_scores(found, true, name):
    gap, stderr = getattr(found, name) - getattr(true, name), getattr(found, f"{name}_stderr")
    assert np.abs(gap[stderr == 0]).max(initial=0) < 1e-12
    return gap[stderr > 1e-8] / stderr[stderr > 1e-8]


def all_z_scores(model, seed):
    mc, exact = (
        ki.simulate(model, 400_000, seed, covariance=True, **WANTED),
        ki.solve_exact(model, **WANTED),
    )
    assert mc.equilibrated
    gaps = [
        (x - exact.observables[name].value) / error for name, (x, error) in mc.observables.items()
    ]
    return z_scores(mc, exact, "covariance"), z_scores(mc, exact, "autocovariance"), np.array(gaps)


@BOTH
def test_the_errors_are_calibrated(updates):
    found = [all_z_scores(small(seed, updates), seed) for seed in range(40)]
    for z in map(np.concatenate, zip(*found, strict=True)):
        assert 0.85 < np.sqrt(np.mean(z**2)) < 1.15


@BOTH
@pytest.mark.parametrize(("beta", "theta"), [(1, 0), (1, 1e-4), (1e-3, 0.3), (1, 8), (1.6, 0)])
def test_no_estimate_strays_in_hard_cases(updates, beta, theta):
    for seed in range(3):
        for z in all_z_scores(small(seed, updates, beta, theta), seed):
            assert np.abs(z).max(initial=0) < 6


@BOTH
def test_the_errors_at_the_end_of_a_time_course_are_calibrated(updates):
    found = []
    for seed in range(25):
        model, options = small(seed, updates), {"m0": 0.5, "steps": 3, "covariance": True}
        mc = ki.evolve(model, "mc", replicas=20_000, seed=seed, **options)
        exact = ki.evolve(model, "exact", **options)
        found.append([z_scores(mc, exact, name) for name in ("covariance", "lagged_covariance")])
    for z in map(np.concatenate, zip(*found, strict=True)):
        assert 0.85 < np.sqrt(np.mean(z**2)) < 1.15


def test_a_free_spin_forgets_at_rate_one():
    model = ki.Model(ki.random_network(2, 0, 0), 1, 0.4, updates="sequential")
    true = (1 - np.tanh(0.4) ** 2) * np.exp(-np.arange(4))
    assert ki.solve_exact(model, lags=3).autocovariance[:, 0] == pytest.approx(true)


def test_a_copying_spin_follows_its_source_a_step_later():
    model = ki.Model(ki.Network.from_matrix([[0, 0.7], [0, 0]]), 1)
    for method in ("exact", "loop"):
        path = ki.evolve(model, method, steps=3, covariance=True)
        assert path.lagged_covariance == pytest.approx(
            np.array([[0, np.tanh(0.7)], [0, 0]]), abs=1e-9
        )
        assert path.covariance == pytest.approx(np.eye(2), abs=1e-9)


def test_a_regular_graph_has_the_published_autocovariance():
    network = ki.random_network(2000, 3, 1, 1, graph="regular", couplings="ferro", scale=0.4)
    model = ki.Model(network, 1, 0.2)
    mc = ki.simulate(model, 100_000, seed=1, lags=4).autocovariance.mean(axis=1)
    assert mc[[2, 4]] == pytest.approx([0.10783, 0.03451], abs=1e-3)
    closure = ki.predict(model, "loop", lags=4).autocovariance.mean(axis=1)
    assert closure[[2, 4]] == pytest.approx([0.10783, 0.03451], abs=6e-3)


def test_binder_and_susceptibility_of_free_spins():
    found = ki.solve_exact(
        ki.Model(ki.random_network(2, 0, 0), 3), observables=["binder", "susceptibility"]
    )
    assert found.observables["binder"] == pytest.approx((1 / 3, 0))
    assert found.observables["susceptibility"] == pytest.approx((3 * 2 / 4, 0))


def test_asking_changes_no_m_and_threads_change_nothing():
    model = small(1, "parallel")
    one, two = (
        ki.simulate(model, 200_000, 1, threads=k, covariance=True, **WANTED) for k in (1, 2)
    )
    assert (one.m == ki.simulate(model, 200_000, 1).m).all()
    assert (one.covariance == two.covariance).all()
    assert (one.autocovariance == two.autocovariance).all()
    assert one.observables == two.observables


def test_the_target_covers_the_observables():
    found = ki.simulate(small(1, "parallel"), seed=1, stderr=4e-4, observables=["susceptibility"])
    assert found.observables["susceptibility"].stderr <= 4e-4


def test_chains_that_disagree_only_on_what_was_asked_for_are_not_equilibrated():
    # Each spin flips on every step, so all means vanish, but the two keep their relative sign.
    J = np.zeros((400, 400))
    J[0, 0] = J[1, 1] = -20
    model = ki.Model(ki.Network.from_matrix(J), 1)
    assert ki.simulate(model, 100_000, 1).equilibrated
    for asked in ({"covariance": True}, {"observables": ["first_two"]}):
        with pytest.warns(RuntimeWarning, match="did not equilibrate"):
            ki.simulate(model, 100_000, 1, **asked)


@pytest.mark.parametrize(
    ("function", "combine", "message"),
    [
        (lambda model, spins: 1 / 0, None, "raised ZeroDivisionError"),
        (lambda model, spins: spins.mean(), None, "shape"),
        (lambda model, spins: spins[:, :2], None, "need a combine"),
        (lambda model, spins: spins[:, 0] * np.nan, None, "finite"),
        (lambda model, spins: spins[:, :2], lambda model, means: means, "one number"),
    ],
)
def test_a_faulty_observable_is_named(function, combine, message):
    ki.register_observable("mine", combine=combine)(function)
    for solve in (ki.solve_exact, lambda model, **wanted: ki.simulate(model, 1000, **wanted)):
        with pytest.raises(ValueError, match=f"'mine'.*{message}"):
            solve(small(1, "parallel"), observables=["mine"])


def test_what_cannot_be_had_is_refused_at_once():
    huge = ki.Model(ki.random_network(300_000, 0, 0), 1)
    with pytest.raises(ValueError, match=r"GB of memory.*covariance"):
        ki.simulate(huge, covariance=True)
    model = small(1, "parallel")
    with pytest.raises(ValueError, match="Raise sweeps"):
        ki.simulate(model, 10_000, lags=100)
    with pytest.raises(ValueError, match="lags needs the method 'loop'"):
        ki.predict(model, "bp", lags=2)
    with pytest.raises(ValueError, match="Did you mean 'binder'"):
        ki.simulate(model, observables=["bindr"])


def test_a_result_shows_what_was_asked_for():
    found = ki.simulate(small(1, "parallel"), 100_000, 1, lags=2, observables=["binder"])
    _, binder, arrays = repr(found).splitlines()
    assert binder.startswith(f"  binder = {found.observables['binder'].value:.6g} ± ")
    assert arrays == "  with autocovariance (3, 7)"
