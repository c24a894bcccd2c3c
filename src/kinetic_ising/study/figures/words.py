"""The words of a figure: its symbols, and a caption that explains its marks."""

from ...algorithms import BUILT_IN
from ..axes import AXES, FIRST_AXES
from ..values import Value, spell
from .kinds import figure_kinds
from .plan import FigurePlan

_TITLES = {name: method.title for name, method in BUILT_IN.items()} | {"ml": "maximum likelihood"}
_COUNTED = ("instance", "start")


def symbol(column: str, math: bool = True) -> str:
    """What stands for a column. With `math`, it is for Matplotlib."""
    letter = AXES[column].symbol if column in AXES else None
    if not letter:
        return column
    return f"${letter}$" if math else letter


def naming(column: str, value: Value, math: bool = True) -> str:
    """A column's value as a label. It is a number or a checked word, and never markup."""
    if column == "method":
        return _TITLES.get(str(value), str(value))
    if column in AXES and AXES[column].symbol == "":
        return str(value)
    return f"{symbol(column, math)} = {spell(value)}"


def cut_note(figure: FigurePlan) -> str:
    """What an automatic figure has kept, if it has left out anything."""
    if not figure.pinned:
        return ""
    kept = []
    for column in figure.pinned:
        kept.append(", ".join(naming(column, value, math=False) for value in figure.axes[column]))
    return f"Only {'; '.join(kept)}"


def caption(figure: FigurePlan) -> str:
    """What holds throughout a figure, and what its marks mean."""
    experiment = figure.experiment
    conditions = [*_fixed_values(figure), *experiment.details.conditions]
    for column in _COUNTED:
        if len(figure.axes[column]) > 1:
            conditions.append(f"{len(figure.axes[column])} {column}s")

    of_kind = figure_kinds()[figure.kind].caption
    on_marks = [of_kind.always]
    if experiment.reference:
        on_marks.append(of_kind.with_reference)
    if experiment.reference == "mc":
        on_marks.append(of_kind.with_monte_carlo)
    reference = "the exact chain" if experiment.reference == "exact" else "Monte Carlo"

    sentences = [f"Experiment {experiment.name}: {', '.join(conditions)}."]
    sentences += [text.replace("{reference}", reference) for text in on_marks if text]
    if figure.thresholds:
        sentences.append("Thin lines with a triangle mark β_cr, as its mean over instances.")
    if figure.pinned:
        sentences.append(f"{cut_note(figure)} fit; name a figure to see the rest.")
    return " ".join(sentences)


def _fixed_values(figure: FigurePlan) -> list[str]:
    """The columns with one value. An axis that the paper lacks goes unsaid at its default."""
    fixed = []
    for column, values in figure.axes.items():
        if len(values) > 1 or values[0] is None or column in _COUNTED:
            continue
        if column in AXES and column not in FIRST_AXES and values[0] == AXES[column].default:
            continue
        fixed.append(naming(column, values[0], math=False))
    return fixed
