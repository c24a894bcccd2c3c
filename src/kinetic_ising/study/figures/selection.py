"""The values of each column that a figure shows, and what its author calls them."""

from ...algorithms.arguments import suggestion
from ..experiments.outline import Outline, Quantity
from ..values import Value, brief, is_same, reciprocal, spell
from .kinds import KINDS
from .plan import FigurePlan
from .scales import are_words
from .settings import Figure

Shown = dict[str, tuple[Value, ...]]


def select(figure: Figure, experiment: Outline, quantity: Quantity) -> Shown:
    """The values that the figure's `where` keeps, and of the methods those that give `quantity`."""
    kind = KINDS[figure.kind]
    shown = dict(experiment.axes)
    if "start" not in kind.spread:
        shown["start"] = (0,)  # the one that is scored
    if figure.value and quantity.along:
        shown[quantity.along] = experiment.details.inner[quantity.along]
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
    column: str, wanted: tuple[Value, ...], present: tuple[Value, ...], experiment: Outline
) -> tuple[Value, ...]:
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


def _meant_by(given: Value, present: tuple[Value, ...]) -> list[Value]:
    """A long number may be given as a figure rounds it."""
    found = [each for each in present if is_same(given, each)]
    return found or [each for each in present if is_same(given, brief(each, present))]


def named_values(names: dict[str, str], figure: FigurePlan) -> dict[str, str]:
    """The figure's `names`, each under a key that has its column too, such as "epsilon=0"."""
    words = [c for c in (figure.x, figure.y) if c and are_words(c, figure.axes[c])]
    columns = dict.fromkeys([*figure.curve_columns, *words, "method"])
    meant: dict[str, dict[str, Value]] = {column: {} for column in columns}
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
