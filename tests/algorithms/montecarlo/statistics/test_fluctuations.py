"""Covariances, lags and observables: against closed forms, and the errors against exact chains."""

from dataclasses import replace
from functools import partial

import numpy as np
import plain
import pytest
from scipy.stats import sem

import kinetic_ising as ki
from kinetic_ising.algorithms.montecarlo import accumulators, samplers
from kinetic_ising.algorithms.montecarlo.statistics.estimates import (
    Allowance,
    summarise,
    with_fluctuations,
)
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


def jackknife(statistic, batches):
    """The value and its error, by really leaving out each batch."""
    rests = np.array([statistic(np.delete(batches, b, axis=0)) for b in range(32)])
    pseudo_values = 32 * statistic(batches) - 31 * rests
    return pseudo_values.mean(axis=0), sem(pseudo_values)


@BOTH
def test_lags_and_observables_are_plain_jackknifes_of_the_histories(run, updates):
    model = small(1, updates, beta=0.5, theta=0.8)
    made = run(model, 270, **WANTED)
    found, spins = summarise(made.dictated(), model), made.spins()[:, :, 1:]
    m = spins.mean(axis=(1, 2))
    for lag in (1, 2, 3):
        products = (spins[:, :, lag:] * spins[:, :, :-lag]).mean(axis=(1, 2))
        means = np.stack([products, m], axis=1)
        value, stderr = jackknife(lambda x: x[:, 0].mean(0) - x[:, 1].mean(0) ** 2, means)
        assert found.autocovariance[lag] == pytest.approx(value)
        assert found.autocovariance_stderr[lag] == pytest.approx(stderr)
        _, stderr = jackknife(lambda x: np.mean(x[:, 0].mean(0) - x[:, 1].mean(0) ** 2), means)
        assert found.mean_autocovariance_stderr[lag] == pytest.approx(stderr)
    _, stderr = jackknife(lambda x: np.mean(1 - x.mean(axis=0) ** 2), found.batches.T)
    assert found.mean_autocovariance_stderr[0] == pytest.approx(stderr, rel=0.01)  # to first order

    powers = np.array([(abs(spins.mean(axis=3)) ** k).mean(axis=(1, 2)) for k in (1, 2, 4)]).T
    pair = (spins[..., 0] * spins[..., 1]).mean(axis=(1, 2))
    for name, statistic, batches in [
        ("susceptibility", lambda x: 0.5 * 7 * (x[:, 1].mean() - x[:, 0].mean() ** 2), powers),
        ("binder", lambda x: 1 - x[:, 2].mean() / 3 / x[:, 1].mean() ** 2, powers),
        ("first_two", np.mean, pair),
    ]:
        value, spread = jackknife(statistic, batches)
        stderr = np.hypot(spread, 8 * (statistic(batches) - value))
        assert found.observables[name] == pytest.approx((value, stderr))


def test_an_observable_is_covered_near_an_extremum_of_its_combine():
    """For two free spins χ = 2β |M| (1 − |M|), and here |M| lies just above a half."""
    model = ki.Model(ki.random_network(2, 0, 0), 1, 0.07)
    size = (1 + np.tanh(0.07) ** 2) / 2
    for seed in range(150):
        mc = ki.simulate(model, 100_000, seed, observables=["susceptibility"], threads=1)
        value, stderr = mc.observables["susceptibility"]
        assert abs(value - 2 * size * (1 - size)) < 5 * stderr


@BOTH
@pytest.mark.parametrize("at_once", [1, 2**20])
def test_the_covariance_is_that_of_the_histories_in_however_many_pieces(
    run, monkeypatch, updates, at_once
):
    monkeypatch.setattr(accumulators, "_SPINS_AT_ONCE", at_once)
    model = small(1, updates, beta=0.5)
    made = run(model, 270 if updates == "parallel" else 20, covariance=True)
    x = np.split(made.spins(), 2, axis=1)[0][:, :, 1:].reshape(32, -1, 7)  # without the mirrors
    if updates == "parallel":
        K, field = plain.dense(model)
        x = np.tanh(field + x @ K)
    value, stderr = jackknife(lambda x: np.cov(np.vstack(x).T, bias=True), x)
    found, pairs = summarise(made.dictated(), model), ~np.eye(7, dtype=bool)
    assert found.covariance[pairs] == pytest.approx(value[pairs], abs=1e-6)
    assert found.covariance_stderr[pairs] == pytest.approx(stderr[pairs], rel=1 / 31, abs=1e-9)


def test_an_observable_keeps_each_chains_moments_and_its_extremes(run):
    made = run(small(1, "parallel"), 270, observables=("abs_m",))
    sizes = np.vstack(abs(made.spins()[:, :, 1:].mean(axis=3)))
    found = made.tally.observables["abs_m"]
    (means,), (squares,) = made.tally.chains.observed["abs_m"]
    assert np.sort(means) == pytest.approx(np.sort(sizes.mean(axis=1)))
    assert np.sort(squares) == pytest.approx(np.sort((sizes**2).mean(axis=1)))
    assert found.extremes.ravel() == pytest.approx([sizes.min(), sizes.max()])


def allowing(tally, model, flip, bias):
    return with_fluctuations(summarise(tally, model), tally, model, lambda _: Allowance(flip, bias))


@pytest.mark.parametrize("flip", [1e-9, 0.01])
@pytest.mark.parametrize("bias", [0, 0.02])
def test_spins_that_never_flipped_are_uncertain_by_three_flips_and_the_bias(run, flip, bias):
    model = ki.Model(plain.ring(4, 1.0), 1, 30)
    made = run(model, 20, start=1, lags=2, observables=("abs_m", "first_two"))
    found = allowing(made.dictated(), model, flip, bias)
    for lag in (1, 2):
        missed = 3 * flip * 20 / (20 - lag)
        assert found.autocovariance_stderr[lag] == pytest.approx(np.hypot(missed, bias))
        assert found.mean_autocovariance_stderr[lag] == pytest.approx(np.hypot(missed, bias))
    for name, step in [("abs_m", 2 / 4), ("first_two", 2)]:  # what one spin does to it
        assert found.observables[name] == pytest.approx((1, step * np.hypot(3 * flip, bias)), 1e-6)


@BOTH
@pytest.mark.parametrize(("flip", "bias"), [(0, 0), (0.01, 0.02)])
def test_a_covariance_allows_for_three_flips_of_both_spins_of_at_least_one_sample(
    run, updates, flip, bias
):
    """Spin 2 never turns down. Its flip would move the samples of both 0 and 1."""
    J = np.zeros((3, 3))
    J[2, :2] = (0.5, 0.7) if updates == "parallel" else 30
    model = ki.Model(ki.Network.from_matrix(J), 1, [0, 0, 30], updates=updates)
    made = run(model, 10, start=1, covariance=True)
    swings = np.tanh(J[2, 0]) * np.tanh(J[2, 1])
    event = 2 * swings * (flip or 1 / (made.sweeps / 2))
    found = allowing(made.dictated(), model, flip, bias).covariance_stderr
    assert found[0, 1] == pytest.approx(3 * event + bias)


def test_a_rare_event_moves_an_observable_its_share_of_the_way_to_its_extreme(run):
    model = ki.Model(plain.ring(4, 1.0), 1, 30)
    tally = run(model, 20, start=1, observables=("abs_m", "susceptibility")).dictated()
    found, sizes = allowing(tally, model, 0.5, 0).observables, [1, 0.5]  # |M|, and with one flip
    assert found["abs_m"].stderr == pytest.approx(3 * (1 - np.mean(sizes)))
    assert found["susceptibility"].stderr == pytest.approx(3 * 4 * np.var(sizes))


@pytest.mark.parametrize(
    ("theta", "even_memory", "memory"), [(0, 3, 6), (0, 15, 20), ([1, 0, 0, 0], 3, 20)]
)
@pytest.mark.parametrize("start", [0, 1])
def test_if_nothing_favours_a_sign_an_even_observable_forgets_its_start_at_its_own_pace(
    run, theta, start, even_memory, memory
):
    """Twice its memory is allowed for, unless the longest of all is shorter."""
    model = ki.Model(plain.ring(4, 30.0), 1, theta)
    made = run(model, 20, start=1, observables=("abs_m",))
    tally = made.dictated(even_memory, longest=20, burn_in=0)
    found = summarise(replace(tally, start=np.array(start)), model).observables["abs_m"]
    bias, flips = memory / 2 / 20, 3 * 2 * 20 / made.sweeps
    assert found.stderr == pytest.approx(np.hypot(bias, flips) * 2 / 4)


def test_an_observable_gives_a_warning_only_if_none_of_its_numbers_ever_changed():
    register = partial(ki.register_observable, combine=lambda model, means: means.sum())
    register("half")(lambda model, spins: spins[:, :2] ** [1, 2])
    register("still")(lambda model, spins: spins[:, :2] ** 2)
    model = small(1, "parallel")
    value, stderr = ki.simulate(model, 100_000, 1, observables=["half"]).observables["half"]
    assert value == pytest.approx(1 + ki.solve_exact(model).m[0], abs=5 * stderr)
    with pytest.warns(RuntimeWarning, match="'still' never changed"):
        ki.simulate(model, 100_000, 1, observables=["still"])


@pytest.mark.parametrize(("updates", "chance"), [("parallel", 4), ("sequential", 16)])
@pytest.mark.parametrize("variance", [0.05, 0.9])
def test_chains_that_disagree_on_a_lagged_product_raise_rhat(run, updates, chance, variance):
    """Within a chain the product's variance is at most 1. That between chains is `variance`."""
    model = ki.Model(ki.random_network(2, 0, 0), 1, 30, updates=updates)
    tally = run(model, 201, start=1, lags=1).dictated()
    blocks, samples = tally.chains.count // 64, tally.chains.count // 32 * 200
    products = np.resize([1, -1], 32) * np.sqrt(variance / blocks * 31 / 32)
    tally.changes[0, 0] = np.rint(samples * (1 - products) / 2)
    true = np.sqrt(1 + variance - chance / 200) if variance == 0.9 else 1
    assert summarise(tally, model).rhat == pytest.approx([true] * 2, rel=2e-3)


def test_the_largest_disagreement_on_a_covariance_raises_rhat_but_never_lowers_it(run):
    model = ki.Model(ki.random_network(3, 0, 0), 1, 30)
    tally = run(model, 200, start=1, covariance=True).dictated()
    for batch, products in tally.pairs.items():
        products.sums[0, 1] = (-1) ** batch * 0.5 * products.count / 4
    between = 2 * 0.5**2 * 32 / 31  # each batch is the mean of two chains
    simulation = replace(summarise(tally, model), rhat=np.array([1.0, 1, 2]))
    found = with_fluctuations(simulation, tally, model, lambda _: Allowance(0, 0)).rhat
    assert found == pytest.approx([np.sqrt(1 + between - 4 / 200)] * 2 + [2])


@pytest.mark.parametrize("wanted", [{"lags": 2}, {"observables": ["first_two"]}])
def test_what_is_asked_for_does_not_depend_on_the_rest_or_on_the_size_of_the_pieces(
    monkeypatch, wanted
):
    model = small(1, "parallel")
    together = ki.simulate(model, 128 * 705, 1, lags=2, observables=["first_two"])
    monkeypatch.setattr(accumulators, "_NUMBERS_AT_ONCE", 1)
    monkeypatch.setattr(samplers, "_LINKS_AT_ONCE", 1)
    alone = ki.simulate(model, 128 * 705, 1, **wanted)
    if "lags" in wanted:
        assert np.array_equal(alone.autocovariance, together.autocovariance)
    else:
        assert alone.observables == together.observables


@pytest.mark.parametrize("n", [4, 128])
def test_an_unseen_flip_counts_for_an_observable_of_the_last_spins_too(run, n):
    ki.register_observable("last_two")(lambda model, spins: spins[:, -1] * spins[:, -2])
    model = ki.Model(ki.random_network(n, 0, 0), 1, 30)
    tally = run(model, 5, start=1, observables=("last_two",)).dictated()
    assert allowing(tally, model, 0.01, 0).observables["last_two"] == pytest.approx((1, 3 * 0.02))
