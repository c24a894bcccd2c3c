"""Ways for the tests to run a study: through the real command, or quickly in this process."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest
import yaml

from kinetic_ising.study.config.load import load_study
from kinetic_ising.study.jobs import archive, networks, predictions, scores, simulations
from kinetic_ising.study.plan.build import make_plan
from kinetic_ising.study.tables.gather import gather

ROOT = Path(__file__).parents[1]
COMMAND = [sys.executable, "-m", "kinetic_ising"]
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


def compute(path):
    """Every job up to the tables, without Snakemake."""
    plan = plan_of(path)
    results = plan.results
    for spec in plan.networks.values():
        networks.save_network(results, spec, networks.make_network(spec))
    for part in plan.simulations.values():
        archive.save(results / part.file, simulations.simulate_part(results, part, 1))
    for batch in plan.predictions.values():
        archive.save(results / batch.file, predictions.predict_batch(results, batch))
    for batch in plan.scores.values():
        archive.save(results / batch.scores_file, scores.score_batch(results, batch))
    for experiment in plan.experiments.values():
        gather(plan, experiment)
    return plan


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
    for name in ("Snakefile", "config.yaml", "environment.yml"):
        shutil.copy(ROOT / name, checkout)
    (checkout / "env").symlink_to(sys.prefix)
    python = checkout / "env" / Path(sys.executable).relative_to(sys.prefix)
    settings = [f"PYTHONPATH={checkout / 'src'}", f"XDG_CACHE_HOME={folder / 'cache'}"]
    kernels = os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")
    return ["env", *settings, f"NUMBA_CACHE_DIR={kernels}", str(python), "-m", "kinetic_ising"]
