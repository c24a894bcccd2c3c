"""A plan: the jobs of each stage, by name."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from pathlib import Path

from ...algorithms import Cost
from ..config.load import Study
from ..experiments.outline import Outline
from ..figures.plan import FigurePlan
from ..fingerprints import Code, digest, of_code
from ..jobs.orders import SummaryOrder
from ..records import Record


class Stage(StrEnum):
    NETWORK = "network"
    SIMULATE = "simulate"
    PREDICT = "predict"
    SCORE = "score"
    TABLES = "tables"
    FIGURE = "figure"
    CLAIMS = "claims"
    REPORT = "report"


_PAGE_BYTES = 3e5  # of a figure's files, or of its share of the report
ONLY_JOB = "all"  # the name of the one job of a stage, such as the report

Needs = Mapping[Stage, Sequence[str]]  # for each earlier stage, the names of its jobs


@dataclass(frozen=True)
class Job:
    order: Record
    fingerprint: str
    cost: Cost
    needs: Needs
    files: Sequence[Path] = ()  # the user's


@dataclass(frozen=True)
class Plan:
    study: Study
    experiments: dict[str, Outline] = field(default_factory=dict)
    figures: dict[str, FigurePlan] = field(default_factory=dict)
    jobs: dict[Stage, dict[str, Job]] = field(
        default_factory=lambda: {stage: {} for stage in Stage}
    )

    def add_summary(
        self, stage: Stage, name: str, order: SummaryOrder, code: Code, needs: Needs
    ) -> None:
        """Add a job whose files have fixed names. Its fingerprint covers the jobs that it needs."""
        before = [self.jobs[earlier][name] for earlier, names in needs.items() for name in names]
        fingerprint = digest(order, *(job.fingerprint for job in before), of_code(code))
        read = sum(job.cost.stored for job in before)
        cost = Cost(
            seconds=2 + 2e-7 * read,
            memory=1e8 + min(5 * read, 2e9),
            stored=read / 2 if stage is Stage.TABLES else _PAGE_BYTES,
        )
        order = replace(order, fingerprint=fingerprint)
        self.jobs[stage][name] = Job(order, fingerprint, cost, needs)
