"""How curves look, and what their marks mean. No meaning rests on colour alone."""

from dataclasses import dataclass
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.path import Path

RC: dict[Any, Any] = {
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.titlepad": 3,
    "axes.labelsize": 9,
    "axes.linewidth": 0.6,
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
    "pdf.fonttype": 42,
    "savefig.dpi": 300,
}


@dataclass(frozen=True)
class Style:
    color: str
    marker: str
    line: Any
    size: float = 3.8

    def handle(self, line: bool = True) -> Line2D:
        return Line2D([], [], color=self.color, marker=self.marker, ls=self.line if line else "")


_BLUE = Style("#1559b7", "o", "-", 4.6)  # larger than the diamond that often lies on it
_RED = Style("#d62728", "s", "--")
_GREEN = Style("#2ca02c", "^", ":")
_OTHERS = (
    Style("#000000", "D", "-.", 2.9),
    Style("#e08a00", "p", (0, (5, 1))),
    Style("#8e44ad", "<", (0, (3, 1, 1, 1, 1, 1))),
    Style("#8c564b", ">", (0, (2, 2))),
    Style("#00a0b0", "*", (0, (6, 2, 1, 2)), 5.2),
    Style("#d6559f", "h", (0, (1, 2.5))),
    Style("#6b8e23", "v", (0, (4, 1, 1, 1))),
    Style("#777777", "P", (0, (8, 2))),
)
_OF_METHOD = dict(
    zip(
        ("bp", "tap", "naive", "diamond", "gaussian", "plefka3", "tap3", "loop", "pair"),
        (_BLUE, _RED, _GREEN, *_OTHERS),
        strict=False,
    )
)


def styles(column: str | None, values: tuple[Any, ...]) -> list[Style]:
    """A method keeps its look in every figure, and other curves avoid the paper's three."""
    if column != "method":
        return [*_OTHERS[:3], _BLUE, _RED, _GREEN, *_OTHERS[3:]][: len(values)]
    taken = [_OF_METHOD.get(method) for method in values]
    spare = cycle(style for style in (*_OTHERS[6:], *_OF_METHOD.values()) if style not in taken)
    return [style or next(spare) for style in taken]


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


NOT_CONVERGED, UPPER_BOUND, LOWER_BOUND = "not converged", "upper bound", "lower bound"
NOT_EQUILIBRATED, MONTE_CARLO, EXACT = "not equilibrated", "Monte Carlo", "exact"
UNSTABLE, THRESHOLD = "unstable", r"$\beta_\mathrm{cr}$"
MARKS: dict[str, dict[str, Any]] = {
    MONTE_CARLO: {"marker": "_", "ms": 0, "ls": "-", "lw": 2.6, "color": "0.72"},
    EXACT: {"marker": "_", "ms": 0, "ls": "-", "lw": 2.6, "color": "0.72"},
    UPPER_BOUND: {"marker": _arrow(-1), "ms": 13, "ls": "", "color": "0.15"},
    LOWER_BOUND: {"marker": _arrow(1), "ms": 13, "ls": "", "color": "0.15"},
    NOT_CONVERGED: {"marker": "o", "mfc": "white", "ls": "", "color": "0.15"},
    UNSTABLE: {"marker": "o", "ms": 8.5, "mfc": "none", "ls": "", "color": "0.15"},
    THRESHOLD: {"marker": "v", "ms": 5, "mfc": "white", "ls": "", "color": "0.15"},
    NOT_EQUILIBRATED: {"marker": "x", "ms": 5.5, "ls": "", "color": "0.15"},
}


def draw_points(
    axes: Axes,
    style: Style,
    x: Any,
    y: Any,
    *,
    converged: Any = True,
    stable: Any = True,
    equilibrated: Any = True,
    bounded: Any = False,
    bound: str = UPPER_BOUND,
    size: float = 1.0,
) -> set[str]:
    """Draw a curve, solid only between points that can be trusted. Returns the marks it used."""
    x, y, converged, stable, equilibrated, bounded = np.broadcast_arrays(
        x, y, converged, stable, equilibrated, bounded
    )
    if not (shown := ~np.isnan(y.astype(float))).any():
        return set()
    unstable = converged & ~stable
    line = {"color": style.color, "ls": style.line}
    axes.plot(x, y, alpha=0.3, **line)
    axes.plot(x, np.where(equilibrated & ~bounded, y, np.nan), **line)
    for is_bound, is_filled, is_trusted in np.unique([bounded, converged, equilibrated], axis=1).T:
        chosen = (bounded == is_bound) & (converged == is_filled) & (equilibrated == is_trusted)
        look: dict[str, Any] = (
            MARKS[bound] if is_bound else {"marker": style.marker, "ms": style.size, "ls": ""}
        )
        face = style.color if is_filled else "white"
        look = look | {"ms": look["ms"] * size, "color": style.color, "mfc": face}
        axes.plot(x[chosen], y[chosen], alpha=1 if is_trusted else 0.45, zorder=3, **look)
    for mark, chosen in ((NOT_EQUILIBRATED, ~equilibrated), (UNSTABLE, unstable)):
        if chosen.any():
            axes.plot(x[chosen], y[chosen], zorder=4, **MARKS[mark])
    used = {bound: bounded, NOT_CONVERGED: ~converged, NOT_EQUILIBRATED: ~equilibrated}
    return {mark for mark, where in (used | {UNSTABLE: unstable}).items() if (where & shown).any()}
