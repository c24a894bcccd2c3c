"""Any setting is an axis, and the table `summary` averages over instances."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from studies import SMALL, compute, plan_of, tables, tasks, write

COURSE = {"evolve": {"steps": 2}, "monte_carlo": {"replicas": 64}}
# The column, the section and the key that set it, and its two values.
SWEEPS = [
    ("tied", "network", "tied", [False, True], {}),
    ("damping", None, "damping", [0, 0.5], {}),
    ("tol", None, "tol", [1e-6, 1e-3], {}),
    ("max_iter", None, "max_iter", [3, 5], {}),
    ("sweeps", "monte_carlo", "sweeps", [10_000, 20_000], {}),
    ("m0", "monte_carlo", "start", [0, 0.5], {}),
    ("m0", "evolve", "m0", [0, 0.5], COURSE),
    ("network", "network", "file", ["a/net.csv", "b/net.csv"], {"network": {}}),
]


@pytest.mark.parametrize(("column", "section", "key", "values", "beside"), SWEEPS)
def test_a_row_of_a_sweep_is_that_of_a_config_with_one_value(
    here, column, section, key, values, beside
):
    for folder, links in (("a", "x,y,1\ny,x,-1\n"), ("b", "x,y,2\ny,z,1\nz,x,1\n")):
        Path(folder).mkdir()
        Path(folder, "net.csv").write_text(f"source,target,weight\n{links}")

    def run(value, results):
        settings = SMALL | beside
        changed = {section: settings[section] | {key: value}} if section else {key: value}
        compute(write(top={"results": results}, **settings | changed))
        return tables(results)

    swept = run(values, "swept")
    for number, value in enumerate(values):
        for name, alone in run(value, f"alone{number}").items():
            part = swept[name][swept[name][column] == value].reset_index(drop=True)
            pd.testing.assert_frame_equal(part, alone, check_exact=True)


def test_a_stage_runs_once_for_the_axes_that_it_uses(here):
    plan = plan_of(write(beta=1, damping=[0, 0.3, 0.6], monte_carlo={"sweeps": [1e4, 1e5]}))
    assert (len(tasks(plan, "simulate")), len(tasks(plan, "predict"))) == (2, 3 * 2)


def test_experiments_that_share_predictions_keep_their_own_settings(here):
    experiments = {"e": SMALL, "alone": {k: x for k, x in SMALL.items() if k != "monte_carlo"}}
    plan = compute(write(top={"experiments": experiments}))
    made = tables("results/my")
    assert len(plan.jobs["predict"]) == 1
    assert set(made["e/convergence"].sweeps) == {50_000}
    assert made["alone/convergence"][["sweeps", "m0", "network"]].isna().all(axis=None)


def test_two_files_with_the_same_content_stay_apart(here):
    for name in ("a.csv", "b.csv"):
        Path(name).write_text("source,target,weight\nx,y,1\n")
    compute(write(network={"file": ["b.csv", "a.csv"]}, beta=1, methods=["bp"]))
    assert list(tables("results/my")["e/scores"].network) == ["a.csv", "b.csv"]


def test_a_temperature_is_one_over_beta(here):
    compute(write(top={"results": "beta"}, beta=[0.5, 4]))
    compute(write(top={"results": "T"}, beta=None, temperature=[0.25, 2]))
    pd.testing.assert_frame_equal(tables("T")["e/scores"], tables("beta")["e/scores"])


def test_the_summary_is_the_average_of_the_other_tables_and_counts_the_doubtful(here):
    network = SMALL["network"] | {"instances": 5}
    compute(write(network=network, beta=[0.2, 2.5], starts=3, max_iter=150, observables=["abs_m"]))
    made, by = tables("results/my"), ["beta", "method"]
    summary = made["e/summary"].set_index(["quantity", *by]).sort_index()
    runs, spins = made["e/convergence"], made["e/magnetizations"]
    reference = spins.assign(m=spins.m_mc, method="mc")
    instances = {
        "mse": made["e/scores"].set_index([*by, "instance"]).mse,
        "m": pd.concat([spins, reference]).groupby([*by, "instance"]).m.mean(),
        "converged": runs.groupby([*by, "instance"]).converged.mean(),
        "iterations": runs.groupby([*by, "instance"]).iterations.mean(),
        "abs_m": made["e/observables"].set_index([*by, "instance"]).value,
    }
    assert set(summary.index.levels[0]) == set(instances)
    for quantity, values in instances.items():
        expected = values.groupby(by).agg(["mean", "median", "sem", "size"])
        found = summary.loc[quantity][["mean", "median", "stderr", "instances"]]
        assert found.to_numpy() == pytest.approx(expected.to_numpy(), rel=1e-9, abs=1e-20)

    first = runs.query("start == 0").merge(made["e/scores"][[*by, "instance", "rhat"]])
    trusted = first.assign(good=first.stable & (first.rhat <= 1.05)).groupby(by).good.sum()
    assert list(summary.loc["mse"].trusted) == list(trusted)
    assert trusted.min() < trusted.max() == 5


def test_one_instance_keeps_its_own_error(here):
    compute(write(beta=1, methods=["bp"]))
    made = tables("results/my")
    errors = made["e/summary"].set_index(["quantity", "method"]).stderr
    assert errors["mse", "bp"] == made["e/scores"].mse_stderr.item()
    assert np.isnan(errors["m", "bp"])
    assert 0 < errors["m", "mc"] < made["e/magnetizations"].m_mc_stderr.mean()


def test_an_instance_without_a_threshold_makes_the_mean_infinite(here):
    network = SMALL["network"] | {"instances": 6}
    settings = {"beta": None, "theta": None, "monte_carlo": None, "methods": ["naive"]}
    compute(write(network=network, critical_beta={"beta_max": 10}, **settings))
    cut = float(tables("results/my")["e/thresholds"].beta_cr.nlargest(2).mean())
    figures = {"f": {"kind": "threshold", "experiment": "e", "average": "instance"}}
    settings |= {"network": network, "critical_beta": {"beta_max": cut}}
    compute(write(top={"figures": figures}, **settings), until="figure")
    made = tables("results/my")
    (row,) = made["e/summary"].itertuples()
    assert (row.mean, row.median) == (np.inf, made["e/thresholds"].beta_cr.median())
    (mark,) = pd.read_csv("results/my/figures/f.csv").itertuples()
    assert mark.doubt == "lower bound"
    assert mark.beta_cr == pytest.approx(made["e/thresholds"].beta_cr.clip(upper=cut).mean())
