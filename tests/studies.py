"""Ways for the tests to run a study: through the real command, or quickly in this process."""

import os
import runpy
import shutil
import signal
import subprocess
import sys
import time
import warnings
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import pandas as pd
import pytest
import yaml

import kinetic_ising as ki
from kinetic_ising.study.config.load import load_study
from kinetic_ising.study.files import SCRIPTS
from kinetic_ising.study.plan import execution
from kinetic_ising.study.plan.build import make_plan
from kinetic_ising.study.storage import records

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


STAGES = ["network", "simulate", "predict", "score", "tables", "figure", "claims", "report"]
FOLDERS = {
    "network": "networks",
    "simulate": "simulations",
    "predict": "predictions",
    "score": "scores",
}


def outputs(plan, stage, name):
    match stage:
        case "tables":
            files = [f"tables/{name}/{table}.parquet" for table in plan.experiments[name].tables]
        case "figure":
            files = [f"figures/{name}.{end}" for end in (*plan.study.config.formats, "csv")]
        case "claims":
            files = ["claims.md", "tables/claims.parquet"]
        case "report":
            files = ["report.html"]
        case _:
            files = [f"{FOLDERS[stage]}/{name}.npz"]
    return [plan.study.results / file for file in files]


def run_stage(plan, stage):
    """Each job's own script, with the files that its rule would give it."""
    for name, job in plan.jobs[stage].items():
        inputs = {
            earlier: [
                f for each in job.needs.get(earlier, []) for f in outputs(plan, earlier, each)
            ]
            for earlier in STAGES
        }
        rule = execution.RuleFiles(
            output=outputs(plan, stage, name),
            users_files=job.files,
            networks=inputs["network"],
            simulations=inputs["simulate"],
            predictions=inputs["predict"],
            scores=inputs["score"],
            tables=inputs["tables"],
            figures=inputs["figure"],
            claims=inputs["claims"],
        )
        as_read = records.decode(records.encode(job)[0], type(job))
        with (
            mock.patch.object(execution, "running", return_value=nullcontext((as_read, rule))),
            warnings.catch_warnings(action="ignore", category=UserWarning),  # as in a job's log
        ):
            runpy.run_path(str(SCRIPTS / f"{stage}.py"))


def compute(path, until="tables"):
    """The jobs of a study in this process, without Snakemake."""
    plan = plan_of(path)
    for stage in STAGES[: STAGES.index(until) + 1]:
        run_stage(plan, stage)
    return plan


def tasks(plan, stage):
    return [task for job in plan.jobs[stage].values() for task in job.tasks]


def drawn_networks(plan):
    """A study's random networks, in the order of its grid, drawn again by the library."""
    options = {task.key: task.call.keywords for task in tasks(plan, "network")}.values()
    return [
        ki.random_network(x["n"], x["c"], x["epsilon"], x["seed"], couplings=x["couplings"])
        for x in options
    ]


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
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            f"needs {', '.join(map(str, missing))}"
        )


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


def many_jobs(count):
    """A study with this many short jobs to submit."""
    network = {"n": 10, "c": 3, "epsilon": 0.5}
    simulation = {"sweeps": 1e3 * count, "replicas": 32 * count, "jobs": count}
    return write(network=network, beta=1, methods=None, monte_carlo=simulation)


@dataclass
class Started:
    process: subprocess.Popen

    def said(self):
        return Path("said").read_text()

    def ends(self, code):
        assert self.process.wait(240) == code, self.said()
        assert "Traceback" not in self.said(), self.said()
        return self.said()


@contextmanager
def started(*arguments, launcher=COMMAND):
    """The command, running in a process group of its own, as from a terminal."""
    with Path("said").open("w") as said:
        process = subprocess.Popen(
            ["env", "--default-signal", *launcher, *map(str, arguments)],
            stdout=said,
            stderr=said,
            start_new_session=True,
        )
    try:
        yield Started(process)
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
        print(Path("said").read_text())  # pytest shows it if the test fails
