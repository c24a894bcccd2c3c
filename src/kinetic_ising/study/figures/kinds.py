"""The kinds of figure, and how each quantity looks. A new kind is one more entry of `KINDS`."""

from dataclasses import dataclass, replace
from enum import Enum, auto

from ..experiments.outline import Outline

MOST_SPINS = 2000  # in a scatter


class Drawing(Enum):
    """The ways in which marks are drawn."""

    CURVES = auto()
    SCATTER = auto()  # each spin's m against that of the reference
    MAP = auto()  # a colour for each cell of a grid


@dataclass(frozen=True)
class Layer:
    """One quantity, on one set of axes of each panel. REFERENCE stands for the reference's name."""

    quantity: str  # in the table `values`
    label: str
    about: str = ""  # for the caption
    heading: str = ""  # in the figure's CSV file, if that is not the quantity's name
    scale: str = "linear"
    limits: tuple[float, float] | None = None  # of a map's colours, unless the values set them
    signed: bool = False  # whether a logarithmic scale would hide values
    # How its curves look
    band: bool = False  # shade from low to high, in place of bars
    dense: bool = False  # a line with only a few marks
    mark_size: float = 1.0
    apart: bool = False  # shift the curves sideways, so that their bars do not hide one another

    @property
    def column(self) -> str:
        return self.heading or self.quantity


@dataclass(frozen=True)
class OwnX:
    """An x axis that is no column of the grid, such as time."""

    column: str
    label: str
    scale: str = "linear"


@dataclass(frozen=True)
class FigureKind:
    """What the key `kind` of a figure stands for."""

    name: str  # in the config
    needs_table: str  # it suits an experiment that has this table, and its top layer's quantity
    asks_for: str  # what gives an experiment those two, in the words of a config
    layers: tuple[Layer, ...] = ()  # from the top down. Without any, the figure chooses one
    drawing: Drawing = Drawing.CURVES
    own_x: OwnX | None = None
    # The columns that its marks average over and its bars span, unless the figure places them.
    spread: tuple[str, ...] = ()
    # An experiment that no figure names gets each kind with 0, and the two lowest of the others.
    automatic: int | None = None

    def suits(self, experiment: Outline) -> bool:
        has_quantity = not self.layers or self.layers[0].quantity in experiment.quantities
        return self.needs_table in experiment.tables and has_quantity

    def choices(self, experiment: Outline) -> tuple[str, ...]:
        """The quantities that a figure may choose: by its key `y`, or in a map by `value`."""
        if self.drawing is Drawing.MAP:
            return tuple(quantity.name for quantity in experiment.summarised)
        return () if self.layers else experiment.observables

    def layers_for(self, experiment: Outline, chosen: str | None) -> list[Layer]:
        if chosen is None:
            return [layer for layer in self.layers if layer.quantity in experiment.quantities]
        known = _OBSERVABLES if chosen in experiment.observables else _OTHERS
        return [next((x for x in known if x.quantity == chosen), Layer(chosen, label=chosen))]


_M = Layer("m", r"$\langle m_i \rangle$", "The mean of m over spins.", signed=True)
SIZE_OF_M = r"$|\langle m_i \rangle|$"  # its label, where no mark has a sign
_MSE = Layer(
    "mse",
    r"$\langle (m_i - m_i^\mathrm{REFERENCE})^2 \rangle$",
    "The mean squared error of m against REFERENCE.",
    scale="log",
)
_THRESHOLD = Layer(
    "beta_cr",
    r"$\beta_\mathrm{cr}$",
    "The smallest β at which m = 0 is unstable at θ = 0.",
    apart=True,
)
_RECOVERY = Layer(
    "error",
    r"$\Vert \hat{J} - J \Vert \,/\, \Vert J \Vert$",
    "The relative error of the inferred couplings.",
    scale="log",
)
_AUTOCOVARIANCE = Layer(
    "autocovariance",
    "autocovariance",
    "The covariance of a spin with itself some sweeps later, averaged over the spins.",
)
_CHANGE = Layer(
    "last change",
    r"$\Delta$",
    "Δ, the mean squared change of m on the last step, averaged over any starts. Runs stop at "
    "tol², the floor of the plot. Below the threshold, a run that has not converged is only slow.",
    heading="delta",
    scale="log",
    band=True,
)
_SPINS = Layer(
    "mse",  # whose methods and doubts it shares
    "$m_i$",
    f"Each spin's predicted m against REFERENCE, for up to {MOST_SPINS:,} evenly spaced spins. "
    "The diagonal is perfect agreement.",
    heading="m",
    signed=True,
)
_OTHERS = (
    *(_M, _MSE, _THRESHOLD, _RECOVERY, _AUTOCOVARIANCE),
    Layer("converged", "share of runs that converged", limits=(0, 1)),
    Layer("iterations", "iterations", scale="log"),
)
_OBSERVABLES = (
    Layer(
        "abs_m",
        r"$\langle |M| \rangle$",
        "M is the mean of all spins. Only a reference has its fluctuations in a finite network.",
    ),
    Layer("entropy_production", "entropy production", "The entropy for each spin and sweep."),
    Layer("susceptibility", r"$\chi$", "χ = βN(⟨M²⟩ − ⟨|M|⟩²), where M is the mean of all spins."),
    Layer("binder", "Binder cumulant", "The Binder cumulant of the mean of all spins."),
)

_SCORED = "stationary states, methods, and monte_carlo or exact"
_KINDS = (
    FigureKind("error", "scores", _SCORED, (_MSE,), automatic=1),
    FigureKind("magnetization", "magnetizations", "stationary states", (_M,), automatic=3),
    FigureKind("observable", "observables", "stationary states", automatic=0),
    FigureKind("map", "summary", "any settings", drawing=Drawing.MAP),
    FigureKind(
        "scatter",
        needs_table="scores",
        asks_for=_SCORED,
        layers=(_SPINS,),
        drawing=Drawing.SCATTER,
        own_x=OwnX("m_mc", r"$m_i^\mathrm{REFERENCE}$"),
        automatic=2,
    ),
    FigureKind(
        "convergence",
        needs_table="convergence",
        asks_for="stationary states and methods",
        layers=(_CHANGE,),
        spread=("instance", "start"),
        automatic=4,
    ),
    FigureKind(
        "autocovariance",
        needs_table="autocovariance",
        asks_for="lags",
        layers=(_AUTOCOVARIANCE,),
        own_x=OwnX("lag", "lag, in sweeps"),
        automatic=0,
    ),
    FigureKind(
        "transient",
        needs_table="transient",
        asks_for="evolve",
        layers=(replace(_M, dense=True), replace(_MSE, mark_size=0.6)),
        own_x=OwnX("t", "$t$"),
        automatic=1,
    ),
    FigureKind(
        "threshold",
        needs_table="thresholds",
        asks_for="critical_beta",
        layers=(_THRESHOLD,),
        spread=("instance",),
        automatic=1,
    ),
    FigureKind(
        "recovery",
        needs_table="recovery",
        asks_for="infer",
        layers=(_RECOVERY,),
        own_x=OwnX("steps", "steps", scale="log"),
        spread=("instance",),
        automatic=1,
    ),
)
KINDS = {kind.name: kind for kind in _KINDS}
