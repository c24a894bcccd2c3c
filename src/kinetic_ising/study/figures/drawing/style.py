"""How curves look, and what their marks mean. No meaning rests on colour alone."""

from dataclasses import dataclass, replace
from itertools import cycle

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_hex, to_rgb
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.typing import LineStyleType, RcKeyType
from numpy.typing import ArrayLike

from ...experiments.results import Doubt
from ...values import Scalar

RC: dict[RcKeyType, float | str] = {
    "font.size": 8,
    "axes.titlesize": "medium",
    "axes.titlepad": 3,
    "axes.labelsize": 9,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "lines.linewidth": 0.9,
    "lines.markersize": 3.8,
    "lines.markeredgewidth": 0.7,
    "legend.frameon": False,
    "legend.columnspacing": 1.0,
    "legend.handlelength": 2.4,
    "legend.handletextpad": 0.4,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "figure.titlesize": "medium",
    "hatch.linewidth": 0.4,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",  # so that its words stay text
    "svg.hashsalt": "kinetic-ising",  # so that the same figure is the same file
    "savefig.dpi": 300,
}


@dataclass(frozen=True)
class CurveStyle:
    """How one curve looks."""

    color: str
    marker: str
    line: LineStyleType
    size: float = 3.8
    width: float | None = None  # of its line. By default, as the user's style has it

    def pale(self) -> "CurveStyle":
        """How the reference looks beside this curve: thick, and in a lighter shade."""
        red, green, blue = (0.62 + 0.38 * part for part in to_rgb(self.color))
        line: LineStyleType = "none" if self.line == "none" else "-"
        return CurveStyle(to_hex((red, green, blue)), self.marker, line, 1.7 * self.size, width=2.6)

    def handle(self, x: ArrayLike = (), y: ArrayLike = ()) -> Line2D:
        return Line2D(
            x,
            y,
            color=self.color,
            marker=self.marker,
            markersize=self.size,
            linestyle=self.line,
            linewidth=self.width,
        )

    def plot(self, axes: Axes, x: ArrayLike, y: ArrayLike) -> Line2D:
        return axes.add_line(self.handle(x, y))


_BLUE = CurveStyle("#1559b7", "o", "-", 4.6)  # larger than the diamond that often lies on it
_RED = CurveStyle("#d62728", "s", "--")
_GREEN = CurveStyle("#2ca02c", "^", ":")
_BLACK = CurveStyle("#000000", "D", "-.", 2.9)
_ORANGE = CurveStyle("#e08a00", "p", (0, (5, 1)))
_PURPLE = CurveStyle("#8e44ad", "<", (0, (3, 1, 1, 1, 1, 1)))
_BROWN = CurveStyle("#8c564b", ">", (0, (2, 2)))
_CYAN = CurveStyle("#00a0b0", "*", (0, (6, 2, 1, 2)), 5.2)
_PINK = CurveStyle("#d6559f", "h", (0, (1, 2.5)))
_OLIVE = CurveStyle("#6b8e23", "v", (0, (4, 1, 1, 1)))
_GREY = CurveStyle("#777777", "P", (0, (8, 2)))
_IN_TURN = (_BLACK, _ORANGE, _PURPLE, _BLUE, _RED, _GREEN, _BROWN, _CYAN, _PINK, _OLIVE, _GREY)
_OF_METHOD = {
    "bp": _BLUE,
    "tap": _RED,
    "naive": _GREEN,
    "diamond": _BLACK,
    "gaussian": _ORANGE,
    "plefka3": _PURPLE,
    "tap3": _BROWN,
    "loop": _CYAN,
    "pair": _PINK,
    **dict.fromkeys(["mc", "exact"], CurveStyle("#333333", "o", "-")),
}


def styles(column: str | None, values: tuple[Scalar, ...]) -> list[CurveStyle]:
    """A style for each value of a column.

    A method keeps its look in every figure, and other curves avoid those of the paper's three.
    """
    if column != "method":
        return _restyled(list(_IN_TURN[: len(values)]))
    taken = [_OF_METHOD.get(str(method)) for method in values]
    spare = cycle(style for style in (_OLIVE, _GREY, *_IN_TURN[:-2]) if style not in taken)
    return _restyled([style or next(spare) for style in taken])


def _restyled(found: list[CurveStyle]) -> list[CurveStyle]:
    """The styles with the size of marks, and any cycle of colours, that the user's style sets."""
    factor = mpl.rcParams["lines.markersize"] / CurveStyle.size
    found = [replace(style, size=style.size * factor) for style in found]
    cycler = mpl.rcParams["axes.prop_cycle"]
    if cycler == mpl.rcParamsDefault["axes.prop_cycle"] or "color" not in cycler.keys:
        return found
    colors = cycle(cycler.by_key()["color"])
    return [replace(style, color=next(colors)) for style in found]


def _arrow(direction: int) -> Path:
    """A bar at the bound, and an arrow that leaves it."""
    lines = [
        (-0.4, 0),
        (0.4, 0),
        (0, 0),
        (0, 0.55),
        (-0.3, 0.55),
        (0.3, 0.55),
        (0, 1),
        (-0.3, 0.55),
    ]
    moves = [Path.MOVETO, Path.LINETO] * 3 + [Path.LINETO, Path.CLOSEPOLY]
    return Path(np.array(lines) * [1, direction], moves)


_CUP = Path.arc(170, 370)
_STROKES = Path([(-1, -1), (-1, 1), (1, -1), (1, 1)], [Path.MOVETO, Path.LINETO] * 2)


@dataclass(frozen=True)
class Look:
    """A mark, as a legend shows it."""

    marker: str | Path
    size: float = 3.8
    face: str | None = None  # by default, its colour
    color: str = "0.15"

    def handle(self, x: ArrayLike = (), y: ArrayLike = ()) -> Line2D:
        face = self.face or self.color
        return Line2D(x, y, ls="", marker=self.marker, ms=self.size, color=self.color, mfc=face)

    def plot(
        self, axes: Axes, x: ArrayLike, y: ArrayLike, zorder: float, alpha: float = 1
    ) -> Line2D:
        marks = axes.add_line(self.handle(x, y))
        marks.set(zorder=zorder, alpha=alpha)
        return marks


LOOKS = {
    Doubt.UPPER_BOUND: Look(_arrow(-1), size=13),
    Doubt.LOWER_BOUND: Look(_arrow(1), size=13),
    Doubt.NOT_CONVERGED: Look("o", face="white"),
    Doubt.UNSTABLE: Look("o", size=8.5, face="none"),
    Doubt.STARTS_DISAGREE: Look("D", size=7.5, face="none"),
    Doubt.NOT_EQUILIBRATED: Look("x", size=5.5),
    Doubt.ONE_WELL: Look(_CUP, size=11, face="none"),
    Doubt.SOME_INSTANCES: Look("s", size=7.5, face="none"),
    Doubt.SIZE_ONLY: Look(_STROKES, size=9, face="none"),
}
THRESHOLD = Look("v", size=5, face="white")


def look_of(doubt: Doubt, axes: Axes) -> Look:
    """An arrow points to where the true value lies, also on an axis that runs downwards."""
    opposite = {Doubt.UPPER_BOUND: Doubt.LOWER_BOUND, Doubt.LOWER_BOUND: Doubt.UPPER_BOUND}
    return LOOKS[opposite.get(doubt, doubt) if axes.yaxis_inverted() else doubt]
