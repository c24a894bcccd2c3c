"""The values of each column that a figure shows."""

from ..experiments.outline import Outline
from ..values import Value, is_same, reciprocal, spell
from .kind import FigureKind
from .settings import Figure
from .words import brief

Shown = dict[str, tuple[Value, ...]]


def select(figure: Figure, kind: FigureKind, experiment: Outline, mapped: str | None) -> Shown:
    """The values that the figure's `where` keeps. `mapped` is the quantity, if it is a map."""
    shown = dict(experiment.axes)
    if "start" not in kind.spread:
        shown["start"] = (0,)  # the one that is scored
    for quantity in experiment.details.quantities:
        if quantity.name == mapped:
            if quantity.along:
                shown[quantity.along] = experiment.details.inner[quantity.along]
            if quantity.of_reference and experiment.reference:
                shown["method"] += (experiment.reference,)

    for column, wanted in figure.where.items():
        if column == "temperature":
            betas = [float(beta) for beta in shown["beta"] if beta]
            kept = _kept(column, wanted, tuple(map(reciprocal, betas)), experiment)
            shown["beta"] = tuple(beta for beta in betas if reciprocal(beta) in kept)
        else:
            shown[column] = _kept(column, wanted, shown.get(column, ()), experiment)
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
    """The `present` values that are wanted. A long number may be given as a figure rounds it."""
    kept = set()
    for value in wanted:
        found = [each for each in present if is_same(value, each)]
        found = found or [each for each in present if is_same(value, brief(each, present))]
        if not found:
            has = ", ".join(brief(each, present) for each in present[:30] if each is not None)
            raise ValueError(
                f"where: {column}: {spell(value)} selects no rows. "
                f"In {experiment.name!r}, {column} is {has or 'not set'}."
            )
        kept.update(found)
    return tuple(value for value in present if value in kept)
