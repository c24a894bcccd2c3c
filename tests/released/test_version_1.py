"""The two promises: programs written for a release keep working, and what they stored opens.

`v1/` holds a config and a program, and what commit 357f108 made of them. Never regenerate it.
"""

import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from studies import command, tables

V1 = Path(__file__).with_name("v1")
# Measured against the simulation, so they move with its noise. The errors are compared below.
NOISY = {"m_mc", "m_mc_stderr", "mse", "mse_stderr", "mse_raw", "noise_floor", "resolved", "rhat"}


def test_a_program_that_uses_every_public_name_gives_the_same_results():
    printed = command("-W", "error", V1 / "program.py", launcher=[sys.executable]).stdout
    old, new = json.loads((V1 / "program.json").read_text()), json.loads(printed)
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
    fixed = [column for column in old if column not in {*NOISY, "delta", "iterations", "beta_cr"}]
    pd.testing.assert_frame_equal(new[fixed], old[fixed], rtol=0, atol=1e-9)
    assert list(new.dtypes[old.columns]) == list(old.dtypes)
    if "beta_cr" in old:
        assert list(new.beta_cr) == pytest.approx(list(old.beta_cr), rel=1e-3)
    for column in {"m_mc", "mse"} & set(old):
        error = np.hypot(old[f"{column}_stderr"], new[f"{column}_stderr"])
        assert list(new[column].isna()) == list(old[column].isna())
        assert not any(abs(new[column] - old[column]) > 4.5 * error + 1e-9), (name, column)


def test_a_released_config_gives_the_same_tables_in_its_old_folder_and_deletes_nothing(here):
    shutil.copytree(V1, here, dirs_exist_ok=True)
    results = Path("results/study")
    (results / "notes.txt").write_text("mine")
    old, files = tables(results), set(results.rglob("*"))
    about = {path: pq.read_schema(path).metadata for path in results.glob("tables/*/*")}
    command("run", "study.yaml")

    assert files <= set(results.rglob("*"))
    new = tables(results)
    assert len(old) == 12
    for name, table in old.items():
        assert_same_table(name, table, new[name])
    for path, before in about.items():
        now = pq.read_schema(path).metadata
        assert (now[b"format_version"], now[b"seed"]) == (b"1", b"7")
        assert_contains(json.loads(now[b"settings"]), json.loads(before[b"settings"]))
    assert len(list(results.glob("figures/*.pdf"))) == 6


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
