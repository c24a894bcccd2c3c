"""What each job is told, beside the files of its rule. Planning writes it, and a script reads it.

The first four kinds of job do a batch of *tasks*. Each task has a `key`, the fingerprint of all
that its result depends on, under which that result is stored.
"""

from dataclasses import dataclass

from ...formats.options import FieldOptions, NetworkOptions
from ..axes import Point
from ..experiments.calls import PointAnswers, Prediction, Reference
from ..experiments.outline import Outline
from ..figures.plan import FigurePlan
from ..figures.settings import StyleSettings


@dataclass(frozen=True)
class DrawnNetwork:
    point: Point  # only the network's axes count
    seed: int


@dataclass(frozen=True)
class ReadNetwork:
    file: str  # the digest of its content
    options: NetworkOptions


@dataclass(frozen=True)
class ReadFields:
    file: str
    options: FieldOptions


@dataclass(frozen=True)
class NetworkTask:
    key: str
    source: DrawnNetwork | ReadNetwork
    fields: ReadFields | None


@dataclass(frozen=True)
class ModelRecipe:
    """How to make the model of one point."""

    network: str  # the key of its task
    point: Point  # without its settings, which are in the calls that use them
    field_seed: int  # of the fields' random part, which is the same at every β


@dataclass(frozen=True)
class SimulateTask:
    key: str
    model: ModelRecipe
    seed: int
    call: Reference
    plugins: tuple[str, ...]  # the digests of the files that add its observables


@dataclass(frozen=True)
class PredictTask:
    key: str
    model: ModelRecipe
    seed: int
    call: Prediction
    method: str


@dataclass(frozen=True)
class ScoreTask:
    """Join the parts of one point's reference, and score some predictions against it."""

    key: str  # of the reference's own answer
    model: ModelRecipe
    reference: Reference
    parts: tuple[str, ...]  # the keys of the reference's tasks
    plugins: tuple[str, ...]  # and their plugins
    predictions: dict[str, str]  # for the key of each score, that of its prediction


@dataclass(frozen=True)
class NetworkOrder:
    tasks: tuple[NetworkTask, ...]
    files: tuple[str, ...]  # the digest of each of the user's files, in the rule's order


@dataclass(frozen=True)
class SimulateOrder:
    tasks: tuple[SimulateTask, ...]
    files: tuple[str, ...]  # the digests of the tasks' plugins and of their modules


@dataclass(frozen=True)
class PredictOrder:
    tasks: tuple[PredictTask, ...]
    files: tuple[str, ...]  # the digests of a plugin and of its modules


@dataclass(frozen=True)
class ScoreOrder:
    tasks: tuple[ScoreTask, ...]
    files: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class SummaryOrder:
    """For a job whose files have fixed names, and so must hold their fingerprint inside."""

    fingerprint: str = ""


@dataclass(frozen=True)
class TablesOrder(SummaryOrder):
    experiment: Outline
    answers: tuple[PointAnswers, ...]  # in the order of the rows
    seed: int


@dataclass(frozen=True)
class FigureOrder(SummaryOrder):
    figure: FigurePlan
    style: StyleSettings
    formats: tuple[str, ...]


@dataclass(frozen=True)
class ClaimsOrder(SummaryOrder):
    experiments: tuple[Outline, ...]
    seed: int


@dataclass(frozen=True)
class ReportOrder(SummaryOrder):
    experiments: tuple[Outline, ...]
    figures: tuple[FigurePlan, ...]
    seed: int
    title: str | None
    caption: str | None
    formats: tuple[str, ...]
    config_name: str
    config_text: str
