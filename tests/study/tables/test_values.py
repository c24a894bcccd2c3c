"""The table `values`: every quantity with its doubts, and the reference as one more method."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pictures import ALONE, COLD, MAGNET, SIZE_ONLY
from studies import compute, drawn_networks, tables, tasks, write

import kinetic_ising as ki

SMALL = {"n": 8, "c": 2, "epsilon": 0.5}


def test_every_instance_has_the_librarys_values(here):
    settings = {"beta": 1, "methods": ["loop"], "observables": ["abs_m", "binder"], "lags": 1}
    plan = compute(write(network=SMALL | {"instances": 2}, exact=True, **settings | ALONE))
    for instance, network in enumerate(drawn_networks(plan)):
        model = ki.Model(network, 1, 0.1)
        loop, exact = (
            ki.predict(model, "loop", lags=1),
            ki.solve_exact(model, lags=1, observables=["binder"]),
        )
        rows = tables("results/my")["e/values"].query(f"instance == {instance}")
        assert rows.groupby(["method", "quantity"]).value.agg(list).to_dict() == {
            ("exact", "m"): [exact.m.mean()],
            ("exact", "abs_m"): [exact.abs_m],
            ("exact", "binder"): [exact.observables["binder"].value],
            ("exact", "autocovariance"): list(exact.autocovariance.mean(axis=1)),
            ("loop", "m"): [loop.m.mean()],
            ("loop", "abs_m"): [abs(loop.m.mean())],
            ("loop", "autocovariance"): list(loop.autocovariance.mean(axis=1)),
            ("loop", "mse"): [np.square(loop.m - exact.m).mean()],
            ("loop", "converged"): [1],
            ("loop", "iterations"): [loop.iterations],
            ("loop", "last change"): [max(loop.delta, 1e-10**2)],
        }


def test_the_error_of_the_mean_over_spins_is_that_of_the_batches(here):
    plan = compute(write(beta=1, monte_carlo={"sweeps": 1e6}))
    (network,), (task,) = drawn_networks(plan), tasks(plan, "simulate")
    mc = ki.simulate(ki.Model(network, 1, 0.1), 1e6, task.seed)
    (row,) = tables("results/my")["e/values"].query("method == 'mc'").itertuples()
    spread = mc.batches.mean(axis=0).std(ddof=1) / np.sqrt(32)
    assert row.value == mc.m.mean()
    # What the batches cannot show is at most the spins' errors, and these spins are hardly linked.
    assert spread <= row.stderr <= np.hypot(spread, np.sqrt(np.square(mc.stderr).mean() / 30))


def test_the_doubts_of_a_simulation_stand_in_every_table(here):
    simulation = {"sweeps": 5e4, "start": [-1, 0]}
    compute(write(network=MAGNET, beta=[0.2, 4], monte_carlo=simulation, methods=["bp"]))
    made = tables("results/my")
    assert list(made["e/scores"].equilibrated) == [True, True, False, False]
    assert list(made["e/scores"].one_well) == [False, False, True, False]
    assert set(made["e/values"].query("doubt != '' and method == 'bp'").quantity) == {"mse"}
    of_mc = "method == 'mc'"
    assert list(made["e/values"].query(of_mc).doubt) == ["", "", "one well", "not equilibrated"]
    assert list(made["e/summary"].query(of_mc).doubt) == ["", "", "one well", "doubtful instances"]
    assert list(made["e/summary"].groupby("beta").trusted.unique().map(list)) == [[1], [0]]


def test_each_quantity_has_its_own_doubts_in_every_table(here):
    simulation, asked = {"sweeps": 2e5, "start": [0, 1]}, {"observables": ["binder"], "lags": 1}
    compute(
        write(
            network=COLD, beta=1, theta=[0, 0.01], monte_carlo=simulation, methods=["loop"], **asked
        )
    )
    made, order = tables("results/my"), ["theta", "m0"]
    apart, well = "not equilibrated", "one well"
    values = made["e/values"].query("method == 'mc' and lag != 0").sort_values(order)
    assert values.groupby("quantity").doubt.agg(list).to_dict() == {
        "m": [apart, well, apart, well],
        "binder": ["", "", apart, well],
        "autocovariance": ["", well, apart, well],
    }
    binder = made["e/observables"].sort_values(order)
    assert list(binder.equilibrated) == [True, True, False, False]
    assert list(binder.one_well) == [False, False, False, True]
    assert list(binder.rhat > 1.05) == [False, False, True, False]
    lagged = made["e/autocovariance"].query("lag == 1").sort_values(order)
    assert list(lagged.query("method == 'mc'").one_well) == [False, True, False, True]
    assert (
        lagged.query("method == 'loop'")[["rhat", "equilibrated", "one_well"]].isna().all(axis=None)
    )


@pytest.mark.parametrize(
    ("changes", "is_size"),
    [
        ({}, True),
        ({"starts": 2, "monte_carlo": {"sweeps": 1e4, "start": -1}}, True),
        ({"monte_carlo": {"sweeps": 1e4, "start": -1}}, False),
        ({"theta": -0.01, "starts": 2}, False),
        ({"theta": {"file": "fields.csv", "default": 0}, "starts": 2}, False),
        ({"methods": ["mine"]}, False),
    ],
)
def test_only_a_sign_that_is_chance_is_dropped(here, changes, is_size):
    Path("fields.csv").write_text("label,theta\n3,-0.01\n")
    Path("p.py").write_text(
        "import kinetic_ising as ki, numpy as np\n"
        "ki.register_method('mine')(lambda model, past: np.tanh(model.mean_field(past.m)))"
    )
    settings = ALONE | {"network": MAGNET | {"instances": 6}, "beta": 1, "theta": 0}
    compute(write(top={"plugins": ["p.py"]}, **settings | {"methods": ["naive"]} | changes))
    made = tables("results/my")
    means = made["e/magnetizations"].groupby("instance").m.mean()
    (row,) = made["e/summary"].query("quantity == 'm' and method != 'mc'").itertuples()
    assert means.min() < -0.5
    assert row.mean == pytest.approx(means.abs().mean() if is_size else means.mean())
    assert (SIZE_ONLY in row.doubt) == is_size
    assert row.trusted == 6 or "monte_carlo" in changes


@pytest.mark.parametrize(
    ("changes", "disagree"),
    [
        ({"theta": 0.02}, [False, True]),  # a warm magnet has one state, and a cold one two
        ({"theta": 0}, [False, False]),  # which here differ only in their sign
        ({"theta": 0.02, "max_iter": 2}, [False, False]),  # no run has reached a state
        ({"theta": 0.02, "tol": 1e-3}, [False, True]),
        ({"theta": 0.02, "tol": 1e-14}, [False, True]),
    ],
)
def test_starts_that_lead_to_different_states_are_a_doubt(here, changes, disagree):
    settings = {"network": MAGNET, "beta": [0.6, 2], "methods": ["naive"], "starts": 8}
    compute(write(**ALONE | settings | changes))
    for table in ("e/values", "e/summary"):
        doubts = tables("results/my")[table].query("quantity == 'm'").doubt
        assert list(doubts.str.contains("starts disagree")) == disagree


@pytest.mark.parametrize(
    ("changes", "reference"),
    [
        ({"observables": ["binder", "abs_m"], "lags": 1, "damping": [0, 0.5]}, "mc"),
        ({"monte_carlo": {"sweeps": 1e5, "replicas": 128, "jobs": 3}}, "mc"),
        (ALONE | {"exact": True, "updates": ["parallel", "sequential"]}, "exact"),
        ({"evolve": {"steps": 2}, "monte_carlo": {"replicas": 64}}, "mc"),
        (ALONE | {"evolve": {"steps": 2}, "exact": True}, "exact"),
    ],
)
def test_a_reference_alone_gives_what_it_gives_beside_a_method(here, changes, reference):
    compute(write(top={"results": "beside"}, network=SMALL, methods=["naive"], **changes))
    plan = compute(write(top={"results": "alone"}, network=SMALL, methods=None, **changes))
    assert not plan.jobs["predict"]
    beside = tables("beside")
    for name, alone in tables("alone").items():
        expected = beside[name].query("method == @reference")
        if name in ("e/magnetizations", "e/transient", "e/trajectories", "e/scores"):
            assert expected.empty
            expected = beside[name].assign(method=reference)
            errors = ["converged", "mse", "mse_stderr", "mse_raw", "noise_floor", "resolved"]
            assert alone.filter(errors).isna().all(axis=None)
            expected, alone = (x.drop(columns=errors, errors="ignore") for x in (expected, alone))
            expected = expected.assign(m=expected.m_mc) if "m" in expected else expected
        pd.testing.assert_frame_equal(alone, expected.reset_index(drop=True), check_dtype=False)
