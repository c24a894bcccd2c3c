"""The words of a figure: its symbols, and a caption that explains the marks that appear."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...algorithms import BUILT_IN
from ...algorithms.support.limits import RHAT_LIMIT
from ...compat import FIRST_AXES
from ..axes import AXES
from ..experiments.results import Doubt, Doubts
from ..values import Scalar, brief, spell
from .plan import FigurePlan
from .scales import are_words, shifts_curves

_TITLES = {name: method.title for name, method in BUILT_IN.items()}
_TITLES |= {"ml": "maximum likelihood", "mc": "Monte Carlo"}
_SYMBOLS = {"temperature": "T", "t": "t"}
_COUNTED = ("instance", "start")
# For each doubt: how curves show it, and what it means.
_DOUBTS = {
    Doubt.UPPER_BOUND: ("Arrows", "the error is not resolved, and lies below the value shown"),
    Doubt.LOWER_BOUND: ("Arrows", "some instance is stable up to the largest β that was tried"),
    Doubt.NOT_CONVERGED: ("Open marks", "a run did not converge, and its last iterate is used"),
    Doubt.UNSTABLE: ("Rings", "a run converged to an unstable state"),
    Doubt.STARTS_DISAGREE: (
        "Diamonds",
        "random starts led to different states, and that of the first is shown",
    ),
    Doubt.NOT_EQUILIBRATED: (
        "Crosses",
        f"the simulation did not equilibrate (R-hat above {RHAT_LIMIT}), and is no evidence",
    ),
    Doubt.ONE_WELL: (
        "Cups",
        "the simulation stayed in one well, that of its start, and says nothing of equilibrium",
    ),
    Doubt.SOME_INSTANCES: (
        "Squares",
        "the mean includes an instance with no stable state, or whose chains disagreed",
    ),
    Doubt.SIZE_ONLY: (
        "Marks between two strokes",
        "with no field, a random start leaves the sign of m to chance, so for a built-in method "
        "the size of its mean is shown",
    ),
}


@dataclass(frozen=True)
class Contents:
    """Which marks appear in a figure. By default none is known to."""

    doubts: Doubts = frozenset()
    has_bars: bool = False
    has_open_bars: bool = False  # that run down to 0
    has_reference: bool = False  # beside the methods
    has_thresholds: bool = False
    has_only_sizes: bool = False  # of m. The axis then says so, in place of a mark on each

    @property
    def marked(self) -> list[Doubt]:
        """The doubts that have marks of their own."""
        unmarked = {Doubt.SIZE_ONLY} if self.has_only_sizes else set()
        return [doubt for doubt in Doubt if doubt in self.doubts - unmarked]


def symbol(column: str, math: bool = True) -> str:
    """What stands for a column. With `math`, it is for Matplotlib."""
    letter = AXES[column].symbol if column in AXES else _SYMBOLS.get(column)
    if not letter:
        return column
    return f"${letter.replace('₀', '_0')}$" if math else letter


def as_typed(text: str, math: bool = False) -> str:
    """A user's text for Matplotlib, which without `math` takes none of it for mathematics."""
    return text if math else text.replace("$", r"\$")


def naming(column: str, value: Scalar, among: Sequence[Scalar] = ()) -> str:
    """A column's value in a sentence."""
    if column == "method":
        return _TITLES.get(str(value), str(value))
    if column in AXES and AXES[column].symbol == "":
        return str(value)
    return f"{symbol(column, math=False)} = {brief(value, among)}"


def label(figure: FigurePlan, column: str, value: Scalar, on_axis: bool = False) -> str:
    """A column's value for Matplotlib, in the user's words if there are any."""
    name = figure.names.get(f"{column}={spell(value)}")
    if name:
        return as_typed(name, figure.math)
    among = figure.axes.get(column, ())
    if are_words(column, among) and column not in ("scale", "tied"):  # which need their symbols
        return as_typed(naming(column, value))
    return brief(value, among) if on_axis else f"{symbol(column)} = {brief(value, among)}"


def cut_note(figure: FigurePlan) -> str:
    """What an automatic figure has kept, if it has left out anything."""
    kept = []
    for column in figure.pinned:
        values = figure.axes[column]
        kept.append(", ".join(naming(column, value, values) for value in values))
    return f"Only {'; '.join(kept)}" if kept else ""


def caption(figure: FigurePlan, contents: Contents) -> str:
    """What holds throughout a figure, and what its marks mean."""
    figure = figure.as_shown()
    experiment = figure.experiment
    conditions = [*_fixed_values(figure), *experiment.conditions]
    if experiment.random_starts and "start" not in figure.kind.spread:
        conditions.append("the methods from random starts")
    for column in _COUNTED:
        if len(figure.axes[column]) > 1:
            conditions.append(f"{len(figure.axes[column])} {column}s")

    reference = "the exact chain" if experiment.reference == "exact" else "Monte Carlo"
    top, *lower = (layer.about.replace("REFERENCE", reference) for layer in figure.layers)
    sentences = [f"Experiment {experiment.name}: {', '.join(conditions)}.", top]
    sentences += [f"Below: {about[0].lower()}{about[1:]}" for about in lower]
    if experiment.reference == "mc" and figure.layers[-1].column == "mse":
        sentences.append("The simulation's noise is subtracted.")
    sentences += _on_cells(contents) if figure.is_map else _on_curves(figure, contents, reference)
    if contents.has_only_sizes:
        _, meaning = _DOUBTS[Doubt.SIZE_ONLY]
        sentences.append(f"{meaning[0].upper()}{meaning[1:]}.")
    if figure.pinned:
        sentences.append(f"{cut_note(figure)} could be shown. Name a figure to see the rest.")
    return " ".join(filter(None, sentences))


def _on_cells(contents: Contents) -> list[str]:
    sentences = [
        "Each cell is centred on its point, and coloured by the mean over instances. The figure's "
        "CSV file has the standard errors."
    ]
    if contents.marked:
        meanings = "; or ".join(_DOUBTS[doubt][1] for doubt in contents.marked)
        sentences.append(f"Hatched: {meanings}.")
    return sentences


def _on_curves(figure: FigurePlan, contents: Contents, reference: str) -> list[str]:
    sentences = []
    if contents.has_reference:
        look = "grey line is" if figure.curves == "method" else "pale lines are"
        sentences.append(f"The thick {look} {reference}.")

    bars = "Bands" if figure.layers[0].band else "Bars"
    is_placed = "instance" in (figure.x, *figure.curve_columns)
    is_mean = len(figure.axes["instance"]) > 1 and not is_placed
    if is_mean:
        sentences.append("Each mark is a mean over the instances.")
    if contents.has_bars and is_mean:
        extent = "are one standard error, from their spread" if figure.averaged else "span them"
        sentences.append(f"{bars} {extent}.")
    elif contents.has_bars and figure.experiment.reference == "mc":
        sentences.append("Bars, which the marks may hide, are one standard error of Monte Carlo.")
    if contents.has_open_bars:
        sentences.append("Where a bar runs off the bottom, the error is lost in the noise.")
    if shifts_curves(figure):
        sentences.append("Curves are shifted sideways a little, to keep them apart.")

    sentences += ["{}: {}.".format(*_DOUBTS[doubt]) for doubt in contents.marked]
    if contents.has_thresholds:
        place = "β_cr" if figure.x == "beta" else "T_cr = 1/β_cr"
        sentences.append(
            f"Thin lines with a triangle mark {place}, from the mean β_cr of a curve's networks. "
            f"A curve has none if {figure.sources[-1].name} finds none for one of them."
        )
    return sentences


def _fixed_values(figure: FigurePlan) -> list[str]:
    """The columns with one value. An axis that the paper lacks goes unsaid at its default."""
    fixed = []
    for column, values in figure.axes.items():
        if len(values) > 1 or values[0] is None or column in _COUNTED:
            continue
        if column in AXES and column not in FIRST_AXES and values[0] == AXES[column].default:
            continue
        fixed.append(naming(column, values[0]))
    return fixed
