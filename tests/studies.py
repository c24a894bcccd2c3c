"""Ways for the tests to run a study: through the real command, or quickly in this process."""

import json
import os
import shutil
import subprocess
import sys
import time
import warnings
from argparse import Namespace
from pathlib import Path

import pandas as pd
import pytest
import yaml

from kinetic_ising.study.claims.verdicts import write_claims
from kinetic_ising.study.config.load import load_study
from kinetic_ising.study.experiments import KINDS
from kinetic_ising.study.jobs import archive, networks, solving
from kinetic_ising.study.plan.build import make_plan
from kinetic_ising.study.plots.figure import save_figure
from kinetic_ising.study.report.page import write_report
from kinetic_ising.study.tables.gather import gather

ROOT = Path(__file__).parents[1]
COMMAND = [sys.executable, "-m", "kinetic_ising"]
SNAKEMAKE = [sys.executable, "-m", "snakemake"]
EXAMPLES = sorted(ROOT.glob("workflow/configs/examples/*.yaml"))
SCORES = "results/my/tables/e/scores.parquet"
AWKWARD = 'it\'s "my" étude $x'

SMALL = {
    "network": {"n": 30, "c": 3, "epsilon": 0.5},
    "beta": [0.5, 1],
    "theta": 0.1,
    "methods": ["naive", "bp"],
    "monte_carlo": {"sweeps": 50_000},
}


def write(folder=".", top=None, **changes):
    """my.yaml, with the one experiment `e`. A change to None removes its key."""
    experiment = {key: value for key, value in (SMALL | changes).items() if value is not None}
    path = Path(folder, "my.yaml")
    path.parent.mkdir(parents=True, exist_ok=True)
    config = {"experiments": {"e": experiment}} | (top or {})
    path.write_text(yaml.safe_dump(config, sort_keys=False))
    return path


def plan_of(path):
    return make_plan(load_study([path]))


# For each stage, what its files are called as inputs, and what makes them.
STAGES = {
    "network": ("networks", networks.make_networks),
    "simulate": ("simulations", solving.simulate),
    "predict": ("predictions", solving.predict),
    "score": ("scores", solving.score),
    "tables": ("tables", gather),
    "figure": ("figures", save_figure),
    "claims": ("claims", write_claims),
    "report": ("report", write_report),
}


def outputs(plan, stage, name):
    match stage:
        case "tables":
            files = [
                f"tables/{name}/{t}.parquet" for t in KINDS[plan.experiments[name].kind].tables
            ]
        case "figure":
            files = [f"figures/{name}.pdf", f"figures/{name}.png"]
        case "claims":
            files = ["claims.md", "tables/claims.parquet"]
        case "report":
            files = ["report.html"]
        case _:
            files = [f"{STAGES[stage][0]}/{name}.npz"]
    return [plan.study.results / file for file in files]


def run_stage(plan, stage):
    for name, job in plan.jobs[stage].items():
        inputs = {
            folder: [f for each in job.needs.get(earlier, []) for f in outputs(plan, earlier, each)]
            for earlier, (folder, _) in STAGES.items()
        }
        inputs |= {"files": job.files, "results": inputs["scores"] or inputs["predictions"]}
        params, output = json.loads(json.dumps(job.params)), outputs(plan, stage, name)
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # as in a job's log
            made = STAGES[stage][1](Namespace(params=params, output=output, threads=1, **inputs))
            if made:
                archive.save(output[0], made)


def compute(path, until="tables"):
    """The jobs of a study in this process, without Snakemake."""
    plan = plan_of(path)
    for stage in list(STAGES)[: list(STAGES).index(until) + 1]:
        run_stage(plan, stage)
    return plan


def tasks(plan, stage):
    return [task for job in plan.jobs[stage].values() for task in job.params["tasks"]]


def command(*arguments, succeeds=True, launcher=COMMAND, **options):
    done = subprocess.run(
        [*launcher, *map(str, arguments)], capture_output=True, text=True, **options
    )
    assert (done.returncode == 0) == succeeds, done.stdout + done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    return done


def tables(results):
    files = sorted(Path(results).glob("tables/*/*.parquet"))
    return {f"{file.parent.name}/{file.stem}": pd.read_parquet(file) for file in files}


def assert_same_tables(first, second):
    first, second = tables(first), tables(second)
    assert first.keys() == second.keys() != set()
    for name in first:
        pd.testing.assert_frame_equal(first[name], second[name], check_exact=True)


def wait_until(condition):
    deadline = time.monotonic() + 180
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return result


def require(*programs):
    """Skip a test that needs a missing program, except in CI."""
    if missing := [program for program in programs if not shutil.which(program)]:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {', '.join(missing)}")


def awkward_checkout(folder):
    """The command, from a copy of the checkout and an environment in a folder with a bad name."""
    checkout = folder / AWKWARD / "checkout"
    for name in ("src", "workflow", "profiles"):
        shutil.copytree(ROOT / name, checkout / name)
    for name in ("Snakefile", "config.yaml"):
        shutil.copy(ROOT / name, checkout)
    (checkout / "env").symlink_to(sys.prefix)
    python = checkout / "env" / Path(sys.executable).relative_to(sys.prefix)
    settings = [f"PYTHONPATH={checkout / 'src'}", f"XDG_CACHE_HOME={folder / 'cache'}"]
    kernels = os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")
    return ["env", *settings, f"NUMBA_CACHE_DIR={kernels}", str(python), "-m", "kinetic_ising"]
