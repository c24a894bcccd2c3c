"""The jobs that compute one experiment: its networks, simulations, predictions and scores."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

from ...algorithms import Cost
from ..axes import AXES
from ..experiments.calls import PointAnswers
from ..experiments.outline import Outline
from ..fingerprints import SCORING, digest, of_code
from ..jobs import orders
from ..jobs.orders import NetworkTask, PredictTask
from ..records import Record
from .batches import (
    COSTLY_PREDICTION_SECONDS,
    COSTLY_SIMULATION_SECONDS,
    Planned,
    Task,
    batches,
    name_of,
)
from .grid import PointWork
from .jobs import Job, Needs, Plan, Stage


def add_computing(plan: Plan, work: list[PointWork]) -> Needs:
    """Add the jobs for one experiment's points. Returns those whose answers go into its tables."""
    simulation_jobs: dict[str, str] = {}  # the name of the job of each task, by its key
    parts = _distinct(part for point in work for part in point.reference)
    for simulations in batches(parts, COSTLY_SIMULATION_SECONDS):
        references = tuple(planned.task for planned in simulations)
        order = orders.SimulateOrder(references, tuple(_files(simulations)))
        name = _add_batch(plan, Stage.SIMULATE, simulations, order)
        simulation_jobs |= {planned.task.key: name for planned in simulations}

    # Each plugin has batches of its own, so that its failure or its edit costs no other work.
    by_plugin = defaultdict(list)
    for planned in _distinct(planned for point in work for planned in point.predictions):
        by_plugin[tuple(planned.files)].append(planned)
    used_at = defaultdict(list)  # the points of each prediction, by its key
    for point in work:
        for planned in point.predictions:
            used_at[planned.task.key].append(point)

    names = []
    for files, predictions in by_plugin.items():
        for batch in batches(predictions, COSTLY_PREDICTION_SECONDS):
            tasks = tuple(planned.task for planned in batch)
            name = _add_batch(plan, Stage.PREDICT, batch, orders.PredictOrder(tasks, files))
            if parts:
                name = _add_scoring(plan, name, batch, used_at, simulation_jobs)
            names.append(name)
    return {Stage.SCORE if parts else Stage.PREDICT: names}


def answer_keys(experiment: Outline, work: list[PointWork]) -> tuple[PointAnswers, ...]:
    """Where each point's answers will be stored, in the order of the tables' rows."""
    ranks = {}
    for axis in ("network", *AXES):
        if len(experiment.axes[axis]) > 1:
            ranks[axis] = {value: rank for rank, value in enumerate(experiment.axes[axis])}

    def place(each: PointWork) -> list[int]:
        return [ranks[axis][getattr(each.point, axis)] for axis in ranks]

    found = []
    for each in sorted(work, key=place):
        keys = {planned.task.method: _answer_key(planned, each) for planned in each.predictions}
        found.append(PointAnswers(each.point, labels=each.model.network, keys=keys))
    return tuple(found)


def _answer_key(prediction: Planned[PredictTask], point: PointWork) -> str:
    """The key of the scored prediction, or of the prediction itself if there is no reference."""
    if not point.reference:
        return prediction.task.key
    return f"{prediction.task.key}-{point.reference[0].task.key}"


def _distinct(tasks: Iterable[Planned[Task]]) -> list[Planned[Task]]:
    by_key: dict[str, Planned[Task]] = {}
    for planned in tasks:
        by_key.setdefault(planned.task.key, planned)
    return list(by_key.values())


def _add_batch(plan: Plan, stage: Stage, batch: Sequence[Planned[Task]], order: Record) -> str:
    """Add the job for some tasks, and that for their networks. Returns its name."""
    needs = {}
    networks = _distinct(planned.network for planned in batch if planned.network)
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
    used_at: dict[str, list[PointWork]],
    simulation_jobs: dict[str, str],
) -> str:
    """Add the job that scores one batch of predictions, against each of their references."""
    tasks: dict[tuple[str, ...], orders.ScoreTask] = {}  # by the keys of the reference's parts
    files: dict[str, Path] = {}
    read = []
    written = 0.0
    for planned in batch:
        for point in used_at[planned.task.key]:
            parts = tuple(part.task.key for part in point.reference)
            if parts not in tasks:
                first = point.reference[0].task
                tasks[parts] = orders.ScoreTask(point.model, first.call, parts, first.plugins, {})
                files |= _files(point.reference)
                read += [part.cost.stored for part in point.reference]
            tasks[parts].predictions[_answer_key(planned, point)] = planned.task.key
            written += 3 * planned.cost.stored  # with the reference's m and its error

    simulations = [simulation_jobs[part] for parts in tasks for part in parts]
    needs = {
        Stage.NETWORK: plan.jobs[Stage.PREDICT][prediction_job].needs[Stage.NETWORK],
        Stage.PREDICT: [prediction_job],
        Stage.SIMULATE: list(dict.fromkeys(simulations)),
    }
    keys = [key for task in tasks.values() for key in task.predictions]
    cost = Cost(seconds=2e-3 * len(keys) + 2e-8 * sum(read), memory=6 * max(read), stored=written)
    fingerprint = digest(keys, needs, of_code(SCORING))
    name = name_of(batch, fingerprint)
    order = orders.ScoreOrder(tuple(tasks.values()), tuple(files))
    plan.jobs[Stage.SCORE][name] = Job(order, fingerprint, cost, needs, list(files.values()))
    return name
