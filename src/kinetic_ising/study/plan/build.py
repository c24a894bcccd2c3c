"""Expand a study's experiments into points, and its points into the jobs of each rule."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import Any

from ..axes import AXES, MODEL_AXES, NETWORK_AXES, network_seed, point_seed
from ..config.load import Study
from ..config.model import FieldFile, settings_of
from ..config.values import MOST_POINTS
from ..experiments import kind_of
from ..fingerprints import code, digest
from ..work import Cost, ExperimentPlan, FigurePlan, Size
from . import inputs
from .batches import Task, batches, keyed, name_of
from .figures import plan_figures


@dataclass(frozen=True)
class Job:
    params: dict[str, Any]
    fingerprint: str
    cost: Cost
    needs: Mapping[str, Sequence[str]]  # for each earlier stage, the names of its jobs
    files: Sequence[Path] = ()  # the user's


@dataclass(frozen=True)
class Plan:
    study: Study
    experiments: dict[str, ExperimentPlan] = field(default_factory=dict)
    figures: dict[str, FigurePlan] = field(default_factory=dict)
    jobs: dict[str, dict[str, Job]] = field(default_factory=lambda: defaultdict(dict))  # by stage

    def add_batch(self, stage: str, tasks: Sequence[Task], kind: str | None = None) -> str:
        """Add the job for some tasks, and that for their networks. Returns its name."""
        files = {known: path for task in tasks for known, path in task.files.items()}
        params = {"kind": kind, "files": list(files), "tasks": [task.params for task in tasks]}
        networks = list(dict.fromkeys(task.network for task in tasks if task.network))
        needs = {"network": [self.add_batch("network", networks)]} if networks else {}
        fingerprint = digest(*(task.key for task in tasks))
        cost = Cost.in_turn(task.cost for task in tasks)
        name = name_of(tasks, fingerprint)
        self.jobs[stage][name] = Job(params, fingerprint, cost, needs, list(files.values()))
        return name

    def add_summary(
        self, stage: str, name: str, params: dict[str, Any], **needs: Iterable[str]
    ) -> None:
        """Add a job whose files have fixed names, and so hold their fingerprint inside."""
        names = {earlier: list(some) for earlier, some in needs.items()}
        before = [self.jobs[earlier][name] for earlier, some in names.items() for name in some]
        fingerprint = digest(params, *(job.fingerprint for job in before), code(stage))
        size = sum(job.cost.stored for job in before)
        cost = Cost(2 + 2e-7 * size, 3e8 + min(20 * size, 2e9), size * (stage == "tables"))
        self.jobs[stage][name] = Job(
            params | {"fingerprint": fingerprint}, fingerprint, cost, names
        )


def make_plan(study: Study) -> Plan:
    config, plan = study.config, Plan(study)
    sizes = {name: _grid_size(experiment) for name, experiment in config.experiments.items()}
    if (total := sum(sizes.values())) > MOST_POINTS:
        raise study.document.mistake(
            ["experiments", max(sizes, key=sizes.__getitem__)],
            f"the study has {total:,} points, past the limit of {MOST_POINTS:,}. "
            "Use a coarser grid, or several configs.",
        )
    with _blaming(study, "plugins"):
        plugins = inputs.load_plugins(study)
    for name in config.experiments:
        _plan_experiment(plan, name, plugins)
    plan.figures.update(plan_figures(study, plan.experiments))
    for name, figure in plan.figures.items():
        params: dict[str, Any] = {"figure": figure.model_dump()}
        shown = [each.name for each in (figure.experiment, figure.thresholds) if each]
        plan.add_summary("figure", name, params, tables=shown)
    params = {"experiments": [each.model_dump() for each in plan.experiments.values()]}
    params |= {"seed": config.seed}
    if study.tests_claims:
        plan.add_summary("claims", "all", params, tables=plan.experiments)
    source = study.document
    params |= {"figures": [figure.model_dump() for figure in plan.figures.values()]}
    params |= {"config_name": source.path.name if source.path else "study.yaml"}
    params |= {"title": config.title, "caption": config.caption}
    needs = {stage: plan.jobs[stage] for stage in ("tables", "figure", "claims")}
    plan.add_summary("report", "all", params | {"config_text": source.text}, **needs)
    return plan


@contextmanager
def _blaming(study: Study, *location: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise study.document.mistake(location, error) from None


def _grid_size(experiment: Any) -> int:
    given = {**dict(experiment.network), **dict(experiment)}
    values: list[Any] = [given.get(axis.key) for axis in AXES.values()]
    return math.prod([x if isinstance(x, int) else len(x) for x in values if _is_listed(x)])


def _is_listed(values: Any) -> bool:
    return bool(values) and not isinstance(values, FieldFile)


def _points(experiment: Any, network: Task, size: Size) -> Iterator[dict[str, Any]]:
    """Every axis's value at each point on a network, in the order of the grid."""
    fixed = {axis.name: network.place.get(axis.name) for axis in NETWORK_AXES}
    fixed |= {"n": size.n, "instance": fixed["instance"] or 0}
    listed = (axis.listed(experiment) for axis in MODEL_AXES)
    for values in product(*(x if _is_listed(x) else [None] for x in listed)):
        yield fixed | {axis.name: value for axis, value in zip(MODEL_AXES, values, strict=True)}


def _plan_experiment(plan: Plan, name: str, plugins: Mapping[str, inputs.Plugin]) -> None:
    study, experiment = plan.study, plan.study.config.experiments[name]
    kind, reference = kind_of(experiment), "mc" if experiment.monte_carlo else None
    reference = "exact" if experiment.exact else reference

    def checking(key: str | None) -> Any:
        return _blaming(study, "experiments", name, *filter(None, [key]))

    with checking("methods"):
        methods = inputs.ordered_methods(experiment, plugins)
    with checking("network"):
        networks = inputs.networks(study, experiment, with_fields=False)
    if isinstance(experiment.theta, FieldFile):
        with checking("theta"):
            networks = inputs.networks(study, experiment)
    with checking(kind.key):
        kind.check_networks(experiment, inputs.made(study, list(networks)))

    points: list[dict[str, Any]] = []
    references: dict[Task, list[Task]] = {}  # for each prediction
    by_plugin: dict[inputs.Plugin | None, list[Task]] = defaultdict(list)
    for network, size in networks.items():
        for point in _points(experiment, network, size):
            with checking("exact" if experiment.exact else "monte_carlo"):
                parts = kind.references(experiment, size, point)
            with checking("methods"):
                calls = {
                    method: kind.prediction(experiment, method, size, point)
                    for method in inputs.fitting_methods(experiment, methods, point)
                }
            points.append(point)
            place = {**network.place, **{axis.name: point[axis.name] for axis in MODEL_AXES}}
            common = {"network": network.key, "seed": point_seed(study.config.seed, point)}
            common["field_seed"] = network_seed(study.config.seed, point)  # the same at every β
            simulated = []
            for i, (options, cost) in enumerate(parts, 1):
                params = common | {"columns": point, "options": options}
                part = {"part": f"{i}of{len(parts)}"} if len(parts) > 1 else {}
                params = keyed(params, kind.name, code("simulate"))
                simulated.append(Task(params, place | part, cost, network))
            for method, (options, cost) in calls.items():
                plugin = plugins.get(method)
                params = common | {"columns": point | {"method": method}, "options": options}
                params = keyed(
                    params, kind.name, plugin.fingerprint if plugin else code(kind.predicting)
                )
                files = plugin.files if plugin else {}
                task = Task(params, place | {"method": method}, cost, network, files)
                by_plugin[plugin].append(task)
                references[task] = simulated

    axes = {axis: tuple(dict.fromkeys(point[axis] for point in points)) for axis in AXES}
    axes |= {"method": methods, "start": tuple(range(experiment.starts or 1))}
    settings = settings_of(experiment) | {"methods": list(methods)}
    summary = ExperimentPlan(
        name=name, kind=kind.name, axes=axes, reference=reference, settings=settings
    )
    plan.experiments[name] = summary
    # Each plugin has batches of its own, so that its failure or its edit costs no other work.
    predictions = [batch for tasks in by_plugin.values() for batch in batches("predict", tasks)]
    results = _add_jobs(plan, kind.name, predictions, references)
    params = {"experiment": summary.model_dump(), "seed": study.config.seed}
    plan.add_summary("tables", name, params, **results)


def _add_jobs(
    plan: Plan, kind: str, predictions: list[list[Task]], references: Mapping[Task, list[Task]]
) -> dict[str, list[str]]:
    """Returns the stage and the names of the jobs whose results go into the tables."""
    simulations = list(dict.fromkeys(part for parts in references.values() for part in parts))
    homes: dict[Task, str] = {}
    for batch in batches("simulate", simulations):
        homes |= dict.fromkeys(batch, plan.add_batch("simulate", batch, kind))
    names = [plan.add_batch("predict", batch, kind) for batch in predictions]
    if not simulations:
        return {"predict": names}
    scored = []
    for name, batch in zip(names, predictions, strict=True):
        tasks = [t.params | {"references": [part.key for part in references[t]]} for t in batch]
        parts = list(dict.fromkeys(part for task in batch for part in references[task]))
        needs = {**plan.jobs["predict"][name].needs, "predict": [name]}
        needs["simulate"] = list(dict.fromkeys(homes[part] for part in parts))
        size = sum(task.cost.stored for task in batch)
        read = [part.cost.stored for part in parts]
        cost = Cost(2e-3 * len(batch) + 2e-8 * sum(read), 6 * max(read), 3 * size)
        fingerprint = digest(needs, code("score"))
        scored.append(name_of(batch, fingerprint))
        plan.jobs["score"][scored[-1]] = Job(
            {"kind": kind, "tasks": tasks}, fingerprint, cost, needs
        )
    return {"score": scored}
