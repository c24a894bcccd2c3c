"""Expand a study's experiments into points, and its points into jobs."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise, product

from ...algorithms.limits import MOST_EXACT_SPINS
from ...algorithms.montecarlo.layout import REPLICAS_PER_BLOCK, blocks_for, lay_out
from ..config.load import Study
from ..config.model import Experiment, MonteCarlo, RandomNetworks, settings_of
from ..config.values import MOST_POINTS
from . import costs, inputs
from .figures import plan_figures
from .work import (
    Batch,
    Course,
    ExperimentPlan,
    Plan,
    Point,
    Question,
    SimulationPart,
    Stationary,
    Task,
    Threshold,
)

_BATCH_SECONDS = 40.0
_BATCH_BYTES = 2e8
_BATCH_TASKS = 1000
_PART_SECONDS = 1200.0


def make_plan(study: Study) -> Plan:
    config = study.config
    sizes = {name: _grid_size(experiment) for name, experiment in config.experiments.items()}
    if (total := sum(sizes.values())) > MOST_POINTS:
        raise study.document.mistake(
            ["experiments", max(sizes, key=sizes.__getitem__)],
            f"the study has {total:,} points, past the limit of {MOST_POINTS:,}. "
            "Use a coarser grid, or several configs.",
        )
    plugins = inputs.load_plugins(study)
    experiments = {name: _plan_experiment(study, name, plugins) for name in config.experiments}
    batches = [batch for experiment in experiments.values() for batch in experiment.batches]
    return Plan(
        results=study.results,
        seed=config.seed,
        config_name=study.document.path.name,
        config_text=study.document.text,
        tests_claims=study.tests_claims,
        experiments=experiments,
        figures=plan_figures(study, experiments),
        networks={t.point.network.key: t.point.network for b in batches for t in b.tasks},
        simulations={part.key: part for batch in batches for part in batch.parts},
        predictions={batch.key: batch for batch in batches},
        scores={batch.scores_key: batch for batch in batches if batch.scores_key},
    )


def _grid_size(experiment: Experiment) -> int:
    axes = [experiment.beta, experiment.theta, *dict(experiment.network).values()]
    instances = (
        experiment.network.instances if isinstance(experiment.network, RandomNetworks) else 1
    )
    return instances * math.prod(len(axis) for axis in axes if axis and isinstance(axis, tuple))


def _plan_experiment(study: Study, name: str, plugins: inputs.Plugins) -> ExperimentPlan:
    experiment, seed = study.config.experiments[name], study.config.seed

    @contextmanager
    def checking(key: str) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            raise study.document.mistake(["experiments", name, key], error) from None

    with checking("methods"):
        methods = inputs.ordered_methods(experiment, plugins)
    with checking("network"):
        networks = inputs.network_specs(experiment, seed, study.results)
    with checking("theta"):
        thetas = inputs.fields(experiment, networks, study.results)
    with checking("evolve"):
        inputs.check_histories(experiment, networks, study.results)
    with checking("exact"):
        if experiment.exact and (n := max(spec.n for spec in networks)) > MOST_EXACT_SPINS:
            raise ValueError(f"n must be at most {MOST_EXACT_SPINS}, got {n}. Use monte_carlo.")
    question, mc = _question(experiment), experiment.monte_carlo
    betas: tuple[float | None, ...] = experiment.beta or (None,)
    points = [
        Point(net, beta, theta, seed) for net, beta, theta in product(networks, betas, thetas)
    ]
    with checking("monte_carlo"):
        simulations = {point.key: _parts(point, mc, question) for point in points if mc}

    batches = []
    # Each plugin has batches of its own, so that its failure or its edit costs no other work.
    for plugin in dict.fromkeys(plugins.get(method, ()) for method in methods):
        own = [method for method in methods if plugins.get(method, ()) == plugin]
        for tasks in _chunks([Task(p, method, question, plugin) for p in points for method in own]):
            among = {task.point.key: task.point for task in tasks}
            exact = {k: Task(p, "exact", question) for k, p in among.items() if experiment.exact}
            batches.append(Batch(tasks, exact, {key: simulations[key] for key in among if mc}))

    rows = [point.columns for point in points]
    axes = {column: tuple(dict.fromkeys(row[column] for row in rows)) for column in rows[0]}
    axes |= {"method": methods, "start": tuple(range(experiment.starts or 1))}
    settings = settings_of(experiment) | {"methods": list(methods)}
    reference = "mc" if mc else "exact" if experiment.exact else None
    return ExperimentPlan(name, question, axes, reference, tuple(batches), settings)


def _question(experiment: Experiment) -> Question:
    if experiment.critical_beta:
        return Threshold(experiment.critical_beta.beta_max)
    if course := experiment.evolve:
        return Course(course.m0, course.steps, course.drive)
    return Stationary(experiment.starts, experiment.max_iter, experiment.tol, experiment.damping)


def _parts(point: Point, mc: MonteCarlo, question: Question) -> tuple[SimulationPart, ...]:
    if isinstance(question, Course):
        return (SimulationPart(point, question, range(blocks_for(mc.replicas or 1))),)
    layout = lay_out(point.network.n, mc.sweeps or 1, mc.burn_in, mc.replicas)
    seconds = costs.simulation_cost(SimulationPart(point, layout, range(layout.blocks))).seconds
    jobs = mc.jobs or min(layout.blocks, math.ceil(seconds / _PART_SECONDS))
    if jobs > layout.blocks:
        raise ValueError(f"jobs: {jobs} needs replicas: {jobs * REPLICAS_PER_BLOCK} or more")
    ends = [layout.blocks * job // jobs for job in range(jobs + 1)]
    return tuple(SimulationPart(point, layout, range(*blocks)) for blocks in pairwise(ends))


def _chunks(tasks: list[Task]) -> Iterator[tuple[Task, ...]]:
    chunk: list[Task] = []
    seconds = size = 0.0
    for task in tasks:
        if seconds > _BATCH_SECONDS or size > _BATCH_BYTES or len(chunk) == _BATCH_TASKS:
            yield tuple(chunk)
            chunk, seconds, size = [], 0.0, 0.0
        chunk.append(task)
        seconds, size = seconds + costs.task_seconds(task), size + costs.task_bytes(task)
    yield tuple(chunk)
