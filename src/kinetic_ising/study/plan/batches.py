"""Pack tasks into jobs, and name each after the part of the grid that it covers.

Here a batch is the tasks of one job. It has nothing to do with the batches of Monte Carlo.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from ...algorithms import Cost
from ..axes import AXES, Role, axes_with, spell_span
from ..experiments.outline import Outline, PointKeys
from ..storage.fingerprints import digest, of_task
from ..storage.records import Call
from .jobs import Job, Needs, Plan, Stage, Task

_BATCH_SECONDS = 30.0
_BATCH_BYTES = 2e8
_BATCH_TASKS = 1000
# A task that takes longer has a job of its own, whose name no change to the grid can alter.
_COSTLY_SIMULATION_SECONDS = 2.0
_COSTLY_PREDICTION_SECONDS = 15.0
_LONGEST = 90  # Slurm's executor joins both parts of a name into one part of a path

_IN_FOLDER = ("file", *(axis.name for axis in axes_with(Role.LINKS, Role.WEIGHTS)))
_IN_FILE = (*(axis.name for axis in axes_with(Role.MODEL)), "method", "part")

_SHRINKS_WHEN_JOINED = 16  # of a simulation's 32 batches, only m and its error remain
_SCORE_BYTES = 200


def add_computing(
    plan: Plan,
    outline: Outline,
    points: list[PointKeys],
    tasks: dict[str, Task],
    score: Call | None,
) -> tuple[Needs, tuple[PointKeys, ...]]:
    """Add the jobs that compute one experiment, whose `tasks` are given by their keys.

    Returns those whose results go into its tables, and the keys of these in the order of the rows.
    """
    parts = _distinct(tasks[key] for each in points for key in each.parts)
    simulate_jobs = _add_batches(plan, Stage.SIMULATE, parts, _COSTLY_SIMULATION_SECONDS)

    # Each plugin has batches of its own, so that its failure or its edit costs no other work.
    by_plugin = defaultdict(list)
    for task in _distinct(tasks[key] for each in points for key in each.predictions.values()):
        by_plugin[task.plugins].append(task)
    predict_jobs = []
    for of_plugin in by_plugin.values():
        predict_jobs += _add_batches(plan, Stage.PREDICT, of_plugin, _COSTLY_PREDICTION_SECONDS)

    score_jobs = []
    if parts and score:
        score_jobs = _add_scoring(plan, points, tasks, score, simulate_jobs, predict_jobs)
    score_tasks = [task for name in score_jobs for task in plan.jobs[Stage.SCORE][name].tasks]
    needs = {Stage.PREDICT: predict_jobs, Stage.SCORE: score_jobs}
    return needs, tuple(_with_scores(_in_order_of_rows(outline, points), score_tasks))


def _add_batches(plan: Plan, stage: Stage, tasks: list[Task], costly: float) -> list[str]:
    """Add the jobs for some tasks. Returns their names."""
    return [_add_job(plan, stage, batch) for batch in batches(tasks, costly)]


def _add_scoring(
    plan: Plan,
    points: list[PointKeys],
    tasks: dict[str, Task],
    score: Call,
    simulate_jobs: list[str],
    predict_jobs: list[str],
) -> list[str]:
    """Add a job that scores each job's predictions. Returns the names of the new jobs.

    Without methods, there is one for each job of simulations, which only joins their parts.
    """
    stage, names = (
        (Stage.PREDICT, predict_jobs) if predict_jobs else (Stage.SIMULATE, simulate_jobs)
    )
    simulations = plan.jobs[Stage.SIMULATE]
    job_of_part = {part.key: name for name in simulate_jobs for part in simulations[name].tasks}
    references = defaultdict(list)  # the parts of those that each task is scored with
    for each in points:
        for key in _scored_at(each):
            references[key].append(each.parts)

    added = []
    for name in names:
        batch = plan.jobs[stage][name].tasks
        met: dict[tuple[str, ...], list[str]] = {}  # each reference's parts, and what it scores
        for task in batch:
            for parts in references[task.key]:
                predictions = met.setdefault(parts, [])
                if stage is Stage.PREDICT and task.key not in predictions:
                    predictions.append(task.key)
        if not met:
            continue  # it holds only a later part of a simulation
        scoring = [_score_task(score, [tasks[key] for key in parts], met[parts]) for parts in met]
        read = dict.fromkeys(job_of_part[part] for parts in met for part in parts)
        needs = {stage: [name], Stage.SIMULATE: list(read)}
        added.append(_add_job(plan, Stage.SCORE, scoring, needs, named_after=batch))
    return added


def _scored_at(keys: PointKeys) -> Sequence[str]:
    """A point's predictions. Without methods, the first part of its reference stands for them."""
    return list(keys.predictions.values()) or keys.parts[:1]


def _score_task(score: Call, parts: list[Task], predictions: list[str]) -> Task:
    """The task that joins these parts, and scores the predictions with these keys."""
    read = [part.cost.stored for part in parts]
    cost = Cost(
        seconds=2e-3 * (1 + len(predictions)) + 2e-8 * sum(read),
        memory=6 * max(read),
        stored=read[0] / _SHRINKS_WHEN_JOINED + _SCORE_BYTES * len(predictions),
    )
    keys = tuple(part.key for part in parts)
    return replace(
        parts[0],  # whose model and plugins it needs
        key=digest(keys, predictions, score.keywords, of_task(Stage.SCORE, score.func)),
        call=score,
        parts=keys,
        predictions=tuple(predictions),
        cost=cost,
    )


def _with_scores(points: list[PointKeys], score_tasks: list[Task]) -> Iterator[PointKeys]:
    """Each point, with the keys of the tasks that score there."""
    scored_in = {}  # by the keys of a reference's parts, and of what is scored with it
    for task in score_tasks:
        for key in task.predictions or task.parts[:1]:
            scored_in[task.parts, key] = task.key
    for each in points:
        scored = [scored_in[each.parts, key] for key in _scored_at(each)] if each.parts else []
        yield replace(each, scored=tuple(dict.fromkeys(scored)))


def _distinct(tasks: Iterable[Task]) -> list[Task]:
    by_key: dict[str, Task] = {}
    for task in tasks:
        by_key.setdefault(task.key, task)
    return list(by_key.values())


def _add_job(
    plan: Plan,
    stage: Stage,
    tasks: list[Task],
    needs: Needs | None = None,
    named_after: Sequence[Task] | None = None,
) -> str:
    """Add the job for some tasks, and that for their networks. Returns its name."""
    needs = dict(needs or {})
    fingerprint = digest(*(task.key for task in tasks), *needs.values())
    if networks := _distinct(task.network for task in named_after or tasks if task.network):
        needs[Stage.NETWORK] = [_add_job(plan, Stage.NETWORK, networks)]
    files = dict(file for task in tasks for file in task.files.items())
    name = name_of(named_after or tasks, fingerprint)
    plan.jobs[stage][name] = Job(
        fingerprint=fingerprint,
        tasks=tuple(tasks),
        digests=tuple(files),
        cost=Cost.in_turn(task.cost for task in tasks),
        needs=needs,
        files=tuple(files.values()),
    )
    return name


def _in_order_of_rows(outline: Outline, points: list[PointKeys]) -> list[PointKeys]:
    ranks = {}
    for axis in ("network", *AXES):
        if len(outline.axes[axis]) > 1:
            ranks[axis] = {value: rank for rank, value in enumerate(outline.axes[axis])}
    return sorted(
        points, key=lambda each: [ranks[axis][getattr(each.point, axis)] for axis in ranks]
    )


# Packing


def batches(tasks: Sequence[Task], costly: float) -> Iterator[list[Task]]:
    """Tasks of over `costly` seconds and the parts of a simulation go alone, the rest in runs."""
    cheap = []
    for task in tasks:
        if task.cost.seconds > costly or task.place.get("part"):
            yield [task]
        else:
            cheap.append(task)
    yield from _runs(cheap, (*_IN_FOLDER, *_IN_FILE))


def _runs(tasks: list[Task], axes: Sequence[str]) -> Iterator[list[Task]]:
    """As many whole values of the first axis as fit. A value that does not is cut by the next."""
    if axes:
        groups = [list(same) for _, same in groupby(tasks, lambda task: task.place.get(axes[0]))]
    else:  # they differ only in their settings
        groups = [[task] for task in tasks]
    run: list[Task] = []
    for group in groups:
        if run and not _fits(run + group):
            yield run
            run = []
        if len(group) == 1 or _fits(group):
            run += group
        else:
            yield from _runs(group, axes[1:])
    if run:
        yield run


def _fits(tasks: list[Task]) -> bool:
    return (
        len(tasks) <= _BATCH_TASKS
        and sum(task.cost.seconds for task in tasks) <= _BATCH_SECONDS
        and sum(task.cost.stored for task in tasks) <= _BATCH_BYTES
    )


def name_of(tasks: Sequence[Task], fingerprint: str) -> str:
    """A job's name, such as `n=1000_c=3_epsilon=0.5/beta=0.5..2_theta=0.1-3fa9c1d2`."""
    parts = []
    for axes in (_IN_FOLDER, _IN_FILE):
        spans = [spell_span(axis, [task.place.get(axis) for task in tasks]) for axis in axes]
        if any(spans):
            parts.append("_".join(span for span in spans if span)[:_LONGEST])
    return f"{'/'.join(parts)}-{fingerprint[:8]}"
