"""The words of a figure: its symbols, and a caption that explains its marks."""

from itertools import groupby
from typing import Any

from ...algorithms.limits import RHAT_LIMIT
from ..config.values import spell
from ..plan.work import Course, ExperimentPlan, FigurePlan

MOST_SCATTERED = 2000

_SYMBOLS = {"n": "N", "c": "c", "epsilon": "ε", "beta": "β", "theta": "θ"}
_OPEN = "Open marks: the method did not converge, and its last iterate is shown."
_ARROW = "Arrows: the error is not resolved, and lies below the bar."
_FROZEN = f"the simulation did not equilibrate (R-hat above {RHAT_LIMIT}), and is no evidence."
_NOISE = "The simulation's noise is subtracted. Bars are one standard error, and bounds three."
# For each kind: what always holds, what holds with any reference, and what with Monte Carlo.
_CAPTIONS = {
    "convergence": (
        "Δ, the mean squared change of m on the last step, averaged over starts and instances. "
        "Bands span the instances. Runs stop at tol², the floor of the plot. Open marks: some run "
        "had not converged when it stopped, which below the threshold is only a slow decay.",
    ),
    "error": (
        f"Mean squared error of m against {{reference}}. {_OPEN}",
        _ARROW,
        f"{_NOISE} Crosses: {_FROZEN}",
    ),
    "scatter": (
        f"Each spin's predicted m against {{reference}}, for up to {MOST_SCATTERED:,} evenly "
        f"spaced spins. The diagonal is perfect agreement. {_OPEN}",
        "",
        f"Horizontal bars, often hidden by marks, are one standard error. Grey panels: {_FROZEN}",
    ),
    "magnetization": (
        f"The mean of m over spins. {_OPEN}",
        "The thick grey line is {reference}.",
        f"Its bars are the spins' mean standard error, which bounds its own. Crosses: {_FROZEN}",
    ),
    "threshold": (
        "The smallest β at which m = 0 is unstable at θ = 0: the mean over instances, with bars "
        "that span them. Arrows: some instance is stable up to the largest β tried, so the mean "
        "is a lower bound. Curves are shifted sideways a little, to keep them apart.",
    ),
    "transient": (
        "The mean of m over spins against time.",
        f"The thick grey line is {{reference}}. Below is each mean squared error. {_ARROW}",
        _NOISE,
    ),
}


def symbol(column: str) -> str:
    """For Matplotlib."""
    return f"${_SYMBOLS[column]}$" if column in _SYMBOLS else column


def naming(column: str, value: Any, math: bool = True) -> str:
    """A column's value as a label. It is a number or a checked word, and never markup."""
    if column in ("method", "couplings"):
        return str(value)
    name = symbol(column) if math else _SYMBOLS.get(column, column)
    return f"{name} = {spell(value)}"


def cut_note(figure: FigurePlan, math: bool = True) -> str:
    """What an automatic figure leaves out."""
    kept = (", ".join(naming(c, value, math) for value in figure.axes[c]) for c in figure.pinned)
    return f"Only {'; '.join(kept)}" if figure.pinned else ""


def caption(figure: FigurePlan, experiment: ExperimentPlan) -> str:
    reference = "the exact chain" if experiment.reference == "exact" else "Monte Carlo"
    fixed = [
        naming(column, values[0], math=False)
        for column, values in figure.axes.items()
        if len(values) == 1 and values[0] is not None and column not in ("instance", "start")
    ]
    counts = [
        f"{len(figure.axes[c])} {c}s" for c in ("instance", "start") if len(figure.axes[c]) > 1
    ]
    cut = figure.pinned and f" {cut_note(figure, math=False)} fit; name a figure to see the rest."
    parts = _CAPTIONS[figure.kind][: 1 + [None, "exact", "mc"].index(experiment.reference)]
    marks = " ".join(filter(None, parts)).format(reference=reference)
    if isinstance(course := experiment.question, Course):
        runs = (
            f"{spell(factor)} for {len(list(steps))}" for factor, steps in groupby(course.drive)
        )
        drive = f"θ times {', then '.join(runs)} steps, repeating" * (course.drive != (1,))
        fixed += filter(None, [f"from m = {spell(course.m0)}", drive])
    return f"Experiment {experiment.name}: {', '.join(fixed + counts)}. {marks}{cut or ''}"
