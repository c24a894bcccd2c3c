"""What the pipeline's jobs take, beside what their rules ask of a scheduler."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from kinetic_ising.study.config.load import load_study
from kinetic_ising.study.files import SCRIPTS
from kinetic_ising.study.plan.build import make_plan
from kinetic_ising.study.plan.jobs import Stage
from kinetic_ising.study.snakefile import megabytes_to_ask, minutes_to_ask
from kinetic_ising.study.storage.records import encode

from .timing import Rows

# The flag by which a later job takes each stage's file.
_FLAGS = {Stage.NETWORK: "networks", Stage.SIMULATE: "simulations", Stage.PREDICT: "predictions"}


def _config(folder: str, n: int, **settings: object) -> Path:
    experiment = {"network": {"n": n, "c": 3, "epsilon": 0.5}, "methods": ["bp"]} | settings
    path = Path(folder, "study.json")
    path.write_text(json.dumps({"results": folder, "experiments": {"e": experiment}}))
    return path


def _timed(*arguments: str | Path) -> tuple[float, bytes]:
    began = time.perf_counter()
    done = subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
    return time.perf_counter() - began, done.stdout


def resources() -> Rows:
    for n, sweeps in ((1000, 2e7), (1_000_000, 2e4)):
        with tempfile.TemporaryDirectory() as folder:
            config = _config(folder, n, beta=1, theta=0.1, monte_carlo={"sweeps": sweeps})
            plan = make_plan(load_study([config]))
            for stage in (*_FLAGS, Stage.SCORE):
                (job,) = plan.jobs[stage].values()
                planned = Path(folder, "job.json")
                planned.write_text(encode(job)[0])
                flags = [f"--threads={job.cost.threads}", f"--output={folder}/{stage}"]
                flags += [f"--{_FLAGS[earlier]}={folder}/{earlier}" for earlier in job.needs]
                script = SCRIPTS / f"{stage}.py"
                seconds, peak = _timed("-m", "benchmarks.one_job", script, planned, *flags)
                used = f"{seconds:.1f} s, {int(peak) / 1e6:.0f} MB"
                minutes = minutes_to_ask(job.cost, job.cost.threads)
                asked = f"{minutes:.0f} min, {megabytes_to_ask(job.cost):.0f} MB"
                yield f"the job `{stage}`, N={n:,}", f"takes {used}; asks for {asked}"


def dry_run() -> Rows:
    with tempfile.TemporaryDirectory() as folder:
        axis = {"from": 0.01, "to": 1, "step": 0.01}
        config = _config(folder, 1000, beta=axis, theta=axis, monte_carlo={"sweeps": 1e6})
        seconds, _ = _timed("-m", "kinetic_ising", "run", config, "-n", "--directory", folder)
        yield "a dry run of 10,000 points", f"{seconds:.0f} s"


def short_simulations() -> Rows:
    with tempfile.TemporaryDirectory() as folder:
        config = _config(
            folder,
            50,
            network={"n": 50, "c": 3, "epsilon": 0.5, "instances": 10},
            beta={"from": 0.04, "to": 2, "step": 0.04},
            theta={"from": 0.1, "to": 1, "step": 0.1},
            monte_carlo={"sweeps": 1e4},
        )
        seconds, _ = _timed("-m", "kinetic_ising", "run", config, "--directory", folder)
        jobs = len(list(Path(folder).glob("logs/**/*.log")))
        yield "5,000 short simulations, to the report", f"{seconds:.0f} s in {jobs} jobs"
