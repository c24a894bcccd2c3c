"""The words of a figure: its symbols, and a caption that explains its marks."""

from itertools import groupby
from typing import Any

from ...algorithms.methods.registry import BUILT_IN
from ..axes import AXES, FIRST_AXES
from ..config.values import spell
from ..experiments import KINDS
from ..work import FigurePlan

_TITLES = {name: method.title for name, method in BUILT_IN.items()} | {"ml": "maximum likelihood"}


def symbol(column: str, math: bool = True) -> str:
    """With `math`, for Matplotlib."""
    letter = AXES[column].symbol if column in AXES else None
    return column if not letter else f"${letter}$" if math else letter


def naming(column: str, value: Any, math: bool = True) -> str:
    """A column's value as a label. It is a number or a checked word, and never markup."""
    if column == "method":
        return _TITLES.get(value, str(value))
    if column in AXES and AXES[column].symbol == "":
        return str(value)
    return f"{symbol(column, math)} = {spell(value)}"


def cut_note(figure: FigurePlan, math: bool = True) -> str:
    """What an automatic figure leaves out."""
    kept = (", ".join(naming(c, value, math) for value in figure.axes[c]) for c in figure.pinned)
    return f"Only {'; '.join(kept)}" if figure.pinned else ""


def caption(figure: FigurePlan) -> str:
    experiment = figure.experiment
    unsaid = {name: axis.default for name, axis in AXES.items() if name not in FIRST_AXES}
    reference = "the exact chain" if experiment.reference == "exact" else "Monte Carlo"
    fixed = [
        naming(column, values[0], math=False)
        for column, values in figure.axes.items()
        if len(values) == 1
        and values[0] not in (None, unsaid.get(column))
        and column not in ("instance", "start")
    ]
    counts = [
        f"{len(figure.axes[c])} {c}s" for c in ("instance", "start") if len(figure.axes[c]) > 1
    ]
    cut = figure.pinned and f" {cut_note(figure, math=False)} fit; name a figure to see the rest."
    parts = KINDS[experiment.kind].figures[figure.kind].caption
    parts = parts[: 1 + [None, "exact", "mc"].index(experiment.reference)]
    marks = " ".join(filter(None, parts)).format(reference=reference)
    if figure.thresholds:
        marks += " Thin lines with a triangle mark β_cr, as its mean over instances."
    if start := (experiment.settings["monte_carlo"] or {}).get("start"):
        fixed.append(f"from m = {spell(start)}, which may show one well only")
    if course := experiment.settings["evolve"]:
        runs = (
            f"{spell(factor)} for {len(list(steps))}" for factor, steps in groupby(course["drive"])
        )
        drive = f"θ times {', then '.join(runs)} steps, repeating" * (course["drive"] != [1])
        fixed += filter(None, [f"from m = {spell(course['m0'])}", drive])
    return f"Experiment {experiment.name}: {', '.join(fixed + counts)}. {marks}{cut or ''}"
