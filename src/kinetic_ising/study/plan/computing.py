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
from ..jobs.orders import NetworkTask, PredictTask, SimulateTask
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

_SHRINKS_WHEN_JOINED = 16  # of a simulation's 32 batches, only m and its error remain


def add_computing(plan: Plan, work: list[PointWork]) -> Needs:
    """Add the jobs for one experiment's points. Returns those whose answers go into its tables."""
    simulation_jobs: dict[str, str] = {}  # the name of the job of each task, by its key
    parts = _distinct(part for point in work for part in point.reference)
    simulation_batches = list(batches(parts, COSTLY_SIMULATION_SECONDS))
    for simulations in simulation_batches:
        references = tuple(planned.task for planned in simulations)
        order = orders.SimulateOrder(references, tuple(_files(simulations)))
        name = _add_batch(plan, Stage.SIMULATE, simulations, order)
        simulation_jobs |= {planned.task.key: name for planned in simulations}
    if not any(point.predictions for point in work):
        return {Stage.SCORE: _add_joining(plan, work, simulation_batches, simulation_jobs)}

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
                pairs = [(point, each) for each in batch for point in used_at[each.task.key]]
                needs = {**plan.jobs[Stage.PREDICT][name].needs, Stage.PREDICT: [name]}
                name = _add_scoring(plan, batch, pairs, needs, simulation_jobs)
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
        keys: dict[str, str] = {}
        if experiment.reference:
            keys[experiment.reference] = _reference_key(each)
        keys |= {planned.task.method: _answer_key(planned, each) for planned in each.predictions}
        found.append(PointAnswers(each.point, labels=each.model.network, keys=keys))
    return tuple(found)


def _reference_key(point: PointWork) -> str:
    """The key of the reference's own answer, once its parts are joined."""
    return f"whole-{point.reference[0].task.key}"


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


def _add_joining(
    plan: Plan,
    work: list[PointWork],
    simulation_batches: list[list[Planned[SimulateTask]]],
    simulation_jobs: dict[str, str],
) -> list[str]:
    """Add the jobs that score nothing, and only join the parts of each reference."""
    by_first_part = {point.reference[0].task.key: point for point in work}
    names = []
    for batch in simulation_batches:
        keys = [planned.task.key for planned in batch if planned.task.key in by_first_part]
        if keys:
            needs = plan.jobs[Stage.SIMULATE][simulation_jobs[keys[0]]].needs
            pairs = [(by_first_part[key], None) for key in keys]
            names.append(_add_scoring(plan, batch, pairs, needs, simulation_jobs))
    return names


def _add_scoring(
    plan: Plan,
    batch: Sequence[Planned[Task]],
    pairs: Sequence[tuple[PointWork, Planned[PredictTask] | None]],
    needs: Needs,
    simulation_jobs: dict[str, str],
) -> str:
    """Add the job that scores each pair's prediction, if it has one, at that pair's point.

    The job is named after the `batch`. Beside its simulations, it has these `needs`.
    """
    tasks: dict[str, orders.ScoreTask] = {}
    files: dict[str, Path] = {}
    read = []
    written = 0.0
    for point, prediction in pairs:
        key = _reference_key(point)
        if key not in tasks:
            first = point.reference[0].task
            parts = tuple(part.task.key for part in point.reference)
            tasks[key] = orders.ScoreTask(key, point.model, first.call, parts, first.plugins, {})
            files |= _files(point.reference)
            read += [part.cost.stored for part in point.reference]
            written += point.reference[0].cost.stored / _SHRINKS_WHEN_JOINED
        if prediction:
            tasks[key].predictions[_answer_key(prediction, point)] = prediction.task.key
            written += 3 * prediction.cost.stored  # with the reference's m and its error

    simulations = [simulation_jobs[part] for task in tasks.values() for part in task.parts]
    needs = {**needs, Stage.SIMULATE: list(dict.fromkeys(simulations))}
    keys = [*tasks, *(key for task in tasks.values() for key in task.predictions)]
    cost = Cost(seconds=2e-3 * len(keys) + 2e-8 * sum(read), memory=6 * max(read), stored=written)
    fingerprint = digest(keys, needs, of_code(SCORING))
    name = name_of(batch, fingerprint)
    order = orders.ScoreOrder(tuple(tasks.values()), tuple(files))
    plan.jobs[Stage.SCORE][name] = Job(order, fingerprint, cost, needs, list(files.values()))
    return name
