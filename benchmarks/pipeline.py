"""What the pipeline's jobs take, beside what their rules ask of a scheduler."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from kinetic_ising.study.files import SCRIPTS
from kinetic_ising.study.stages import Workflow

from .timing import Rows

_STAGES = {"network": "networks", "simulate": "simulations", "predict": "predictions", "score": ""}


def _config(folder: str, n: int, **settings: Any) -> Path:
    experiment = {"network": {"n": n, "c": 3, "epsilon": 0.5}, "methods": ["bp"]} | settings
    path = Path(folder, "study.json")
    path.write_text(json.dumps({"results": folder, "experiments": {"e": experiment}}))
    return path


def _timed(*arguments: Any, given: str = "") -> tuple[float, bytes]:
    began = time.perf_counter()
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, input=given.encode(), check=True, capture_output=True)
    return time.perf_counter() - began, done.stdout


def resources() -> Rows:
    for n, sweeps in ((1000, 2e7), (1_000_000, 2e4)):
        with tempfile.TemporaryDirectory() as folder:
            config = _config(folder, n, beta=1, theta=0.1, monte_carlo={"sweeps": sweeps})
            study = Workflow(json.loads(config.read_text()), rules=None)
            for stage in _STAGES:
                ((name, job),), output = study.plan.jobs[stage].items(), Path(folder, stage)
                script = SCRIPTS / f"{stage}.py", "--threads", job.cost.threads, "--output", output
                params, rule = study[stage].params(wildcards := {"name": name}), study[stage]
                needed = [f"--{_STAGES[earlier]}={folder}/{earlier}" for earlier in job.needs]
                seconds, peak = _timed("-m", "benchmarks.one_job", *script, *needed, given=params)
                used = f"{seconds:.1f} s, {int(peak) / 1e6:.0f} MB"
                minutes = rule.runtime(wildcards, job.cost.threads, 1)
                asked = f"{minutes} min, {rule.mem_mb(wildcards, 1)} MB"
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
