"""Check the config's figures, and choose some for an experiment that has none."""

from dataclasses import replace

from ...algorithms.arguments import choice
from ..config.load import Study
from ..experiments.outline import Outline
from ..figures.arrange import arrange
from ..figures.kinds import KINDS, Drawing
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
    kind = KINDS[figure.kind]
    if not kind.suits(experiment):
        allowed = sorted(other.name for other in KINDS.values() if other.suits(experiment))
        raise ValueError(
            f"the kind {kind.name!r} needs an experiment with {kind.asks_for}. "
            f"Allowed for {experiment.name!r}: {', '.join(allowed)}."
        )
    arranged = arrange(name, figure, experiment, automatic=False)
    if not figure.thresholds:
        return arranged

    candidates = [each.name for each in experiments.values() if "thresholds" in each.tables]
    if not candidates:
        raise ValueError("thresholds needs an experiment with critical_beta, and there is none")
    marked = experiments[choice("experiment of thresholds", figure.thresholds, candidates)]
    if arranged.x != "beta" or arranged.y:
        raise ValueError(
            "thresholds are marked on curves against beta or temperature. Set x: beta."
        )
    return replace(arranged, thresholds=marked)


def _automatic_figures(experiment: Outline) -> list[Figure]:
    """One for each observable and the like, and then the kinds that suit the experiment best."""
    kinds = [kind for kind in KINDS.values() if kind.suits(experiment)]
    always = [kind for kind in kinds if kind.automatic == 0]
    ranked = sorted((kind for kind in kinds if kind.automatic), key=lambda x: x.automatic or 0)
    has_instances = len(experiment.axes["instance"]) > 1

    figures = []
    for kind in (*always, *ranked[:_MOST_AUTOMATIC]):
        settings = {"kind": kind.name, "experiment": experiment.name}
        if has_instances and kind.drawing is not Drawing.SCATTER:
            settings["average"] = "instance"
        choices = [{}] if kind.layers else [{"y": y} for y in kind.choices(experiment)]
        figures += [Figure.model_validate(settings | chosen) for chosen in choices]
    return figures
