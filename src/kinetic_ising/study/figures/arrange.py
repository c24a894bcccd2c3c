"""Give every column that varies a place in its figure: along x, among the curves, or in panels."""

import math

from ...algorithms.arguments import choice
from ..axes import AXES
from ..experiments.outline import Outline
from ..values import Value, numeric, spell
from .kind import FigureKind
from .kinds import figure_kinds
from .plan import FigurePlan
from .settings import Figure

MOST_PANELS = 24
MOST_CURVES = 10

Shown = dict[str, tuple[Value, ...]]  # the values of each column

_PREFERRED_X = list(dict.fromkeys(["beta", "epsilon", "theta", "n", "c", "scale", *AXES, "method"]))


def arrange(name: str, figure: Figure, experiment: Outline, automatic: bool) -> FigurePlan:
    """Place what the figure's settings leave open.

    If there is too much to show, an `automatic` figure keeps a few values. Any other is refused.
    """
    kind = figure_kinds()[figure.kind]
    y = _choose_y(figure, kind, experiment)
    _check_places(figure, kind, experiment)
    shown = _select(figure, kind, experiment)

    taken = {figure.x, figure.curves, *figure.panels, *kind.spread}
    x = figure.x
    if x is None and kind.own_x is None:
        x = _choose_x(shown, taken, automatic)
    if figure.xscale == "log" and not (x and all(map(_is_positive, shown[x]))):
        raise ValueError(
            "xscale: log needs an x whose values are all above 0. Keep such with where."
        )

    free = [column for column in shown if len(shown[column]) > 1 and column not in {*taken, x}]
    curves = figure.curves or _choose_curves(figure, kind, shown, free, x)
    if curves and len(shown[curves]) > MOST_CURVES and not automatic:
        raise ValueError(
            f"{len(shown[curves])} curves of {curves} cannot be told apart; "
            f"keep up to {MOST_CURVES} with where: {{{curves}: […]}}"
        )

    panels = [*(column for column in free if column != curves), *figure.panels]
    most = MOST_PANELS // 2 if len(kind.layers) > 1 or automatic else MOST_PANELS
    pinned = _make_room(shown, panels, most, automatic)
    return FigurePlan(
        name=name,
        kind=figure.kind,
        experiment=experiment,
        thresholds=None,
        axes=shown,
        x=x,
        y=y,
        curves=curves,
        panels=tuple(c for c in panels if len(shown[c]) > 1 or c in figure.panels),
        pinned=pinned,
        columns=figure.columns,
        title=figure.title,
        caption=figure.caption,
        xscale=figure.xscale,
        yscale=figure.yscale,
    )


def _choose_y(figure: Figure, kind: FigureKind, experiment: Outline) -> str | None:
    if kind.choice is None:
        if figure.y:
            raise ValueError("y chooses an observable, so it needs kind: observable")
        return None
    offered = kind.choice.offered(experiment)
    if not offered:
        raise ValueError(f"{experiment.name!r} has none to show. Give it observables: [abs_m].")
    return choice("y", figure.y or offered[0], offered)


def _check_places(figure: Figure, kind: FigureKind, experiment: Outline) -> None:
    if figure.x and kind.own_x:
        raise ValueError(f"the kind {figure.kind!r} has its own x axis. Remove x: {figure.x}.")
    if figure.yscale == "log" and kind.layers[0].signed:
        raise ValueError("yscale: log would hide every m that is not above 0")
    placed = [column for column in (figure.x, figure.curves, *figure.panels) if column]
    for column in placed:
        if placed.count(column) > 1:
            raise ValueError(f"{column} is used twice among x, curves and panels")
        if experiment.axes[column] == (None,) or (column == "start" and "start" not in kind.spread):
            raise ValueError(f"{column} does not apply to this figure of {experiment.name!r}")


def _select(figure: Figure, kind: FigureKind, experiment: Outline) -> Shown:
    """The values that the figure's `where` keeps."""
    shown = dict(experiment.axes)
    if "start" not in kind.spread:
        shown["start"] = (0,)  # the one that is scored
    for column, wanted in figure.where.items():
        present = [numeric(value) for value in shown[column]]
        for value in wanted:
            if value not in present:
                has = ", ".join(spell(each) for each in present[:30] if each is not None)
                raise ValueError(
                    f"where: {column}: {spell(value)} selects no rows. "
                    f"In {experiment.name!r}, {column} is {has or 'not set'}."
                )
        shown[column] = tuple(value for value in shown[column] if numeric(value) in wanted)
    return shown


def _is_positive(value: Value) -> bool:
    number = numeric(value)
    return isinstance(number, int | float) and number > 0


def _choose_x(shown: Shown, taken: set[str | None], automatic: bool) -> str:
    unused = [c for c in _PREFERRED_X if c not in {*taken, "instance"} and shown[c] != (None,)]
    if not unused:
        raise ValueError("no column is left for the x axis. Set x.")
    if "beta" in unused and not automatic:
        return "beta"
    varying = [column for column in unused if len(shown[column]) > 1]
    return (varying or unused)[0]


def _choose_curves(
    figure: Figure, kind: FigureKind, shown: Shown, free: list[str], x: str | None
) -> str | None:
    """The methods if there are several, and else the first column that has few enough values."""
    others = [column for column in free if len(shown[column]) <= MOST_CURVES]
    if kind.own_x:  # a time course or a scatter draws its reference once for each panel
        others = []
    method_is_unplaced = "method" not in (x, *figure.panels)
    if method_is_unplaced and ("method" in free or not others):
        return "method"
    return others[0] if others else None


def _make_room(shown: Shown, panels: list[str], most: int, automatic: bool) -> tuple[str, ...]:
    """Cut values from `shown` until there are at most `most` panels. Returns the cut columns."""
    pinned: list[str] = []
    while True:
        count = math.prod(len(shown[column]) for column in panels)
        if count <= most:
            return tuple(dict.fromkeys(pinned))
        longest = max(panels, key=lambda column: len(shown[column]))
        if not automatic:
            raise ValueError(
                f"splitting on {', '.join(panels)} takes {count} panels, past the limit of {most}. "
                f"Choose values with where: {{{longest}: […]}}, or set x or curves."
            )
        values = shown[longest]
        if len(values) > 3:  # keep both ends and the middle for as long as there is room
            shown[longest] = (values[0], values[len(values) // 2], values[-1])
        else:
            shown[longest] = values[:1]
        pinned.append(longest)
