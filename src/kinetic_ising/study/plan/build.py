"""From a checked study to the jobs of every rule."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ...algorithms import Cost
from ..config.load import Study
from ..experiments.experiment import experiment_kinds
from ..experiments.outline import Outline
from ..figures.arrange import arrange, automatic_figures, named_figure
from ..figures.plan import FigurePlan
from ..storage.fingerprints import digest, of_presenting
from ..values import MOST_POINTS
from .batches import add_computing
from .grid import count_points, expand
from .jobs import ONLY_JOB, Job, Plan, Stage
from .plugins import Plugin, load_plugin

_PAGE_BYTES = 3e5  # of a figure's files, or of its share of the report


def make_plan(study: Study) -> Plan:
    """All the jobs of a study. Any mistake in its config or its files is raised here."""
    _check_size(study)
    for kind in experiment_kinds().values():
        for table in kind.table_names():
            kind.columns(table)  # which refuses an axis that is named like a column
    with study.blaming("plugins"):
        plugins = _load_plugins(study.config.plugins)

    plan = Plan(study)
    for name, experiment in study.config.experiments.items():
        outline, points, tasks = expand(study, name, plugins)
        plan.experiments[name] = outline
        needs, keys = add_computing(plan, outline, points, tasks, experiment.scoring())
        _add_presenting(
            plan, Stage.TABLES, name, Job(experiments=(outline,), points=keys, needs=needs)
        )

    plan.figures.update(_plan_figures(study, plan.experiments))
    for name, figure in plan.figures.items():
        needs = {Stage.TABLES: [experiment.name for experiment in figure.sources]}
        _add_presenting(plan, Stage.FIGURE, name, Job(figures=(figure,), needs=needs))

    experiments, figures = tuple(plan.experiments.values()), tuple(plan.figures.values())
    if study.tests_claims:
        needs = {Stage.TABLES: list(plan.experiments)}
        _add_presenting(plan, Stage.CLAIMS, ONLY_JOB, Job(experiments=experiments, needs=needs))
    needs = {stage: list(plan.jobs[stage]) for stage in (Stage.TABLES, Stage.FIGURE, Stage.CLAIMS)}
    report = Job(experiments=experiments, figures=figures, front=study.front_matter(), needs=needs)
    _add_presenting(plan, Stage.REPORT, ONLY_JOB, report)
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


def _load_plugins(paths: Sequence[Path]) -> list[Plugin]:
    plugins = [load_plugin(path) for path in sorted(set(paths))]
    methods = [name for plugin in plugins for name in plugin.methods]
    observables = [name for plugin in plugins for name in plugin.observables]
    for what, names in (("method", methods), ("observable", observables)):
        if repeated := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two plugins add the {what} {min(repeated)!r}")
    return plugins


def _plan_figures(study: Study, experiments: dict[str, Outline]) -> dict[str, FigurePlan]:
    """The config's figures, and some for each experiment that none of them shows."""
    config, figures = study.config, {}
    for name, figure in config.figures.items():
        with study.blaming("figures", name):
            figures[name] = named_figure(name, figure, experiments)

    shown = {experiment.name for figure in figures.values() for experiment in figure.sources}
    for experiment in experiments.values():
        for figure in [] if experiment.name in shown else automatic_figures(experiment):
            name = f"{experiment.name}_{figure.y or figure.kind}"
            while name in figures:
                name += "_"
            figures[name] = arrange(name, figure, experiment, automatic=True)
    return {
        name: replace(figure, style=config.style, formats=config.formats)
        for name, figure in figures.items()
    }


def _add_presenting(plan: Plan, stage: Stage, name: str, job: Job) -> None:
    """Add a job whose files have fixed names. Its fingerprint covers the jobs that it needs."""
    before = [plan.jobs[earlier][each] for earlier, names in job.needs.items() for each in names]
    fingerprint = digest(job, *(each.fingerprint for each in before), of_presenting(stage))
    read = sum(each.cost.stored for each in before)
    cost = Cost(
        seconds=2 + 2e-7 * read,
        memory=1e8 + min(5 * read, 2e9),
        stored=read / 2 if stage is Stage.TABLES else _PAGE_BYTES,
    )
    plan.jobs[stage][name] = replace(job, fingerprint=fingerprint, cost=cost)
