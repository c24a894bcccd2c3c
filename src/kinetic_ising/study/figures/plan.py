"""A figure in which every column that varies has its place."""

from dataclasses import dataclass, replace

from ..experiments.outline import Outline
from ..values import Value, reciprocal


@dataclass(frozen=True)
class AxisSettings:
    """What the config says of how a figure's x or y looks."""

    scale: str | None = None
    limits: tuple[float, float] | None = None
    label: str | None = None


@dataclass(frozen=True, kw_only=True)
class FigurePlan:
    name: str
    kind: str
    experiment: Outline
    thresholds: Outline | None  # the experiment whose thresholds are marked
    axes: dict[str, tuple[Value, ...]]  # the values that are shown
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
    def is_map(self) -> bool:
        return self.y is not None

    @property
    def curve_columns(self) -> list[str]:
        """The columns that tell one curve from all others, in its panel or in another."""
        return [*self.panels, self.curves] if self.curves else list(self.panels)

    @property
    def mark_columns(self) -> list[str]:
        """Those that tell one mark from all others, unless the kind has an x of its own."""
        return [*self.curve_columns, *(column for column in (self.x, self.y) if column)]

    @property
    def sources(self) -> list[Outline]:
        """The experiments whose tables it reads."""
        return [self.experiment, self.thresholds] if self.thresholds else [self.experiment]
