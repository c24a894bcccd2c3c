"""The kinds of figure. They name their drawing functions, so that planning needs no Matplotlib."""

from typing import NamedTuple

from ...algorithms.limits import RHAT_LIMIT

MOST_SCATTERED = 2000
OBSERVABLES = {"abs_m": r"$\langle |M| \rangle$", "entropy_production": "entropy production"}


class Layer(NamedTuple):
    """One set of axes of a panel."""

    draw: str  # a function in `curves`
    label: str
    scale: str = "linear"
    signed: bool = False  # whether a logarithmic scale would hide values


class FigureKind(NamedTuple):
    rows: str  # a function in `curves`, or else a table
    layers: tuple[Layer, ...]  # all but the first need a reference
    # What always holds, what holds with any reference, and what with Monte Carlo.
    caption: tuple[str, ...]
    x: tuple[str, str] | None = None  # its column and label, unless the figure chooses them
    spread: tuple[str, ...] = ()  # columns drawn as a spread about their mean, unless placed
    needs_reference: bool = False


_OPEN = (
    "Open marks: the method did not converge, and its last iterate is shown. "
    "Rings: it converged to an unstable state."
)
_ARROW = "Arrows: the error is not resolved, and lies below the bar."
_FROZEN = f"the simulation did not equilibrate (R-hat above {RHAT_LIMIT}), and is no evidence."
_NOISE = "The simulation's noise is subtracted. Bars are one standard error, and bounds three."
_MEAN, _MSE = r"$\langle m_i \rangle$", r"$\langle (m_i - m_i^\mathrm{%s})^2 \rangle$"

CONVERGENCE = FigureKind(
    "convergence_rows",
    (Layer("convergence", r"$\Delta$", "log"),),
    (
        "Δ, the mean squared change of m on the last step, averaged over starts and instances. "
        "Bands span the instances. Runs stop at tol², the floor of the plot. Open marks: some run "
        "had not converged when it stopped, which below the threshold is only a slow decay.",
    ),
    spread=("instance", "start"),
)
ERROR = FigureKind(
    "error_rows",
    (Layer("error", _MSE, "log"),),
    (
        f"Mean squared error of m against {{reference}}. {_OPEN}",
        _ARROW,
        f"{_NOISE} Crosses: {_FROZEN}",
    ),
    needs_reference=True,
)
SCATTER = FigureKind(
    "scatter_rows",
    (Layer("scatter", "$m_i$", signed=True),),
    (
        f"Each spin's predicted m against {{reference}}, for up to {MOST_SCATTERED:,} evenly "
        f"spaced spins. The diagonal is perfect agreement. {_OPEN}",
        "",
        f"Horizontal bars, often hidden by marks, are one standard error. Crosses: {_FROZEN}",
    ),
    x=("m_mc", r"$m_i^\mathrm{%s}$"),
    needs_reference=True,
)
MAGNETIZATION = FigureKind(
    "magnetization_rows",
    (Layer("magnetization", _MEAN, signed=True),),
    (
        f"The mean of m over spins. {_OPEN}",
        "The thick grey line is {reference}.",
        f"Its bars are the spins' mean standard error, which bounds its own. Crosses: {_FROZEN}",
    ),
)
OBSERVABLE = FigureKind(
    "observable_rows",
    (Layer("magnetization", "y"),),
    (
        "M is the mean of all spins, and entropy production is for each spin and sweep. A method's "
        f"|M| leaves out the fluctuations of a finite network. {_OPEN}",
        "The thick grey line is {reference}.",
        f"Its bars are one standard error. Crosses: {_FROZEN}",
    ),
)
THRESHOLD = FigureKind(
    "thresholds",
    (Layer("threshold", r"$\beta_\mathrm{cr}$"),),
    (
        "The smallest β at which m = 0 is unstable at θ = 0: the mean over instances, with bars "
        "that span them. Arrows: some instance is stable up to the largest β tried, so the mean "
        "is a lower bound. Curves are shifted sideways a little, to keep them apart.",
    ),
    spread=("instance",),
)
TRANSIENT = FigureKind(
    "transient_rows",
    (Layer("time_course", _MEAN, signed=True), Layer("time_error", _MSE, "log")),
    (
        "The mean of m over spins against time.",
        f"The thick grey line is {{reference}}. Below is each mean squared error. {_ARROW}",
        _NOISE,
    ),
    x=("t", "$t$"),
)
