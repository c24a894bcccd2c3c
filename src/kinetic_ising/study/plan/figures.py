"""Check the config's figures, and choose some for an experiment that has none."""

from dataclasses import replace

from ...algorithms.arguments import choice
from ..config.load import Study
from ..experiments.kinds import experiment_kinds
from ..experiments.outline import Outline
from ..figures.arrange import arrange
from ..figures.kind import Drawing, FigureKind
from ..figures.kinds import figure_kinds
from ..figures.plan import FigurePlan
from ..figures.settings import Figure
from .grid import blaming

_MOST_AUTOMATIC = 2


def plan_figures(study: Study, experiments: dict[str, Outline]) -> dict[str, FigurePlan]:
    figures = {}
    for name, figure in study.config.figures.items():
        with blaming(study, "figures", name):
            figures[name] = _named_figure(name, figure, experiments)

    shown = {experiment.name for figure in figures.values() for experiment in figure.sources}
    for experiment in experiments.values():
        if experiment.name in shown:
            continue
        for figure in _automatic_figures(experiment):
            name = f"{experiment.name}_{figure.y or figure.kind}"
            while name in figures:
                name += "_"
            figures[name] = arrange(name, figure, experiment, automatic=True)
    return figures


def _named_figure(name: str, figure: Figure, experiments: dict[str, Outline]) -> FigurePlan:
    experiment = experiments[choice("experiment", figure.experiment, experiments)]
    kind = figure_kinds()[figure.kind]
    if not kind.suits(experiment):
        allowed = [other.name for other in figure_kinds().values() if other.suits(experiment)]
        raise ValueError(
            f"the kind {kind.name!r} needs an experiment with {_what_it_needs(kind)}. "
            f"Allowed for {experiment.name!r}: {', '.join(allowed)}."
        )
    arranged = arrange(name, figure, experiment, automatic=False)
    if not figure.thresholds:
        return arranged

    candidates = [each.name for each in experiments.values() if "thresholds" in each.tables]
    marked = experiments[choice("experiment of thresholds", figure.thresholds, candidates)]
    if arranged.x != "beta" or arranged.y:
        raise ValueError(
            "thresholds are marked on curves against beta or temperature. Set x: beta."
        )
    return replace(arranged, thresholds=marked)


def _what_it_needs(kind: FigureKind) -> str:
    if kind.needs_key:
        return kind.needs_key
    keys = []
    for experiment in experiment_kinds().values():
        if set(kind.tables) <= set(experiment.table_names()):
            keys.append(experiment.key or "stationary states")
    needs = " or ".join(keys) or f"the tables {', '.join(kind.tables)}"
    return f"{needs}, and monte_carlo or exact" if kind.needs_reference else needs


def _automatic_figures(experiment: Outline) -> list[Figure]:
    """One for each thing that a kind offers to choose, and then the kinds that suit it best."""
    kinds = [kind for kind in figure_kinds().values() if kind.suits(experiment)]
    figures = []
    for kind in kinds:
        if kind.choice and kind.drawing is not Drawing.MAP:
            for y in kind.choice.offered(experiment):
                figures.append(Figure(kind=kind.name, experiment=experiment.name, y=y))
        if kind.needs_key:
            figures.append(Figure(kind=kind.name, experiment=experiment.name))
    ranked = sorted((kind.automatic, kind.name) for kind in kinds if kind.automatic is not None)
    for _, name in ranked[:_MOST_AUTOMATIC]:
        figures.append(Figure(kind=name, experiment=experiment.name))
    return figures
