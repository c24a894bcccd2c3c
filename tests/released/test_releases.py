"""The two promises: programs written for a release keep working, and what they stored opens.

`v1/` holds a config, its tables, a program and pickles, as commit 357f108 made them. `7193ad6/` and
`400903c/` hold the same for what those commits added. Their `cache/` holds a small study's cached
files and logs, and `profiles/` the profiles that users may have copied. Never regenerate them.
"""

import json
import pickle
import runpy
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from scipy import sparse
from studies import command, tables

import kinetic_ising as ki

V1 = Path(__file__).with_name("v1")
SECOND = Path(__file__).with_name("7193ad6")
THIRD = Path(__file__).with_name("400903c")
# Measured against the simulation, so they move with its noise. The errors are compared below.
NOISY = {"m_mc", "m_mc_stderr", "mse", "mse_stderr", "mse_raw", "noise_floor", "resolved", "rhat"}


@pytest.mark.parametrize("release", [V1, SECOND, THIRD], ids=lambda path: path.name)
def test_a_program_that_uses_every_public_name_gives_the_same_results(release):
    run = command("-W", "default", release / "program.py", launcher=[sys.executable])
    # One program fits a spin that is never up without another, so its true coupling is infinite.
    doubts = {"some spins, such as '1',", "the errors of the fields", "the errors of naive leave"}
    said = [line for line in run.stderr.splitlines() if "Warning: " in line]
    assert {next((x for x in doubts if x in line), line) for line in said} == (
        doubts if release == SECOND else set()
    )
    old, new = json.loads((release / "program.json").read_text()), json.loads(run.stdout)
    assert new["labels"] == old["labels"]
    for name, arrays in old["fixed"].items():
        for before, now in zip(arrays, new["fixed"][name], strict=True):
            assert now == pytest.approx(before, rel=2e-4 * (name == "threshold"), abs=1e-9), name
    for name, (before, error) in old["noisy"].items():
        now, new_error = np.array(new["noisy"][name])
        assert np.all(abs(now - before) <= 4.5 * np.hypot(error, new_error) + 1e-9), name


def assert_same_table(name, old, new):
    assert list(new.columns[: len(old.columns)]) == list(old.columns), name
    keys = list(old.columns[:9])
    old, new = (t.sort_values(keys, kind="stable", ignore_index=True) for t in (old, new))
    loose = {*NOISY, "delta", "iterations", "beta_cr", "value", "stderr"}
    if "false_links" in old:  # from sampled spins
        loose |= {"error", "false_links", "missed_links"}
        assert list(new.error) == pytest.approx(list(old.error), abs=0.1)
    if "value" in old:
        assert all(abs(new.value - old.value) <= 4.5 * np.hypot(old.stderr, new.stderr) + 1e-9)
    if "quantity" in old:
        loose |= {"mean", "median"}
        noisy = (old.method == "mc") | (old.quantity == "mse")
        allowed = 4.5 * np.hypot(old.stderr, new.stderr).where(noisy, 0) + 1e-9
        assert all(abs(new["mean"] - old["mean"]) <= allowed)
    fixed = [column for column in old if column not in loose]
    pd.testing.assert_frame_equal(new[fixed], old[fixed], rtol=0, atol=1e-9)
    assert list(new.dtypes[old.columns]) == list(old.dtypes)
    if "beta_cr" in old:
        assert list(new.beta_cr) == pytest.approx(list(old.beta_cr), rel=1e-3)
    for column in {"m_mc", "mse"} & set(old):
        error = np.hypot(old[f"{column}_stderr"], new[f"{column}_stderr"])
        assert list(new[column].isna()) == list(old[column].isna())
        assert not any(abs(new[column] - old[column]) > 4.5 * error + 1e-9), (name, column)


FIGURES = {
    V1: "edge errors means spins steps time",
    SECOND: "course_transient entropy lengths own_abs_m own_error own_scatter target_error "
    "target_scatter",
    THIRD: "chart course_transient files_autocovariance files_binder files_error files_scatter "
    "mean memory mine",
}


@pytest.mark.parametrize(("release", "count"), [(V1, 12), (SECOND, 16), (THIRD, 15)])
def test_a_released_config_gives_the_same_tables_in_its_old_folder_and_deletes_nothing(
    here, release, count
):
    shutil.copytree(release, here, dirs_exist_ok=True)
    results = Path("results/study")
    (results / "notes.txt").write_text("mine")
    old, files = tables(results), set(results.rglob("*"))
    about = {path: pq.read_schema(path).metadata for path in results.glob("tables/*/*")}
    drawn = {path: list(pd.read_csv(path)) for path in results.glob("figures/*.csv")}
    command("run", "study.yaml")

    assert files <= set(results.rglob("*"))
    new = tables(results)
    assert len(old) == count
    for name, table in old.items():
        assert_same_table(name, table, new[name])
    for path, before in about.items():
        now = pq.read_schema(path).metadata
        assert (now[b"format_version"], now[b"seed"]) == (b"1", b"7")
        assert_contains(json.loads(now[b"settings"]), json.loads(before[b"settings"]))
    assert sorted(path.stem for path in results.glob("figures/*.pdf")) == FIGURES[release].split()
    for path, columns in drawn.items():
        # Automatic figures now average their instances, and no method has a panel for nothing.
        dropped = {"course_transient": "instance", "mine": "method"}.get(path.stem)
        old_ones, new_ones = ([c for c in x if c != dropped] for x in (columns, pd.read_csv(path)))
        assert new_ones[: len(old_ones)] == old_ones, path


def assert_contains(new, old):
    if not isinstance(old, dict):
        assert new == old
        return
    for key, value in old.items():
        assert_contains(new[key], value)


READING = (
    "edges.csv --beta 1 --fields fields.csv --default 0.1 --scale 0.5 --undirected --layout edges "
    "--source 1 --target target --weight effect --signs activation=1,repression=-1 --header "
    "--delimiter , --decimal . --encoding utf-8 --output out.csv"
)
SAMPLING = "--sweeps 1e5 --seed 2 --burn-in 100 --threads 1"
ITERATING = "--plugin softened.py --method softened --start 0.1 --max-iter 500 --damping 0.1"


@pytest.mark.parametrize(
    ("line", "columns"),
    [
        (f"predict {ITERATING} --tol 1e-9", "spin label m converged"),
        (f"simulate {SAMPLING}", "spin label m stderr rhat"),
        (
            f"compare {SAMPLING} {ITERATING}",
            "method mse mse_stderr resolved upper_bound converged equilibrated seconds",
        ),
    ],
    ids=["predict", "simulate", "compare"],
)
def test_the_released_flags_give_the_released_columns(here, line, columns):
    shutil.copytree(V1, here, dirs_exist_ok=True)
    command(*line.split(), *READING.split())
    assert list(pd.read_csv("out.csv"))[: len(columns.split())] == columns.split()


def test_the_flags_of_the_second_release_still_work(here):
    shutil.copytree(SECOND, here, dirs_exist_ok=True)
    line = "edges.csv --beta 1 --theta 0.1 --order sorted --updates sequential -o out.csv"
    command("simulate", *line.split(), "--stderr", "1e-2", "--start", "0.5")
    assert list(pd.read_csv("out.csv").label) == [1, 2, 3, 10]
    np.savez("spins.npz", mine=np.random.default_rng(1).random((3, 100)), other=np.eye(2))
    line = "spins.npz --array mine --threshold 0.5 --transpose --method ml --seed 2 -o fit"
    command("infer", *line.split())
    assert list(pd.read_csv("fit/network.csv")) == ["source", "target", "weight", "stderr"]
    assert list(pd.read_csv("fit/fields.csv")) == ["label", "theta", "stderr"]


@pytest.mark.parametrize("release", [V1, SECOND], ids=lambda path: path.name)
def test_what_was_pickled_loads_whole_and_can_be_used(release):
    old = pickle.loads((release / "things.pickle").read_bytes())
    new = runpy.run_path(str(SECOND / "pickled.py"))["things"]()
    assert set(old) >= set(new) - {"fit"}
    for name, thing in old.items():
        assert type(thing) is type(new[name])
    assert old["network"].labels == ("a", "b", "c")
    assert ki.predict(old["model"], "diamond").m == pytest.approx(old["prediction"].m)
    assert old["exact"].m == pytest.approx(new["exact"].m)
    assert isinstance(old["simulation"].delayed, sparse.csr_array)
    assert all(abs(old["simulation"].m - new["exact"].m) < 4.5 * old["simulation"].stderr)
    assert ki.score(old["prediction"], old["simulation"]).mse == pytest.approx(old["score"].mse)
    assert old["trajectory"].batches.shape == (3, 3, 32)
    if "fit" in old:
        assert list(old["fit"].to_frame().index) == ["0", "1", "2"]


@pytest.mark.parametrize("release", [V1, SECOND, THIRD], ids=lambda path: path.name)
def test_what_was_pickled_prints_in_a_few_lines(release):
    for thing in pickle.loads((release / "things.pickle").read_bytes()).values():
        assert repr(thing).startswith(type(thing).__name__)
        assert len(repr(thing).splitlines()) <= 4


@pytest.mark.parametrize(
    ("module", "name"),
    [("updates", "UpdateRule"), ("machine", "TooLargeError"), ("user_code", "PluginError")],
)
def test_a_pickle_finds_a_class_in_the_module_where_a_release_had_it(module, name):
    found = pickle.loads(f"ckinetic_ising.algorithms.{module}\n{name}\n.".encode())
    assert found.__name__ == name
    assert found is getattr(sys.modules[found.__module__], name)


def test_the_fluctuations_and_drives_that_were_pickled_load_whole():
    old = pickle.loads((THIRD / "things.pickle").read_bytes())
    new = runpy.run_path(str(THIRD / "pickled.py"))["things"]()
    assert {name: type(x) for name, x in old.items()} == {name: type(x) for name, x in new.items()}
    mc, exact = old["simulation"], new["exact"]
    for name in ("prediction", "exact"):
        assert old[name].autocovariance == pytest.approx(new[name].autocovariance)
    assert old["exact"].observables["binder"] == pytest.approx(exact.observables["binder"])
    binder = mc.observables["binder"]
    assert abs(binder.value - exact.observables["binder"].value) < 4.5 * binder.stderr
    assert np.all(abs(mc.covariance - exact.covariance) <= 4.5 * mc.covariance_stderr)
    assert np.all(abs(mc.autocovariance - exact.autocovariance) <= 4.5 * mc.autocovariance_stderr)
    assert old["trajectory"].lagged_covariance.shape == (3, 3)
    assert old["locked"].theta.shape == (20, 3)
    assert np.all(abs(old["driven"].response - 0.9) < 4.5 * old["driven"].response_stderr)


def test_the_flags_of_the_third_release_still_work(here):
    shutil.copytree(THIRD, here, dirs_exist_ok=True)
    rng = np.random.default_rng(1)
    spikes = {"unit": rng.integers(3, size=900), "time": rng.integers(40_000, size=900)}
    pd.DataFrame(spikes).to_csv("spikes.csv", index=False)
    pd.DataFrame({"light": np.sin(np.arange(20))}).to_csv("light.csv", index=False)
    line = "infer spikes.csv --layout events --rate 1000 --bin 0.1 --start 0 --stop 2 --onsets"
    words = [*line.split(), ",".join(map(str, range(0, 40, 2)))]
    command(*words, "--locked")
    assert list(pd.read_csv("fit/fields_by_step.csv"))[:3] == ["step", "label", "theta"]
    command(*words, "--stimulus", "light.csv")
    assert list(pd.read_csv("fit/response.csv"))[:4] == ["signal", "label", "response", "stderr"]
    command("clean", "study.yaml", "--yes")
    assert len(tables("results/study")) == 15
