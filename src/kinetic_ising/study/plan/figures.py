"""Give every column that varies a place in its figure, and choose figures where none is named."""

import math
from typing import Any

from ...algorithms.arguments import choice
from ..axes import AXES
from ..config.load import Study
from ..config.model import Figure
from ..config.values import numeric, spell
from ..experiments import KINDS
from ..plots.kinds import FigureKind
from ..work import ExperimentPlan, FigurePlan

MOST_PANELS = 24
MOST_CURVES = 10

_PREFERRED_X = tuple(dict.fromkeys(("beta", "epsilon", "theta", "n", "c", "scale", *AXES)))


def plan_figures(study: Study, experiments: dict[str, ExperimentPlan]) -> dict[str, FigurePlan]:
    figures = {}
    for name, figure in study.config.figures.items():
        try:
            experiment = experiments[choice("experiment", figure.experiment, experiments)]
            figures[name] = _arrange(name, figure, experiment, automatic=False)
            if figure.thresholds:
                found = [key for key, each in experiments.items() if each.kind == "threshold"]
                marked = experiments[choice("experiment of thresholds", figure.thresholds, found)]
                if figures[name].x != "beta":
                    raise ValueError("thresholds are marked on an axis of beta. Set x: beta.")
                figures[name] = figures[name].model_copy(update={"thresholds": marked})
        except ValueError as error:
            raise study.document.mistake(["figures", name], error) from None
    named = {x.name for each in figures.values() for x in (each.experiment, each.thresholds) if x}
    for experiment in (each for each in experiments.values() if each.name not in named):
        chosen = [(kind, None) for kind in list(_kinds(experiment))[:2]]
        for kind, y in [*(("observable", y) for y in experiment.settings["observables"]), *chosen]:
            name = f"{experiment.name}_{y or kind}"
            while name in figures:
                name += "_"
            figure = Figure(kind=kind, experiment=experiment.name, **{"y": y} if y else {})
            figures[name] = _arrange(name, figure, experiment, automatic=True)
    return figures


def _kinds(experiment: ExperimentPlan) -> dict[str, FigureKind]:
    """The kinds that can show an experiment, with the best first."""
    offered = KINDS[experiment.kind].figures.items()
    return {
        name: kind for name, kind in offered if experiment.reference or not kind.needs_reference
    }


def _select(
    experiment: ExperimentPlan, figure: Figure, kind: FigureKind
) -> dict[str, tuple[Any, ...]]:
    axes = dict(experiment.axes)
    if "start" not in kind.spread:
        axes["start"] = (0,)  # the one that is scored
    for column, wanted in figure.where.items():
        present = [numeric(value) for value in axes[column]]
        if absent := [value for value in wanted if value not in present]:
            has = ", ".join(spell(value) for value in present[:30] if value is not None)
            raise ValueError(
                f"where: {column}: {spell(absent[0])} selects no rows. "
                f"In {experiment.name!r}, {column} is {has or 'not set'}."
            )
        axes[column] = tuple(value for value in axes[column] if numeric(value) in wanted)
    return axes


def _check(figure: Figure, experiment: ExperimentPlan) -> FigureKind:
    if not (kind := _kinds(experiment).get(figure.kind)):
        owner = next(each for each in KINDS.values() if figure.kind in each.figures)
        scored = ", and monte_carlo or exact" * owner.figures[figure.kind].needs_reference
        raise ValueError(
            f"the kind {figure.kind!r} needs an experiment with "
            f"{owner.key or 'stationary states'}{scored}. "
            f"Allowed for {experiment.name!r}: {', '.join(_kinds(experiment))}."
        )
    if figure.kind == "observable":
        if not (observables := experiment.settings["observables"]):
            raise ValueError(f"{experiment.name!r} has none to show. Give it observables: [abs_m].")
        choice("y", figure.y or observables[0], observables)
    elif figure.y:
        raise ValueError("y chooses an observable, so it needs kind: observable")
    if figure.x and kind.x:
        raise ValueError(f"the kind {figure.kind!r} has its own x axis. Remove x: {figure.x}.")
    if figure.yscale == "log" and kind.layers[0].signed:
        raise ValueError("yscale: log would hide every m that is not above 0")
    placed = [column for column in (figure.x, figure.curves, *figure.panels) if column]
    for column in placed:
        if placed.count(column) > 1:
            raise ValueError(f"{column} is used twice among x, curves and panels")
        if experiment.axes[column] == (None,) or (column == "start" and "start" not in kind.spread):
            raise ValueError(f"{column} does not apply to this figure of {experiment.name!r}")
    return kind


def _positive(value: Any) -> bool:
    return not isinstance(numeric(value), str) and numeric(value) > 0


def _arrange(name: str, figure: Figure, experiment: ExperimentPlan, automatic: bool) -> FigurePlan:
    kind = _check(figure, experiment)
    axes = _select(experiment, figure, kind)
    taken = {figure.x, figure.curves, *figure.panels, *kind.spread}
    free = [column for column, values in axes.items() if len(values) > 1 and column not in taken]

    x: str | None = figure.x
    if not x and not kind.x:
        unused = [
            c
            for c in (*_PREFERRED_X, "method")
            if c not in {*taken, "instance"} and axes[c] != (None,)
        ]
        if not unused:
            raise ValueError("no column is left for the x axis. Set x.")
        x = "beta" if "beta" in unused and not automatic else None
        x = x or next((column for column in unused if column in free), unused[0])
    if figure.xscale == "log" and not (x and all(_positive(value) for value in axes[x])):
        raise ValueError(
            "xscale: log needs an x whose values are all above 0. Keep such with where."
        )
    free = [column for column in free if column != x]

    curves: str | None = figure.curves
    if not curves:
        fitting = [column for column in free if len(axes[column]) <= MOST_CURVES]
        # A time course and a scatter draw Monte Carlo once for each panel.
        fitting = [] if kind.x else fitting
        by_method = "method" not in (x, *figure.panels) and ("method" in free or not fitting)
        curves = "method" if by_method else next(iter(fitting), None)
    if curves and len(axes[curves]) > MOST_CURVES and not automatic:
        raise ValueError(
            f"{len(axes[curves])} curves of {curves} cannot be told apart; "
            f"keep up to {MOST_CURVES} with where: {{{curves}: […]}}"
        )

    panels, pinned = [*(column for column in free if column != curves), *figure.panels], []
    most = MOST_PANELS // 2 if len(kind.layers) > 1 or automatic else MOST_PANELS
    while (count := math.prod(len(axes[column]) for column in panels)) > most:
        longest = max(panels, key=lambda column: len(axes[column]))
        if not automatic:
            raise ValueError(
                f"splitting on {', '.join(panels)} takes {count} panels, past the limit of {most}. "
                f"Choose values with where: {{{longest}: […]}}, or set x or curves."
            )
        # Keep both ends and the middle for as long as there is room.
        values = axes[longest]
        axes[longest] = (
            values[:1] if len(values) < 4 else (values[0], values[len(values) // 2], values[-1])
        )
        pinned.append(longest)
    panels = [column for column in panels if len(axes[column]) > 1 or column in figure.panels]
    style = figure.model_dump(include={"kind", "columns", "title", "caption", "xscale", "yscale"})
    y = figure.y or (experiment.settings["observables"][0] if figure.kind == "observable" else None)
    places: Any = {"x": x, "y": y, "curves": curves, "panels": panels, "thresholds": None}
    places["pinned"] = list(dict.fromkeys(pinned))
    return FigurePlan(name=name, experiment=experiment, axes=axes, **places, **style)
