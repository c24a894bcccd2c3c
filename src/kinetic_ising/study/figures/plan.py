"""A figure in which every column that varies has its place."""

from dataclasses import dataclass, field, replace

from ..experiments.outline import Outline
from ..values import Scalar, reciprocal
from .kinds import KINDS, FigureKind, Layer
from .settings import StyleSettings


@dataclass(frozen=True)
class AxisSettings:
    """What the config says of how a figure's x or y looks."""

    scale: str | None = None
    limits: tuple[float, float] | None = None
    label: str | None = None


@dataclass(frozen=True, kw_only=True)
class FigurePlan:
    """All that is needed to draw a figure from its experiment's tables."""

    name: str
    kind_name: str
    experiment: Outline
    thresholds: Outline | None  # the experiment whose thresholds are marked
    axes: dict[str, tuple[Scalar, ...]]  # the values that are shown. The reference is a method
    x: str | None  # None if the kind has an x of its own
    y: str | None  # in a map, the column that runs upwards
    quantity: str | None  # what is shown, if the kind offers a choice
    curves: str | None
    panels: tuple[str, ...]
    pinned: tuple[str, ...]  # columns that are cut to a few values, for want of room
    averaged: bool  # over the instances
    by_temperature: bool  # whether it shows that in place of beta
    columns: int | None
    title: str | None
    caption: str | None
    horizontal: AxisSettings
    vertical: AxisSettings
    size: tuple[float, float] | None  # in inches
    math: bool  # whether $…$ in the user's words is mathematics
    names: dict[str, str]  # the user's words for some values, under keys such as "epsilon=0"
    legend: str
    # The same for all figures of a study
    style: StyleSettings = field(default_factory=dict)
    formats: tuple[str, ...] = ()

    def as_shown(self) -> "FigurePlan":
        """The plan as a reader sees it. Until then it speaks of beta, as the tables do."""
        if not self.by_temperature or "beta" not in self.axes:
            return self

        def shown(column: str) -> str:
            return "temperature" if column == "beta" else column

        axes = {shown(column): values for column, values in self.axes.items()}
        axes["temperature"] = tuple(reciprocal(float(x or 0)) for x in reversed(self.axes["beta"]))
        return replace(
            self,
            axes=axes,
            x=shown(self.x) if self.x else None,
            y=shown(self.y) if self.y else None,
            curves=shown(self.curves) if self.curves else None,
            panels=tuple(map(shown, self.panels)),
            pinned=tuple(map(shown, self.pinned)),
        )

    @property
    def kind(self) -> FigureKind:
        return KINDS[self.kind_name]

    @property
    def layers(self) -> list[Layer]:
        return self.kind.layers_for(self.experiment, self.quantity)

    @property
    def is_map(self) -> bool:
        return self.y is not None

    @property
    def curve_columns(self) -> list[str]:
        """The columns that tell one curve from all others, in its panel or in another."""
        return [*self.panels, self.curves] if self.curves else list(self.panels)

    def zero(self, layer: Layer) -> float:
        """The size below which a layer's numbers are only what an iteration has left of 0."""
        is_small_by_nature = layer.scale == "log"
        return 0 if is_small_by_nature else max(float(tol or 0) for tol in self.axes["tol"]) + 1e-14

    @property
    def x_column(self) -> str:
        """What runs along x: a column of the grid, or the kind's own."""
        return self.kind.own_x.column if self.kind.own_x else str(self.x)

    @property
    def sources(self) -> list[Outline]:
        """The experiments whose tables it reads."""
        return [self.experiment, self.thresholds] if self.thresholds else [self.experiment]
