"""Whether each axis of a figure is linear or logarithmic, and whether its settings suit that."""

from collections.abc import Sequence

import numpy as np

from ...algorithms.support.arrays import Vector
from ..values import Scalar, is_word, numeric
from .plan import AxisSettings, FigurePlan

_WIDE_SPAN = 30  # positive values whose gaps differ by this factor get a logarithmic axis
_NEARLY_EVEN = 1.2  # the factor by which rounding may leave the gaps of a range apart
_NAMED = ("network", "method")  # columns whose values are names, even if they spell a number


def are_words(column: str, values: Sequence[Scalar]) -> bool:
    """Whether a column's values have no place on a line of numbers."""
    return column in _NAMED or any(is_word(x) or isinstance(x, bool) for x in values)


def scale_of(column: str, values: Sequence[Scalar], settings: AxisSettings) -> str:
    """The scale that is set, or else the one on which the values lie more evenly."""
    if settings.scale:
        return settings.scale
    if are_words(column, values) or len(values) < 3:
        return "linear"
    places = np.array([numeric(value) for value in values], float)
    if places.min() <= 0 or (settings.limits and min(settings.limits) <= 0):
        return "linear"
    gaps, log_gaps = np.diff(places), np.diff(np.log(places))
    geometric = np.allclose(log_gaps, log_gaps[0], rtol=0)
    nearly = log_gaps.max() < _NEARLY_EVEN * log_gaps.min() and gaps.max() > 3 * gaps.min()
    return "log" if geometric or nearly or gaps.max() > _WIDE_SPAN * gaps.min() else "linear"


def cell_edges(places: Sequence[float], scale: str) -> Vector:
    """The edges of a map's cells around some places. Each lies halfway, on this scale."""
    along = np.log(places) if scale == "log" else np.array(places)
    gaps = np.diff(along) if len(along) > 1 else np.ones(1)
    edges = np.r_[along[0] - gaps[0] / 2, (along[1:] + along[:-1]) / 2, along[-1] + gaps[-1] / 2]
    return np.exp(edges) if scale == "log" else edges


def shifts_curves(figure: FigurePlan) -> bool:
    """Whether its curves stand a little to the side, so that their bars do not hide one another."""
    if not (figure.layers[0].apart and figure.curves and figure.x):
        return False
    has_several = all(len(figure.axes[key]) > 1 for key in ("instance", figure.curves, figure.x))
    return has_several and scale_of(figure.x, figure.axes[figure.x], figure.horizontal) == "linear"


def check_axes(figure: FigurePlan) -> None:
    """Refuse a scale or limits that would hide what the figure should show."""
    kind = figure.kind
    if figure.x:
        _check_column("x", figure.x, figure.axes[figure.x], figure.horizontal)
    elif figure.horizontal.scale == "log":
        raise ValueError(f"xscale: log needs a column along x, and {kind.name!r} has its own x")
    elif kind.own_x:
        _check_limits("x", figure.horizontal.scale or kind.own_x.scale, figure.horizontal)

    if figure.y:
        _check_column("y", figure.y, figure.axes[figure.y], figure.vertical)
        return
    top = figure.layers[0]
    if figure.vertical.scale == "log" and top.signed:
        raise ValueError("yscale: log would hide every m that is not above 0")
    _check_limits("y", figure.vertical.scale or top.scale, figure.vertical)


def _check_column(axis: str, column: str, values: Sequence[Scalar], settings: AxisSettings) -> None:
    has_words = are_words(column, values)
    if settings.scale == "log" and (has_words or any(float(numeric(x) or 0) <= 0 for x in values)):
        raise ValueError(
            f"{axis}scale: log needs an {axis} whose values are all above 0. Keep such with where."
        )
    if settings.limits and has_words:
        raise ValueError(
            f"{axis}lim needs numbers along {axis}. Choose values of {column} with where."
        )
    _check_limits(axis, scale_of(column, values, settings), settings)


def _check_limits(axis: str, scale: str, settings: AxisSettings) -> None:
    if scale == "log" and settings.limits and min(settings.limits) <= 0:
        raise ValueError(
            f"{axis}lim must be above 0, as that axis is logarithmic. Or set {axis}scale: linear."
        )
