"""What the Snakefile needs: for each rule, its jobs' inputs, params and resources."""

import json
import math
import mmap
import os
import re
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from snakemake.io import ancient, expand, glob_wildcards, local

from .config.load import ORIGIN, study_from_snakemake
from .files import PLAIN_PATH, SCRATCH, SCRIPTS, DamagedFileError
from .fingerprints import digest
from .jobs.archive import Archives
from .plan.build import Job, Plan, make_plan
from .plots.words import caption

START_SECONDS = 2.0
_START_MEGABYTES = 350.0


def tables_rule(kind: str) -> str:
    return "tables" if kind == "stationary" else f"{kind}_tables"


def rule_of(plan: Plan, stage: str, name: str) -> str:
    if stage == "tables":
        return tables_rule(plan.experiments[name].kind)
    return "report_page" if stage == "report" else stage  # `report` is a keyword of Snakemake's


class Workflow:
    """A study's plan, in Snakemake's terms. A mistake in the config ends the run.

    Every path comes from the `output` of the rule that makes it, so a user may change those.
    """

    def __init__(self, config: Mapping[str, Any], rules: Any, files: Sequence[Path] = ()) -> None:
        try:
            with warnings.catch_warnings(record=True) as notes:
                self.plan = make_plan(study_from_snakemake(config, files))
        except (ValueError, OSError) as error:
            sys.exit(f"Error: {error}")
        if ORIGIN not in config:  # or else `run` has planned the study, and given the warnings
            for note in dict.fromkeys(str(note.message) for note in notes):
                print(f"Warning: {note}", file=sys.stderr)
        self.results, self._rules, self._marked = self.plan.study.results, rules, False

    def __getitem__(self, stage: str) -> "Stage":
        return Stage(self, stage)

    def patterns(self, stage: str, name: str) -> Any:
        """The `output` of the rule that runs a job."""
        return getattr(self._rules, rule_of(self.plan, stage, name)).output

    def outputs(self, stage: str, names: Iterable[str] | None = None) -> list[str]:
        """The files that some jobs of a stage make, or all of them."""
        names = self.plan.jobs[stage] if names is None else names
        return [path for name in names for path in expand(self.patterns(stage, name), name=[name])]

    def pattern_of_names(self, stage: str, kind: str | None = None) -> str:
        """A wildcard constraint, which leaves all other names to a user's own rules."""
        names = [
            n for n in self.plan.jobs[stage] if not kind or self.plan.experiments[n].kind == kind
        ]
        return "|".join(map(re.escape, names)) or "(?!)"

    def marker(self, outdated: bool) -> Any:
        """An input that is newer than a job's files if they are `outdated`, and else ancient."""
        path = SCRATCH / "outdated"
        if not path.exists() or (outdated and not self._marked):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(str(time.time_ns()))  # Snakemake ignores a new time on old content
            self._marked = True
        return local(str(path)) if outdated else ancient(local(str(path)))


class Stage:
    """The functions of `wildcards` that one rule is written with."""

    def __init__(self, workflow: Workflow, stage: str) -> None:
        self._workflow, self._stage, self._jobs = workflow, stage, workflow.plan.jobs[stage]

    def _job(self, wildcards: Any) -> Job:
        if (name := wildcards.get("name", "all")) not in self._jobs:
            raise ValueError(
                f"the study has no job {name!r}. If the config, an input file or the code changed "
                "during the run, run the same command again."
            )
        return self._jobs[name]

    def _outputs(self, wildcards: Any) -> list[Path]:
        return list(map(Path, self._workflow.outputs(self._stage, [wildcards.get("name", "all")])))

    def needs(self, *stages: str) -> Callable[[Any], list[str]]:
        """The input function for the files of earlier stages."""

        def files(wildcards: Any) -> list[str]:
            needs = self._job(wildcards).needs
            return [
                f for stage in stages for f in self._workflow.outputs(stage, needs.get(stage, []))
            ]

        return files

    def networks_unless_done(self, wildcards: Any) -> list[str]:
        """A finished simulation does without its deleted network, or Snakemake would redo both.

        Given an input that no rule can make, Snakemake takes the existing output as it is.
        """
        (network,), (output,) = self.needs("network")(wildcards), self._outputs(wildcards)
        return [f"{network}.deleted" if output.exists() and not Path(network).exists() else network]

    def users_files(self, wildcards: Any) -> list[str]:
        """By a relative path where they have a plain one, and otherwise through a link."""
        paths = []
        for file in self._job(wildcards).files:
            path = file.relative_to(Path.cwd()) if file.is_relative_to(Path.cwd()) else file
            if not PLAIN_PATH.fullmatch(str(path)):  # Snakemake would read braces as wildcards
                path = SCRATCH / (digest(str(file)) + ".py" * (file.suffix == ".py"))
                path.parent.mkdir(parents=True, exist_ok=True)
                with suppress(FileExistsError):
                    path.symlink_to(file)
            paths.append(local(str(path)))
        return paths

    def if_outdated(self, wildcards: Any) -> Any:
        """Remakes a file with a fixed name that holds another fingerprint than its job's.

        Snakemake's own record lives in the working directory, and does not follow moved results.
        """
        wanted = self._job(wildcards).fingerprint.encode()
        files = filter(Path.exists, self._outputs(wildcards))
        return self._workflow.marker(not all(_holds(file, wanted) for file in files))

    def if_superseded(self, wildcards: Any) -> Any:
        """Remakes a batch if one of another grid has since computed any of its tasks again."""
        (file,), tasks = self._outputs(wildcards), self._job(wildcards).params["tasks"]
        latest = file.exists() and max(self._times_elsewhere.get(t["key"], 0) for t in tasks)
        return self._workflow.marker(bool(latest) and latest > file.stat().st_mtime)

    @cached_property
    def _times_elsewhere(self) -> dict[str, float]:
        (pattern,) = self._workflow.patterns(self._stage, "")
        others = set(glob_wildcards(str(pattern)).name) - set(self._jobs)
        times: dict[str, float] = {}
        for file in sorted(map(Path, expand(pattern, name=sorted(others))), key=os.path.getmtime):
            with suppress(DamagedFileError, OSError):
                times |= dict.fromkeys(Archives([file]), file.stat().st_mtime)
        return times

    def script(self, wildcards: Any, threads: int) -> list[str]:
        """Snakemake does not watch a param that follows `threads`, so a checkout may move."""
        return [sys.executable, "-P", str(SCRIPTS / f"{self._stage}.py"), f"--threads={threads}"]

    def params(self, wildcards: Any) -> str:
        return json.dumps(self._job(wildcards).params)

    def caption(self, wildcards: Any) -> str:
        """For Snakemake's report, with every sign escaped so that none is reStructuredText."""
        return re.sub(r"[*_`|:]", r"\\\g<0>", caption(self._workflow.plan.figures[wildcards.name]))

    def threads(self, wildcards: Any) -> int:
        return self._job(wildcards).cost.threads

    def mem_mb(self, wildcards: Any, attempt: int) -> int:
        megabytes = _START_MEGABYTES + self._job(wildcards).cost.memory / 1e6
        return math.ceil(1.25 * megabytes * 2 ** (attempt - 1))

    def runtime(self, wildcards: Any, threads: int, attempt: int) -> int:
        """Generous minutes: a node may be older than ours, or have to compile the kernels."""
        seconds = START_SECONDS + self._job(wildcards).cost.seconds
        return math.ceil((3 + 5 * seconds / threads / 60) * 2 ** (attempt - 1))


def _holds(path: Path, text: bytes) -> bool:
    if not path.stat().st_size:
        return False
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ) as data:
        return data.rfind(text) >= 0
