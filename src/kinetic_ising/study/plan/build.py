"""From a checked study to the jobs of every rule."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

from ...algorithms import Cost
from .. import fingerprints
from ..config.load import Study
from ..fingerprints import digest, of_code
from ..jobs import orders
from ..jobs.orders import NetworkTask, PredictTask, SimulateTask
from ..records import Record
from ..values import MOST_POINTS
from .batches import (
    COSTLY_PREDICTION_SECONDS,
    COSTLY_SIMULATION_SECONDS,
    Planned,
    Task,
    batches,
    name_of,
)
from .figures import plan_figures
from .grid import PointWork, blaming, count_points, expand
from .jobs import ONLY_JOB, Job, Needs, Plan, Stage
from .methods import load_plugins


def make_plan(study: Study) -> Plan:
    config = study.config
    _check_size(study)
    with blaming(study, "plugins"):
        plugins = load_plugins(config.plugins)

    plan = Plan(study)
    for name in config.experiments:
        outline, work = expand(study, name, plugins)
        plan.experiments[name] = outline
        answers = _add_computing(plan, work)
        tables = orders.TablesOrder(outline, config.seed)
        plan.add_summary(Stage.TABLES, name, tables, fingerprints.TABULATING, answers)

    plan.figures.update(plan_figures(study, plan.experiments))
    for name, figure in plan.figures.items():
        needs = {Stage.TABLES: [experiment.name for experiment in figure.sources]}
        order = orders.FigureOrder(figure)
        plan.add_summary(Stage.FIGURE, name, order, fingerprints.DRAWING_FIGURES, needs)

    if study.tests_claims:
        claims = orders.ClaimsOrder(tuple(plan.experiments.values()), config.seed)
        needs = {Stage.TABLES: list(plan.experiments)}
        plan.add_summary(Stage.CLAIMS, ONLY_JOB, claims, fingerprints.JUDGING, needs)
    _add_report(plan)
    return plan


def _check_size(study: Study) -> None:
    counts = {name: count_points(each) for name, each in study.config.experiments.items()}
    total = sum(counts.values())
    if total > MOST_POINTS:
        largest = max(counts, key=lambda name: counts[name])
        raise study.document.mistake(
            ["experiments", largest],
            f"the study has {total:,} points, past the limit of {MOST_POINTS:,}. "
            "Use a coarser grid, or several configs.",
        )


def _add_report(plan: Plan) -> None:
    config, document = plan.study.config, plan.study.document
    order = orders.ReportOrder(
        experiments=tuple(plan.experiments.values()),
        figures=tuple(plan.figures.values()),
        seed=config.seed,
        title=config.title,
        caption=config.caption,
        config_name=document.path.name if document.path else "study.yaml",
        config_text=document.text,
    )
    needs = {stage: list(plan.jobs[stage]) for stage in (Stage.TABLES, Stage.FIGURE, Stage.CLAIMS)}
    plan.add_summary(Stage.REPORT, ONLY_JOB, order, fingerprints.REPORTING, needs)


def _add_computing(plan: Plan, work: list[PointWork]) -> Needs:
    """Add the jobs for one experiment's points. Returns those whose answers go into its tables."""
    simulation_jobs: dict[str, str] = {}  # the name of the job of each task, by its key
    parts = [part for point in work for part in point.reference]
    for simulations in batches(parts, COSTLY_SIMULATION_SECONDS):
        order = orders.SimulateOrder(tuple(planned.task for planned in simulations))
        name = _add_batch(plan, Stage.SIMULATE, simulations, order)
        simulation_jobs |= {planned.task.key: name for planned in simulations}

    # Each plugin has batches of its own, so that its failure or its edit costs no other work.
    by_plugin = defaultdict(list)
    work_at = {}  # by the key of each prediction
    for point in work:
        for planned in point.predictions:
            by_plugin[tuple(planned.files)].append(planned)
            work_at[planned.task.key] = point

    names = []
    for files, predictions in by_plugin.items():
        for batch in batches(predictions, COSTLY_PREDICTION_SECONDS):
            tasks = tuple(planned.task for planned in batch)
            name = _add_batch(plan, Stage.PREDICT, batch, orders.PredictOrder(tasks, files))
            if parts:
                name = _add_scoring(plan, name, batch, work_at, simulation_jobs)
            names.append(name)
    return {Stage.SCORE if parts else Stage.PREDICT: names}


def _add_batch(plan: Plan, stage: Stage, batch: Sequence[Planned[Task]], order: Record) -> str:
    """Add the job for some tasks, and that for their networks. Returns its name."""
    needs = {}
    networks = list(dict.fromkeys(planned.network for planned in batch if planned.network))
    if networks:
        needs[Stage.NETWORK] = [_add_networks(plan, networks)]
    fingerprint = digest(*(planned.task.key for planned in batch))
    cost = Cost.in_turn(planned.cost for planned in batch)
    name = name_of(batch, fingerprint)
    plan.jobs[stage][name] = Job(order, fingerprint, cost, needs, list(_files(batch).values()))
    return name


def _add_networks(plan: Plan, networks: list[Planned[NetworkTask]]) -> str:
    tasks = tuple(planned.task for planned in networks)
    order = orders.NetworkOrder(tasks, tuple(_files(networks)))
    return _add_batch(plan, Stage.NETWORK, networks, order)


def _files(batch: Sequence[Planned[Task]]) -> dict[str, Path]:
    """The user's files that some tasks read, by their digests."""
    return {known: path for planned in batch for known, path in planned.files.items()}


def _add_scoring(
    plan: Plan,
    prediction_job: str,
    batch: list[Planned[PredictTask]],
    work_at: dict[str, PointWork],
    simulation_jobs: dict[str, str],
) -> str:
    """Add the job that scores one batch of predictions. Returns its name."""
    tasks = []
    parts: list[Planned[SimulateTask]] = []
    for point, at_point in groupby(batch, lambda planned: work_at[planned.task.key]):
        parts += point.reference
        tasks.append(
            orders.ScoreTask(
                model=point.model,
                reference=point.reference[0].task.call,
                parts=tuple(part.task.key for part in point.reference),
                predictions=tuple(planned.task.key for planned in at_point),
            )
        )
    needs = {
        Stage.NETWORK: plan.jobs[Stage.PREDICT][prediction_job].needs[Stage.NETWORK],
        Stage.PREDICT: [prediction_job],
        Stage.SIMULATE: list(dict.fromkeys(simulation_jobs[part.task.key] for part in parts)),
    }
    read = [part.cost.stored for part in parts]
    cost = Cost(
        seconds=2e-3 * len(batch) + 2e-8 * sum(read),
        memory=6 * max(read),
        stored=3 * sum(planned.cost.stored for planned in batch),
    )
    fingerprint = digest(needs, of_code(fingerprints.SCORING))
    name = name_of(batch, fingerprint)
    plan.jobs[Stage.SCORE][name] = Job(orders.ScoreOrder(tuple(tasks)), fingerprint, cost, needs)
    return name
