"""What the pipeline's jobs take, beside what their rules ask of a scheduler."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from kinetic_ising.study.config.load import load_study
from kinetic_ising.study.files import PIPELINE
from kinetic_ising.study.jobs.runner import save_plan
from kinetic_ising.study.plan import costs
from kinetic_ising.study.plan.build import make_plan

Rows = Iterator[tuple[str, str]]


def _config(folder: str, n: int, **settings: Any) -> Path:
    experiment = {"network": {"n": n, "c": 3, "epsilon": 0.5}, "methods": ["bp"]} | settings
    path = Path(folder, "study.json")
    path.write_text(json.dumps({"results": folder, "experiments": {"e": experiment}}))
    return path


def _timed(*arguments: Any) -> tuple[float, bytes]:
    began = time.perf_counter()
    done = subprocess.run([sys.executable, *map(str, arguments)], check=True, capture_output=True)
    return time.perf_counter() - began, done.stdout


def resources() -> Rows:
    for n, sweeps in ((1000, 2e7), (1_000_000, 2e4)):
        with tempfile.TemporaryDirectory() as folder:
            config = _config(folder, n, beta=1, theta=0.1, monte_carlo={"sweeps": sweeps})
            save_plan(plan := make_plan(load_study([config])))
            names: dict[str, Iterable[str]] = {
                "network": plan.networks,
                "simulate": plan.simulations,
                "predict": plan.predictions,
                "score": plan.scores,
                "tables": ["e"],
                "figure": ["e_scatter"],
            }
            for stage, (name,) in names.items():
                cost = costs.job_cost(plan, stage, name)
                script = PIPELINE / "workflow" / "scripts" / f"{stage}.py"
                arguments = script, folder, name, cost.threads, Path(folder, "log")
                seconds, peak = _timed("-m", "benchmarks.one_job", *arguments)
                used = f"{seconds:.1f} s, {int(peak) / 1e6:.0f} MB"
                asked = f"{costs.minutes(cost, cost.threads, 1)} min, {costs.megabytes(cost, 1)} MB"
                yield f"the job `{stage}`, N={n:,}", f"takes {used}; asks for {asked}"


def dry_run() -> Rows:
    with tempfile.TemporaryDirectory() as folder:
        axis = {"from": 0.01, "to": 1, "step": 0.01}
        config = _config(folder, 1000, beta=axis, theta=axis, monte_carlo={"sweeps": 1e6})
        seconds, _ = _timed("-m", "kinetic_ising", "run", config, "-n", "--directory", folder)
        yield "a dry run of 10,000 points", f"{seconds:.0f} s"
