"""What the Snakefile needs: for each rule, its jobs' inputs, params and resources."""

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
from typing import Protocol

from snakemake.io import ancient, expand, glob_wildcards, local

from ..algorithms import Cost
from .config.load import ORIGIN, study_from_snakemake
from .figures.words import Contents, caption
from .files import FIGURES, PLAIN_PATH, PREVIEWS, SCRATCH, SCRIPTS, DamagedFileError, write_text
from .plan import uses
from .plan.build import make_plan
from .plan.jobs import ONLY_JOB, Job, Plan, Stage
from .storage.fingerprints import digest
from .storage.records import Archives, encode

START_SECONDS = 2.0
_LIBRARIES_MEGABYTES = 160.0
_START_MEGABYTES = 350.0  # with room to compile the kernels


class Wildcards(Protocol):
    """What Snakemake passes to a rule's functions. Ours have the one wildcard `name`."""

    def get(self, key: str, default_value: str, /) -> str: ...


def tables_rule(kind: str) -> str:
    """The name of the rule that writes the tables of a kind of experiment."""
    return "tables" if kind == "stationary" else f"{kind}_tables"


def rule_of(plan: Plan, stage: Stage, name: str) -> str:
    """The name of the rule that runs a job."""
    if stage is Stage.TABLES:
        return tables_rule(plan.experiments[name].kind)
    if stage is Stage.REPORT:
        return "report_page"  # `report` is a keyword of Snakemake's
    return str(stage)


def script(name: str) -> Callable[[Wildcards, int], list[str]]:
    """The param that runs one of workflow/scripts/ in this Python.

    Snakemake does not watch a param that follows `threads`, so a checkout may move.
    """
    return lambda wildcards, threads: [sys.executable, "-P", str(SCRIPTS / name)]


class Workflow:
    """A study's plan, in Snakemake's terms. A mistake in the config ends the run.

    Every path comes from the `output` of the rule that makes it, so a user may change those.
    `rules` is Snakemake's, with an attribute for each rule.
    """

    def __init__(
        self, config: Mapping[str, object], rules: object, files: Sequence[Path] = ()
    ) -> None:
        try:
            with warnings.catch_warnings(record=True) as notes:
                self.plan = make_plan(study_from_snakemake(config, files))
        except (ValueError, OSError) as error:
            sys.exit(f"Error: {error}")
        self._is_bare = ORIGIN not in config  # or else `run` has planned the study before
        if self._is_bare:
            for note in dict.fromkeys(str(note.message) for note in notes):
                print(f"Warning: {note}", file=sys.stderr)
        self.results = self.plan.study.results
        # The report shows a PNG of each figure, also where the config asks for none.
        formats = self.plan.study.config.formats
        self.picture = f"{FIGURES if 'png' in formats else PREVIEWS}/{{name}}.png"
        self.other_suffixes = [suffix for suffix in (*formats, "csv") if suffix != "png"]
        self.rules = rules
        self._has_marked = False

        self.network = Jobs(self, Stage.NETWORK)
        self.simulate = Jobs(self, Stage.SIMULATE)
        self.predict = Jobs(self, Stage.PREDICT)
        self.score = Jobs(self, Stage.SCORE)
        self.tables = Jobs(self, Stage.TABLES)
        self.figure = Jobs(self, Stage.FIGURE)
        self.claims = Jobs(self, Stage.CLAIMS)
        self.report = Jobs(self, Stage.REPORT)

    def note_use(self) -> None:
        """Tell `clean` which files this study uses, as `run` does."""
        if self._is_bare:
            uses.note(self.plan, self.results)

    def final_outputs(self, wildcards: Wildcards) -> list[str]:
        """All that a run makes: tables, figures, claims and the report."""
        stages = (self.tables, self.figure, self.claims, self.report)
        return [path for jobs in stages for path in jobs.outputs(self.plan.jobs[jobs.stage])]

    def marker(self, outdated: bool) -> str:
        """An input that is newer than a job's files if they are `outdated`, and else ancient."""
        path = SCRATCH / "outdated"
        if not path.exists() or (outdated and not self._has_marked):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(str(time.time_ns()))  # Snakemake ignores a new time on old content
            self._has_marked = True
        return local(str(path)) if outdated else ancient(local(str(path)))


class Jobs:
    """The jobs of one stage. Its rule is written with these functions of `wildcards`."""

    def __init__(self, workflow: Workflow, stage: Stage) -> None:
        self.stage = stage
        self._workflow = workflow
        self._plan = workflow.plan
        self._jobs = workflow.plan.jobs[stage]

    def _job(self, wildcards: Wildcards) -> Job:
        name = wildcards.get("name", ONLY_JOB)
        if name not in self._jobs:
            raise ValueError(
                f"the study has no job {name!r}. If the config, an input file or the code changed "
                "during the run, run the same command again."
            )
        return self._jobs[name]

    def _patterns(self, name: str) -> Sequence[str]:
        """The `output` of the rule that runs a job."""
        return getattr(self._workflow.rules, rule_of(self._plan, self.stage, name)).output

    def outputs(self, names: Iterable[str]) -> list[str]:
        """The files of the jobs with these names."""
        return [path for name in names for path in expand(self._patterns(name), name=[name])]

    def _own_outputs(self, wildcards: Wildcards) -> list[Path]:
        return [Path(path) for path in self.outputs([wildcards.get("name", ONLY_JOB)])]

    def pattern_of_names(self, kind: str | None = None) -> str:
        """A wildcard constraint, which leaves all other names to a user's own rules.

        With a `kind`, it allows only the experiments of that kind.
        """
        names = list(self._jobs)
        if kind:
            names = [name for name in names if self._plan.experiments[name].kind == kind]
        return "|".join(map(re.escape, names)) or "(?!)"

    # Inputs

    def needs(self, *earlier: "Jobs") -> Callable[[Wildcards], list[str]]:
        """The input function for the files of earlier stages."""

        def files(wildcards: Wildcards) -> list[str]:
            needs = self._job(wildcards).needs
            return [path for jobs in earlier for path in jobs.outputs(needs.get(jobs.stage, []))]

        return files

    def networks_unless_done(self, wildcards: Wildcards) -> list[str]:
        """The job's networks. A finished job does without deleted ones, or both would be redone.

        Given an input that no rule can make, Snakemake takes the existing output as it is.
        """
        (network,) = self.needs(self._workflow.network)(wildcards)
        (output,) = self._own_outputs(wildcards)
        if output.exists() and not Path(network).exists():
            return [f"{network}.deleted"]
        return [network]

    def users_files(self, wildcards: Wildcards) -> list[str]:
        """The user's own files that a job reads."""
        return [local(str(_plain_path(file))) for file in self._job(wildcards).files]

    def if_outdated(self, wildcards: Wildcards) -> str:
        """A marker that remakes a file with a fixed name, if that holds another fingerprint.

        Snakemake's own record lives in the working directory, and does not follow moved results.
        """
        wanted = self._job(wildcards).fingerprint
        files = [file for file in self._own_outputs(wildcards) if file.exists()]
        files = [file for file in files if file.suffix != ".csv"]  # it has no room for one
        return self._workflow.marker(outdated=not all(holds(file, wanted) for file in files))

    def if_superseded(self, wildcards: Wildcards) -> str:
        """A marker that remakes a batch, if that of another grid has since redone a task of it."""
        (file,) = self._own_outputs(wildcards)
        if not file.exists():
            return self._workflow.marker(outdated=False)
        latest = max(self._times_elsewhere.get(task.key, 0) for task in self._job(wildcards).tasks)
        return self._workflow.marker(outdated=latest > file.stat().st_mtime)

    @cached_property
    def _times_elsewhere(self) -> dict[str, float]:
        """When each task was last stored in a file that this plan does not use."""
        (pattern,) = self._patterns("")
        others = set(glob_wildcards(str(pattern)).name) - set(self._jobs)
        times: dict[str, float] = {}
        for file in sorted(map(Path, expand(pattern, name=sorted(others))), key=os.path.getmtime):
            with suppress(DamagedFileError, OSError):
                times |= dict.fromkeys(Archives([file]), file.stat().st_mtime)
        return times

    # Params

    def job_file(self, wildcards: Wildcards) -> str:
        """The file that tells the job what to do. It is written now, if it is not there yet."""
        job = self._job(wildcards)
        path = SCRATCH / "jobs" / f"{job.fingerprint}.json"
        if not path.exists():
            text, _ = encode(job)
            write_text(path, text)
        return str(path)

    def caption(self, wildcards: Wildcards) -> str:
        """A figure's caption for Snakemake's report, with no sign that is reStructuredText.

        It is written before the figure is drawn, so it leaves the marks to the legend.
        """
        figure = self._plan.figures[wildcards.get("name", ONLY_JOB)]
        return re.sub(r"[*_`|:]", r"\\\g<0>", caption(figure, Contents()))

    # Resources. Each attempt after a failure asks for twice as much.

    @property
    def resources(self) -> dict[str, Callable[..., int]]:
        return {"mem_mb": self.mem_mb, "runtime": self.runtime}

    def threads(self, wildcards: Wildcards) -> int:
        return self._job(wildcards).cost.threads

    def mem_mb(self, wildcards: Wildcards, attempt: int) -> int:
        return math.ceil(megabytes_to_ask(self._job(wildcards).cost) * 2 ** (attempt - 1))

    def runtime(self, wildcards: Wildcards, threads: int, attempt: int) -> int:
        return math.ceil(minutes_to_ask(self._job(wildcards).cost, threads) * 2 ** (attempt - 1))


def megabytes_expected(cost: Cost) -> float:
    """The memory that a job is likely to take."""
    return _LIBRARIES_MEGABYTES + cost.memory / 1e6


def megabytes_to_ask(cost: Cost) -> float:
    """Generous memory for a job."""
    return 1.25 * (_START_MEGABYTES + cost.memory / 1e6)


def minutes_to_ask(cost: Cost, threads: int) -> float:
    """Generous minutes: a node may be older than ours, or have to compile the kernels."""
    return 3 + 5 * (START_SECONDS + cost.seconds) / threads / 60


def _plain_path(file: Path) -> Path:
    """A user's file by a path without odd signs, since Snakemake reads braces as wildcards."""
    path = file.relative_to(Path.cwd()) if file.is_relative_to(Path.cwd()) else file
    if PLAIN_PATH.fullmatch(str(path)):
        return path
    link = SCRATCH / digest(str(file))
    if file.suffix == ".py":
        link = link.with_suffix(".py")
    link.parent.mkdir(parents=True, exist_ok=True)
    with suppress(FileExistsError):
        link.symlink_to(file)
    return link


def holds(path: Path, fingerprint: str) -> bool:
    """Whether a file has this fingerprint anywhere in it."""
    if not path.stat().st_size:
        return False
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ) as data:
        return data.rfind(fingerprint.encode()) >= 0
