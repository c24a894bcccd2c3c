"""From a figure's settings to its plan, in which every column that varies has its place."""

import math
from dataclasses import replace

from ...algorithms.support.arguments import choice, suggestion
from ..axes import AXES
from ..experiments.outline import Outline, Quantity
from ..values import Scalar, brief, is_same, reciprocal, spell
from .kinds import KINDS, Drawing, FigureKind
from .plan import AxisSettings, FigurePlan
from .scales import are_words, check_axes
from .settings import COLUMNS, Figure

MOST_PANELS = 24
MOST_CURVES = 10
_MOST_AUTOMATIC = 2

Shown = dict[str, tuple[Scalar, ...]]  # the values of each column that a figure shows

_PREFERRED_X = list(dict.fromkeys(["beta", "epsilon", "theta", "n", "c", "scale", *AXES, "method"]))


def named_figure(name: str, figure: Figure, experiments: dict[str, Outline]) -> FigurePlan:
    """The plan of one of the config's figures, which is checked against its experiment."""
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


def automatic_figures(experiment: Outline) -> list[Figure]:
    """For an experiment that no figure names: each observable and the like, and the best kinds."""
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


def arrange(name: str, figure: Figure, experiment: Outline, automatic: bool) -> FigurePlan:
    """Place what the figure's settings leave open.

    If there is too much to show, an `automatic` figure keeps a few values. Any other is refused.
    """
    kind = KINDS[figure.kind]
    is_map = kind.drawing is Drawing.MAP
    quantity = _choose_quantity(figure, kind, experiment)
    averaged = is_map or figure.average is not None
    layers = kind.layers_for(experiment, quantity)
    shown = _select(figure, experiment, experiment.quantities[layers[0].quantity])
    # Beside the curves of other methods, the reference takes no room of its own.
    *others, last = shown["method"]
    beside = bool(others) and last == experiment.reference and not is_map
    if beside:
        shown["method"] = tuple(others)

    named = [figure.x, figure.y if is_map else None, figure.curves, *figure.panels]
    by_temperature = "temperature" in named or (experiment.by_temperature and "beta" not in named)
    x, y, curves, *chosen_panels = ["beta" if c == "temperature" else c for c in named]
    panels = [column for column in chosen_panels if column]
    placed = [column for column in (x, y, curves, *panels) if column]
    _check_places(figure, kind, experiment, placed, shown)
    if by_temperature and 0 in shown["beta"]:
        raise ValueError("beta: 0 has no temperature. Keep the other values with where.")

    taken = {*placed, *kind.spread, *_implied(shown, placed)}
    if averaged:
        taken.add("instance")
    if x is None and kind.own_x is None:
        x = _choose_x(shown, taken, automatic)
    free = [column for column in shown if len(shown[column]) > 1 and column not in {*taken, x}]
    if curves is None and not is_map:
        curves = _choose_curves(kind, shown, free, method_is_placed="method" in (x, *panels))
    if curves and len(shown[curves]) > MOST_CURVES and not automatic:
        raise ValueError(
            f"{len(shown[curves])} curves of {curves} cannot be told apart; "
            f"keep up to {MOST_CURVES} with where: {{{curves}: […]}}"
        )

    all_panels = [*(column for column in free if column != curves), *panels]
    most = MOST_PANELS // 2 if len(kind.layers) > 1 or automatic else MOST_PANELS
    pinned = _make_room(shown, all_panels, most, automatic)
    panels = [column for column in all_panels if len(shown[column]) > 1 or column in panels]
    if beside:
        shown["method"] += (experiment.reference,)
    plan = FigurePlan(
        name=name,
        kind_name=figure.kind,
        experiment=experiment,
        thresholds=None,
        axes=shown,
        x=x,
        y=y,
        quantity=quantity,
        curves=curves,
        panels=tuple(panels),
        pinned=pinned,
        averaged=averaged,
        by_temperature=by_temperature,
        columns=figure.columns,
        title=figure.title,
        caption=figure.caption,
        horizontal=AxisSettings(figure.xscale, figure.xlim, figure.xlabel),
        vertical=AxisSettings(figure.yscale, figure.ylim, figure.ylabel),
        size=figure.size,
        math=figure.math,
        names={},
        legend=figure.legend,
    )
    check_axes(plan.as_shown())
    return replace(plan, names=_named_values(figure.names, plan.as_shown()))


def _choose_quantity(figure: Figure, kind: FigureKind, experiment: Outline) -> str | None:
    offered = kind.choices(experiment)
    if kind.drawing is Drawing.MAP:
        if not (figure.x and figure.y and figure.value):
            raise ValueError(
                "a map needs the columns x and y, and the value that it colours. "
                f"The values of {experiment.name!r} are {', '.join(offered)}."
            )
        choice("column", figure.y, COLUMNS)
        return choice("quantity", figure.value, offered)
    if figure.value:
        raise ValueError("value chooses what a map colours, so it needs kind: map")
    if kind.layers:
        if figure.y:
            raise ValueError("y needs kind: observable, or kind: map")
        return None
    if not offered:
        raise ValueError(f"{experiment.name!r} has none to show. Give it observables: [abs_m].")
    return choice("y", figure.y or offered[0], offered)


def _check_places(
    figure: Figure, kind: FigureKind, experiment: Outline, placed: list[str], shown: Shown
) -> None:
    is_map = kind.drawing is Drawing.MAP
    if figure.x and kind.own_x:
        raise ValueError(f"the kind {kind.name!r} has its own x axis. Remove x: {figure.x}.")
    if figure.curves and is_map:
        raise ValueError(f"a map has no curves. Put {figure.curves} under panels.")
    if figure.average and kind.drawing is Drawing.SCATTER:
        raise ValueError(f"the kind {kind.name!r} shows single instances, and has no average")
    if (figure.average or is_map) and ("instance" in placed or "instance" in figure.where):
        raise ValueError("an average is over all instances, so instance has no place in it")
    for column in placed:
        if placed.count(column) > 1:
            raise ValueError(f"{column} is used twice among x, y, curves and panels")
        is_unset = shown.get(column, (None,)) == (None,)
        if is_unset or (column == "start" and "start" not in kind.spread):
            hint = ". Monte Carlo's start is the column m0" if column == "start" else ""
            raise ValueError(f"{column} does not apply to this figure of {experiment.name!r}{hint}")


def _implied(shown: Shown, placed: list[str]) -> set[str]:
    """The columns that need no place, since another tells their value: each file has its n."""
    if shown["network"] == (None,):
        return set()
    if "n" in placed and len(shown["n"]) == len(shown["network"]):
        return {"network"}
    return {"n"} if len(shown["network"]) > 1 else set()


def _choose_x(shown: Shown, taken: set[str], automatic: bool) -> str:
    unused = [c for c in _PREFERRED_X if c not in {*taken, "instance"} and shown[c] != (None,)]
    if not unused:
        raise ValueError("no column is left for the x axis. Set x.")
    if "beta" in unused and not automatic:
        return "beta"
    varying = [column for column in unused if len(shown[column]) > 1]
    return (varying or unused)[0]


def _choose_curves(
    kind: FigureKind, shown: Shown, free: list[str], method_is_placed: bool
) -> str | None:
    """The methods if there are several, and else the first column that has few enough values."""
    others = [column for column in free if len(shown[column]) <= MOST_CURVES]
    if kind.own_x:  # a time course or a scatter draws its reference once for each panel
        others = []
    if not method_is_placed and ("method" in free or not others):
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


# The values of each column that a figure shows, and what its author calls them


def _select(figure: Figure, experiment: Outline, quantity: Quantity) -> Shown:
    """The values that the figure's `where` keeps, and of the methods those that give `quantity`."""
    kind = KINDS[figure.kind]
    shown = dict(experiment.axes)
    if "start" not in kind.spread:
        shown["start"] = (0,)  # the one that is scored
    if figure.value and quantity.along:
        shown[quantity.along] = quantity.at
    if experiment.has_methods and experiment.reference in quantity.methods:
        shown["method"] += (experiment.reference,)

    for column, wanted in figure.where.items():
        if column == "temperature":
            betas = [float(beta) for beta in shown["beta"] if beta]
            kept = _kept(column, wanted, tuple(map(reciprocal, betas)), experiment)
            shown["beta"] = tuple(beta for beta in betas if reciprocal(beta) in kept)
        else:
            shown[column] = _kept(column, wanted, shown.get(column, ()), experiment)

    methods = [method for method in shown["method"] if method in quantity.methods]
    # The reference stands beside any curves. A map has it only if it is wanted, or all there is.
    if experiment.reference in quantity.methods and not (figure.value and methods):
        methods.append(experiment.reference)
    shown["method"] = tuple(dict.fromkeys(methods)) or shown["method"]
    if shown["network"] != (None,):  # each file has its own n
        sizes = {
            file: n
            for file, n in experiment.sizes.items()
            if file in shown["network"] and n in shown["n"]
        }
        if not sizes:
            raise ValueError("where: no network has both that name and that n")
        shown["network"] = tuple(sizes)
        shown["n"] = tuple(sorted(set(sizes.values())))
    return shown


def _kept(
    column: str, wanted: tuple[Scalar, ...], present: tuple[Scalar, ...], experiment: Outline
) -> tuple[Scalar, ...]:
    """The `present` values that are wanted."""
    kept = set()
    for value in wanted:
        found = _meant_by(value, present)
        if not found:
            has = ", ".join(brief(each, present) for each in present[:30] if each is not None)
            raise ValueError(
                f"where: {column}: {spell(value)} selects no rows. "
                f"In {experiment.name!r}, {column} is {has or 'not set'}."
            )
        kept.update(found)
    return tuple(value for value in present if value in kept)


def _meant_by(given: Scalar, present: tuple[Scalar, ...]) -> list[Scalar]:
    """A long number may be given as a figure rounds it."""
    found = [each for each in present if is_same(given, each)]
    return found or [each for each in present if is_same(given, brief(each, present))]


def _named_values(names: dict[str, str], figure: FigurePlan) -> dict[str, str]:
    """The figure's `names`, each under a key that has its column too, such as "epsilon=0"."""
    words = [c for c in (figure.x, figure.y) if c and are_words(c, figure.axes[c])]
    columns = dict.fromkeys([*figure.curve_columns, *words, "method"])
    meant: dict[str, dict[str, Scalar]] = {column: {} for column in columns}
    for column in columns:
        for key in names:
            before, equals, after = key.partition("=")
            given = after.strip() if equals and before.strip() == column else key
            for value in _meant_by(given, figure.axes[column]):
                meant[column][key] = value

    found = {}
    for key, name in names.items():
        # Of several columns that have this value, it is the one that has most of the other keys.
        counts = {column: len(meant[column]) for column in columns if key in meant[column]}
        best = [column for column in counts if counts[column] == max(counts.values())]
        if not best:
            shown = [brief(x, figure.axes[c]) for c in columns for x in figure.axes[c]]
            hint = suggestion(key, list(dict.fromkeys(shown)))
            raise ValueError(f"names: no curve or panel has the value {key!r}. {hint}")
        if len(best) > 1:
            raise ValueError(
                f"names: {key} is a value of {' and of '.join(best)}. "
                f"Say which, as in {best[0]}={key}: {name}"
            )
        found[f"{best[0]}={spell(meant[best[0]][key])}"] = name
    return found
