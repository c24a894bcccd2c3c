"""The units of work. They are plain data, so that a job loads its plan in a moment."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from ...algorithms.montecarlo.layout import Layout
from .keys import Input, code, derived_seed, digest

CLAIMS_FILES = ("claims.md", "tables/claims.parquet")
REPORT_FILE = "report.html"

Options = tuple[tuple[str, Any], ...]


@dataclass(frozen=True)
class Cost:
    """What a job is expected to take. `seconds` is the time on one core."""

    seconds: float
    megabytes: float
    threads: int = 1


@dataclass(frozen=True)
class Reading:
    """A user's file, and the options to read it with."""

    input: Input
    options: Options
    reader: str = field(default_factory=lambda: code("reading"))


@dataclass(frozen=True)
class NetworkSpec:
    """A network to draw, or with `reading` one to read."""

    scale: str
    n: int = field(repr=False)  # the size of a file is no part of its key
    links: float = field(repr=False)
    c: float | None = None
    epsilon: float | None = None
    couplings: str | None = None
    instance: int = 0
    tied: bool = True
    seed: int = 0
    reading: Reading | None = field(default=None, hash=False)

    @cached_property
    def key(self) -> str:
        return digest(self, code("network"))

    @property
    def file(self) -> str:
        return f"networks/{self.key}.npz"


@dataclass(frozen=True)
class Point:
    """A model. A threshold's point has no beta."""

    network: NetworkSpec
    beta: float | None
    theta: float | Reading
    study_seed: int

    @property
    def columns(self) -> dict[str, Any]:
        names = ("n", "c", "epsilon", "couplings", "scale", "instance")
        theta = None if isinstance(self.theta, Reading) else self.theta
        network = {name: getattr(self.network, name) for name in names}
        return {**network, "beta": self.beta, "theta": theta}

    @property
    def seed(self) -> int:
        """From the parameters alone, so that a file saved another way gives the same numbers."""
        return derived_seed(self.study_seed, *self.columns.values())

    @cached_property
    def key(self) -> str:
        return digest(self.network.key, self.beta, self.theta, self.seed)

    def __str__(self) -> str:
        return " ".join(
            f"{name}={value}" for name, value in self.columns.items() if value is not None
        )


@dataclass(frozen=True)
class Stationary:
    starts: int | None
    max_iter: int
    tol: float
    damping: float


@dataclass(frozen=True)
class Course:
    m0: float
    steps: int
    drive: tuple[float, ...]


@dataclass(frozen=True)
class Threshold:
    beta_max: float


Question = Stationary | Course | Threshold


@dataclass(frozen=True)
class Task:
    """One method at one point. A plugin's files are listed with its own first."""

    point: Point
    method: str
    question: Question
    plugin: tuple[Input, ...] = ()

    @cached_property
    def key(self) -> str:
        return digest(self.point.key, self.method, self.question, self.plugin, code("prediction"))


@dataclass(frozen=True)
class SimulationPart:
    """Some blocks of a stationary simulation, or all those of a time course."""

    point: Point
    layout: Layout | Course
    blocks: range

    @cached_property
    def key(self) -> str:
        course = isinstance(self.layout, Course) and code("evolution")
        return digest(self.point.key, self.layout, self.blocks, code("simulation"), course)

    @property
    def file(self) -> str:
        return f"simulations/{self.key}.npz"


@dataclass(frozen=True)
class Batch:
    """Tasks that are too cheap for a job each, and what each point is scored against."""

    tasks: tuple[Task, ...]
    exact: dict[str, Task]  # by the key of the point
    simulations: dict[str, tuple[SimulationPart, ...]]

    @property
    def computed(self) -> list[Task]:
        return [*self.tasks, *self.exact.values()]

    @cached_property
    def key(self) -> str:
        return digest(*(task.key for task in self.computed))

    @property
    def file(self) -> str:
        return f"predictions/{self.key}.npz"

    @property
    def networks(self) -> list[str]:
        return list(dict.fromkeys(task.point.network.file for task in self.tasks))

    @property
    def parts(self) -> list[SimulationPart]:
        return [part for parts in self.simulations.values() for part in parts]

    @cached_property
    def scores_key(self) -> str | None:
        scored = self.exact or self.simulations
        return digest(self.key, *(p.key for p in self.parts), code("score")) if scored else None

    @property
    def scores_file(self) -> str:
        return f"scores/{self.scores_key}.npz"


TABLES = {
    Stationary: ("convergence", "magnetizations", "scores"),
    Course: ("transient", "trajectories"),
    Threshold: ("thresholds",),
}


@dataclass(frozen=True)
class ExperimentPlan:
    name: str
    question: Question
    axes: dict[str, tuple[Any, ...]]  # the values in each of the tables' first columns
    reference: str | None  # "mc" or "exact"
    batches: tuple[Batch, ...]
    settings: dict[str, Any]

    @cached_property
    def key(self) -> str:
        batches = ((batch.key, batch.scores_key) for batch in self.batches)
        return digest(self.settings, *batches, code("tables"))

    def table(self, name: str) -> str:
        return f"tables/{self.name}/{name}.parquet"

    @property
    def tables(self) -> list[str]:
        return list(map(self.table, TABLES[type(self.question)]))


@dataclass(frozen=True)
class FigurePlan:
    """A figure in which every column that varies has its place."""

    name: str
    kind: str
    experiment: str
    axes: dict[str, tuple[Any, ...]]  # the values that are shown
    x: str | None
    curves: str | None
    panels: tuple[str, ...]
    pinned: tuple[str, ...] = ()  # columns cut to one value, for want of room
    columns: int | None = None
    title: str | None = None
    xscale: str | None = None
    yscale: str | None = None

    def file(self, suffix: str) -> str:
        return f"figures/{self.name}.{suffix}"


@dataclass(frozen=True)
class Plan:
    """All the work of a study. Files are relative to `results`."""

    results: Path
    seed: int
    config_name: str
    config_text: str
    tests_claims: bool
    experiments: dict[str, ExperimentPlan]
    figures: dict[str, FigurePlan]
    networks: dict[str, NetworkSpec]
    simulations: dict[str, SimulationPart]
    predictions: dict[str, Batch]
    scores: dict[str, Batch]
    forced: bool = False  # whether to compute again what earlier batches hold

    def key_of(self, stage: str, name: str) -> str:
        """The key of a result whose file has a fixed name."""
        if stage == "tables":
            return self.experiments[name].key
        if stage == "figure":
            figure = self.figures[name]
            return digest(figure, self.experiments[figure.experiment].key, code(stage))
        tables = [(name, experiment.key) for name, experiment in self.experiments.items()]
        if stage == "claims":
            return digest(sorted(tables), code(stage))
        figures = [self.key_of("figure", figure) for figure in self.figures]
        claims = self.tests_claims and code("claims")
        return digest(tables, figures, claims, self.config_name, self.config_text, code(stage))

    def is_current(self, stage: str, name: str) -> bool:
        noted = self.key_file(stage, name)
        return noted.exists() and noted.read_bytes() == self.key_of(stage, name).encode()

    def key_file(self, stage: str, name: str) -> Path:
        """Where the key of such a result is noted, once it is whole."""
        return self.results / ".keys" / f"{stage}-{name}"
