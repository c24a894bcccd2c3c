"""A plan is a set of jobs, and a job that computes is a list of tasks."""

from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING

from ...algorithms import Cost
from ..storage.records import NOT_STORED, Call
from .models import ModelRecipe

if TYPE_CHECKING:  # a job that computes runs none of this code
    from ..config.load import FrontMatter, Study
    from ..experiments.outline import Outline, PointKeys
    from ..figures.plan import FigurePlan
    from ..values import Scalar

ONLY_JOB = "all"  # the name of the one job of a stage, such as the report
_FREE = Cost(0, 0)


class Stage(StrEnum):
    """The steps of the pipeline. Each has a rule, and a script in workflow/scripts/."""

    NETWORK = "network"
    SIMULATE = "simulate"
    PREDICT = "predict"
    SCORE = "score"
    TABLES = "tables"
    FIGURE = "figure"
    CLAIMS = "claims"
    REPORT = "report"


Needs = dict[Stage, list[str]]  # for each earlier stage, the names of some of its jobs


@dataclass(frozen=True, eq=False)
class Task:
    """One call of a function."""

    key: str  # the fingerprint of all that its result depends on, under which that is stored
    call: Call
    label: str = ""  # its place in the grid, for the log
    model: ModelRecipe | None = None  # a task that makes a network has none
    seed: int = 0
    plugins: tuple[str, ...] = ()  # the digests of the user's files to load first
    # A task that scores reads the results with these keys.
    parts: tuple[str, ...] = ()
    predictions: tuple[str, ...] = ()

    # Only planning needs the rest.
    cost: Cost = field(default=_FREE, metadata=NOT_STORED)
    place: "dict[str, Scalar]" = field(default_factory=dict, metadata=NOT_STORED)  # names its job
    network: "Task | None" = field(default=None, metadata=NOT_STORED)
    files: dict[str, Path] = field(default_factory=dict, metadata=NOT_STORED)  # by their digests


@dataclass(frozen=True, eq=False, kw_only=True)
class Job:
    """One run of a script. Planning writes it to a file, which the script reads."""

    fingerprint: str = ""
    # The first four stages compute.
    tasks: tuple[Task, ...] = ()
    digests: tuple[str, ...] = ()  # of the user's `files`, which must not change during the run
    # The other four present. Each has what it needs of these.
    experiments: "tuple[Outline, ...]" = ()
    points: "tuple[PointKeys, ...]" = ()
    figures: "tuple[FigurePlan, ...]" = ()
    front: "FrontMatter | None" = None

    # Only Snakemake needs the rest.
    cost: Cost = field(default=_FREE, metadata=NOT_STORED)
    needs: Needs = field(default_factory=dict, metadata=NOT_STORED)
    files: tuple[Path, ...] = field(default=(), metadata=NOT_STORED)


@dataclass(frozen=True)
class Plan:
    """A study with all its jobs, by their stage and their name."""

    study: "Study"
    experiments: "dict[str, Outline]" = field(default_factory=dict)
    figures: "dict[str, FigurePlan]" = field(default_factory=dict)
    jobs: dict[Stage, dict[str, Job]] = field(
        default_factory=lambda: {stage: {} for stage in Stage}
    )
