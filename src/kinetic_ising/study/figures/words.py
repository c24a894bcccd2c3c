"""The words of a figure: its symbols, and a caption that explains its marks."""

import re
from collections.abc import Sequence

from ...algorithms import BUILT_IN
from ..axes import AXES, FIRST_AXES
from ..values import Value, spell
from .kinds import figure_kinds
from .plan import FigurePlan

_TITLES = {name: method.title for name, method in BUILT_IN.items()}
_TITLES |= {"ml": "maximum likelihood", "mc": "Monte Carlo"}
_SYMBOLS = {"temperature": "T", "t": "t"}
_LONGEST_NUMBER = 6  # signs, before it is rounded
_COUNTED = ("instance", "start")


def symbol(column: str, math: bool = True) -> str:
    """What stands for a column. With `math`, it is for Matplotlib."""
    letter = AXES[column].symbol if column in AXES else _SYMBOLS.get(column)
    if not letter:
        return column
    return f"${letter.replace('₀', '_0')}$" if math else letter


def as_plain_text(text: str) -> str:
    """A user's text, such that Matplotlib takes none of it for mathematics."""
    return text.replace("$", r"\$")


def brief(value: Value, among: Sequence[Value] = ()) -> str:
    """A value for a reader. A long number is rounded, but stays apart from those it is `among`."""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return spell(value)
    if len(spell(value)) <= _LONGEST_NUMBER:
        return spell(value)
    others = [other for other in among if isinstance(other, int | float) and other != value]
    for digits in range(3, 17):
        text = f"{value:.{digits}g}"
        if all(f"{other:.{digits}g}" != text for other in others):
            break
    if isinstance(value, int) and float(text) != value:  # a count is never rounded
        return spell(value)
    return re.sub(r"e\+?(-?)0*", r"e\1", text)


def naming(column: str, value: Value, among: Sequence[Value] = (), math: bool = True) -> str:
    """A column's value as a label. With `math`, it is for Matplotlib."""
    if column == "method":
        return _TITLES.get(str(value), str(value))
    if column in AXES and AXES[column].symbol == "":
        return as_plain_text(str(value)) if math else str(value)
    return f"{symbol(column, math)} = {brief(value, among)}"


def cut_note(figure: FigurePlan) -> str:
    """What an automatic figure has kept, if it has left out anything."""
    if not figure.pinned:
        return ""
    kept = []
    for column in figure.pinned:
        values = figure.axes[column]
        kept.append(", ".join(naming(column, value, values, math=False) for value in values))
    return f"Only {'; '.join(kept)}"


def caption(figure: FigurePlan) -> str:
    """What holds throughout a figure, and what its marks mean."""
    figure = figure.as_shown()
    experiment = figure.experiment
    conditions = [*_fixed_values(figure), *experiment.details.conditions]
    for column in _COUNTED:
        if len(figure.axes[column]) > 1:
            conditions.append(f"{len(figure.axes[column])} {column}s")

    kind = figure_kinds()[figure.kind]
    of_kind = kind.averaged.caption if kind.averaged and figure.averaged else kind.caption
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
