"""From a checked study to the jobs of every rule."""

from .. import fingerprints
from ..config.load import Study
from ..jobs import orders
from ..ranges import MOST_POINTS
from .computing import add_computing, answer_keys
from .figures import plan_figures
from .grid import blaming, count_points, expand
from .jobs import ONLY_JOB, Plan, Stage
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
        answers = add_computing(plan, work)
        tables = orders.TablesOrder(outline, answer_keys(outline, work), config.seed)
        plan.add_summary(Stage.TABLES, name, tables, fingerprints.TABULATING, answers)

    plan.figures.update(plan_figures(study, plan.experiments))
    for name, figure in plan.figures.items():
        needs = {Stage.TABLES: [experiment.name for experiment in figure.sources]}
        order = orders.FigureOrder(figure, config.style, config.formats)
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
        formats=config.formats,
        config_name=document.path.name if document.path else "study.yaml",
        config_text=document.text,
    )
    needs = {stage: list(plan.jobs[stage]) for stage in (Stage.TABLES, Stage.FIGURE, Stage.CLAIMS)}
    plan.add_summary(Stage.REPORT, ONLY_JOB, order, fingerprints.REPORTING, needs)
