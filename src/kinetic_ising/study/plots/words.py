"""The words of a figure: its symbols, and a caption that explains its marks."""

from typing import Any

from ...algorithms.limits import RHAT_LIMIT
from ..config.values import spell
from ..plan.work import ExperimentPlan, FigurePlan

MOST_SCATTERED = 2000

_SYMBOLS = {"n": "N", "c": "c", "epsilon": "ε", "beta": "β", "theta": "θ"}
_OPEN = "Open marks: the method did not converge, and its last iterate is shown."
_FROZEN = f"the simulation did not equilibrate (R-hat above {RHAT_LIMIT}), and is no evidence."
_ARROW = "Arrows: the error is not resolved, and lies below the bar (3 standard errors)."
_CAPTIONS = {
    "convergence": "Δ, the mean squared change of m on the last step, averaged over starts and "
    "instances. Bands span the instances. Runs stop at tol², the floor of the plot. Open marks: "
    "some run had not converged when it stopped, which below the threshold is only a slow decay.",
    "error": "Mean squared error of m against {reference}, less the simulation's noise, with bars "
    f"of one standard error. {_ARROW} {_OPEN} Crosses: {_FROZEN}",
    "scatter": "Each spin's predicted m against {reference}, with horizontal bars of one standard "
    "error, which the marks may hide. The diagonal is perfect agreement. Of a large network, up to "
    f"{MOST_SCATTERED:,} evenly spaced spins are drawn. {_OPEN} Grey panels: {_FROZEN}",
    "magnetization": "The mean of m over spins. A thick grey line is the reference, if there is "
    "one. Its bars are the spins' mean standard error, which bounds that of the mean. "
    f"{_OPEN} Crosses: {_FROZEN}",
    "threshold": "The smallest β at which m = 0 is unstable at θ = 0: the mean over instances, "
    "with bars that span them. Arrows: some instance is stable up to the largest β tried, so the "
    "mean is a lower bound. Curves are shifted sideways a little, to keep them apart.",
    "transient": "The mean of m over spins against time. A thick grey line is the reference, if "
    "there is one, with bars of one standard error. Below it is each method's mean squared error "
    f"over spins, less the simulation's noise, with bars of one standard error. {_ARROW}",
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
    marks = _CAPTIONS[figure.kind].format(reference=reference)
    return f"Experiment {experiment.name}: {', '.join(fixed + counts)}. {marks}{cut or ''}"
