"""A figure in which every column that varies has its place."""

from dataclasses import dataclass

from ..experiments.outline import Outline
from ..values import Value


@dataclass(frozen=True, kw_only=True)
class FigurePlan:
    name: str
    kind: str
    experiment: Outline
    thresholds: Outline | None  # the experiment whose thresholds are marked
    axes: dict[str, tuple[Value, ...]]  # the values that are shown
    x: str | None  # None if the kind has an x of its own
    y: str | None  # what is shown, if the kind offers a choice
    curves: str | None
    panels: tuple[str, ...]
    pinned: tuple[str, ...]  # columns that are cut to a few values, for want of room
    columns: int | None
    title: str | None
    caption: str | None
    xscale: str | None
    yscale: str | None

    @property
    def curve_columns(self) -> list[str]:
        """The columns that tell one curve from all others, in its panel or in another."""
        return [*self.panels, self.curves] if self.curves else list(self.panels)

    @property
    def mark_columns(self) -> list[str]:
        """Those that tell one mark from all others, unless the kind has an x of its own."""
        return [*self.curve_columns, self.x] if self.x else self.curve_columns

    @property
    def sources(self) -> list[Outline]:
        """The experiments whose tables it reads."""
        return [self.experiment, self.thresholds] if self.thresholds else [self.experiment]
