"""The workflow as a module of another."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
import yaml
from studies import ROOT, SNAKEMAKE, assert_same_tables, command, compute


@pytest.fixture
def parent(here):
    shutil.copytree(ROOT / "workflow/configs/examples/imported", here, dirs_exist_ok=True)
    ours = yaml.safe_load(Path("config.yaml").read_text())["ising"]
    Path("alone.yaml").write_text(yaml.safe_dump(ours | {"results": "alone"}))
    compute("alone.yaml")
    return Path("Snakefile")


def snakemake(*options):
    return command("--cores", 2, *options, launcher=SNAKEMAKE).stderr


def test_the_example_uses_its_own_section_and_reruns_its_own_rule(parent):
    snakemake("--no-hooks", "--config", "seed=99", "sample=x")
    assert_same_tables("alone", "results")
    assert list(pd.read_csv("results/best.csv")[["beta", "method"]].iloc[0]) == [1, "tap"]

    assert "ising_" not in snakemake("--config", "beta=0.5")
    assert list(pd.read_csv("results/best.csv").beta) == [0.5]
    parent.write_text(parent.read_text().replace("nsmallest", "nlargest"))
    snakemake("--config", "beta=0.5")
    assert list(pd.read_csv("results/best.csv").method) == ["naive"]


def test_a_rule_of_ours_may_write_elsewhere(parent):
    moved = 'use rule simulate from ising as ising_simulate with:\n    output: "far/{name}.npz"\n'
    parent.write_text(parent.read_text().replace("rule best_method:", f"{moved}\nrule best:"))
    snakemake()
    assert_same_tables("alone", "results")
    assert list(Path("far").rglob("*.npz"))
    assert not Path("results/simulations").exists()
