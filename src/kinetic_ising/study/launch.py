"""What the Snakefile needs: the plan, and each rule's files, resources and command."""

import os
import re
import sys
import time
import warnings
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

from .config.load import load_study
from .files import PIPELINE
from .jobs.runner import load_plan
from .plan import costs
from .plan.build import make_plan
from .plan.work import CLAIMS_FILES, Cost, Plan
from .plots.words import caption

CONFIG_VARIABLE = "KINETIC_ISING_CONFIG"  # set by `kinetic-ising run`
STAGED_VARIABLE = "KINETIC_ISING_STAGED"  # set by it too: another path to the results folder
RESULTS_VARIABLE = "KINETIC_ISING_RESULTS"  # tells a cluster job where its plan is


def plan_for(workflow: Any) -> Plan:
    """The plan of this run of Snakemake. A mistake in the config ends the run."""
    if not workflow.is_main_process:
        return load_plan(Path(unquote(os.environ[RESULTS_VARIABLE])))
    files = [*filter(None, [os.environ.get(CONFIG_VARIABLE)]), *workflow.overwrite_configfiles]
    try:
        with warnings.catch_warnings(record=True) as notes:
            study = load_study(files, workflow.config_settings.config)
            study = replace(study, results=Path(os.environ.get(STAGED_VARIABLE, study.results)))
            plan = make_plan(study)
    except (ValueError, OSError) as error:
        sys.exit(f"Error: {error}")
    for note in dict.fromkeys(str(note.message) for note in notes):
        print(f"Warning: {note}", file=sys.stderr)
    os.environ[RESULTS_VARIABLE] = quote(str(plan.results))
    return plan


def lift_default_job_rate(workflow: Any) -> None:
    """Drop Snakemake's limit of 100 jobs a second, which no run reaches. A user's limit stays.

    Under any limit, each finished job leaves a thread that wakes the scheduler every second for
    the rest of the run. Two hundred of them take a quarter of a core, and no option turns them off.
    """
    limit = getattr(workflow.scheduler, "job_rate_limiter", None)
    if limit and (limit.max_jobs, limit.timespan) == (100, 1):
        workflow.scheduler.job_rate_limiter = None


class Rules:
    """Methods that take `wildcards` are the rules' input functions."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self._marked = False

    def path(self, file: str) -> str:
        return str(self.plan.results / file)

    def _paths(self, files: Iterable[str]) -> list[str]:
        return list(map(self.path, dict.fromkeys(files)))

    def command(self, script: str) -> Callable[[Any], list[str]]:
        """`script:` would cost a second for each job, and cannot quote the path of Python."""
        path = PIPELINE / "workflow" / "scripts" / f"{script}.py"
        return lambda wildcards: [sys.executable, "-P", str(path), str(self.plan.results)]

    def network_of_simulation(self, wildcards: Any) -> list[str]:
        part = self.plan.simulations[wildcards.key]
        return self._networks_for(part.file, [part.point.network.file])

    def networks_of_predictions(self, wildcards: Any) -> list[str]:
        batch = self.plan.predictions[wildcards.key]
        return self._networks_for(batch.file, batch.networks)

    def _networks_for(self, output: str, networks: list[str]) -> list[str]:
        """Finished work does without a deleted network, or Snakemake would redo both."""
        done = (self.plan.results / output).exists()
        return [path for path in self._paths(networks) if not done or Path(path).exists()]

    def inputs_of_scores(self, wildcards: Any) -> list[str]:
        batch = self.plan.scores[wildcards.key]
        return self._paths([batch.file, *(part.file for part in batch.parts), *batch.networks])

    def inputs_of_tables(self, wildcards: Any) -> list[str]:
        batches = self.plan.experiments[wildcards.name].batches
        files = [batch.file for batch in batches]
        files += [batch.scores_file for batch in batches if batch.scores_key]
        files += [t.point.network.file for b in batches for t in b.tasks if t.point.network.reading]
        return self._paths(files) + self._if_outdated("tables", wildcards.name)

    def inputs_of_figure(self, wildcards: Any) -> list[str]:
        tables = self.plan.experiments[self.plan.figures[wildcards.name].experiment].tables
        return self._paths(tables) + self._if_outdated("figure", wildcards.name)

    def inputs_of_claims(self, wildcards: Any) -> list[str]:
        return self.tables + self._if_outdated("claims", "all")

    def inputs_of_report(self, wildcards: Any) -> list[str]:
        return self.tables + self.figures + self.claims + self._if_outdated("report", "all")

    def caption(self, wildcards: Any) -> str:
        """For Snakemake's report, with every sign escaped so that none is reStructuredText."""
        figure = self.plan.figures[wildcards.name]
        text = caption(figure, self.plan.experiments[figure.experiment])
        return re.sub(r"[*_`|:]", r"\\\g<0>", text)

    def describe_simulation(self, wildcards: Any) -> str:
        return str(self.plan.simulations[wildcards.key].point)

    @property
    def tables(self) -> list[str]:
        return self._paths(file for e in self.plan.experiments.values() for file in e.tables)

    @property
    def figures(self) -> list[str]:
        return self._paths(
            f.file(end) for f in self.plan.figures.values() for end in ("pdf", "png")
        )

    @property
    def claims(self) -> list[str]:
        return self._paths(CLAIMS_FILES if self.plan.tests_claims else ())

    def _if_outdated(self, stage: str, name: str) -> list[str]:
        """A fresh input, if a result with a fixed name was made from something else.

        Snakemake's own record of that lives in the working directory, and would not follow the
        results when they are moved, or run from another folder.
        """
        if self.plan.is_current(stage, name) or not self.plan.results.is_dir():
            return []
        marker = self.plan.results / ".outdated"
        if not self._marked:
            marker.write_text(str(time.time_ns()))  # Snakemake ignores a new time on old content
            self._marked = True
        return [str(marker)]

    def _cost(self, stage: str, wildcards: Any) -> Cost:
        return costs.job_cost(self.plan, stage, next(iter(wildcards), "all"))

    def threads(self, stage: str) -> Callable[..., int]:
        return lambda wildcards: self._cost(stage, wildcards).threads

    def memory(self, stage: str) -> Callable[..., int]:
        return lambda wildcards, attempt: costs.megabytes(self._cost(stage, wildcards), attempt)

    def runtime(self, stage: str) -> Callable[..., int]:
        return lambda wildcards, threads, attempt: costs.minutes(
            self._cost(stage, wildcards), threads, attempt
        )
