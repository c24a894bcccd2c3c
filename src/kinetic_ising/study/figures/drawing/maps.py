"""Draw marks as coloured cells, with one colour bar for all panels."""

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PatchCollection
from matplotlib.colors import CenteredNorm, LogNorm, Normalize
from matplotlib.patches import Patch, Rectangle

from ...experiments.results import Doubt, read_doubts
from ..kinds import Layer
from ..scales import cell_edges
from .axis_scales import AxisScale, widened

_HATCH = "////"
_DIVERGING = "RdBu_r"
_MIDDLE_GREY = 0.45  # a lighter cell is hatched in black, and a darker one in white


def colours_for(marks: pd.DataFrame, layer: Layer, zero: float) -> ScalarMappable:
    """The colour of each value: around 0 if they have both signs, and else on the layer's scale."""
    usual = mpl.rcParams["image.cmap"]
    if layer.limits:
        return ScalarMappable(Normalize(*layer.limits), usual)
    scale = layer.scale if marks.value.min() > 0 else "linear"
    least, most = widened(marks.value.min(), marks.value.max(), scale, zero)
    if least < 0 < most and min(-least, most) > 0.05 * max(-least, most):
        return ScalarMappable(CenteredNorm(halfrange=max(-least, most)), _DIVERGING)
    return ScalarMappable((LogNorm if scale == "log" else Normalize)(least, most), usual)


def draw_map(
    axes: Axes,
    marks: pd.DataFrame,
    across: AxisScale,
    upwards: AxisScale,
    colours: ScalarMappable,
    doubts: list[Doubt],
) -> None:
    """A cell without a mark stays blank. One with any of the `doubts` is hatched."""
    x_edges, y_edges = (cell_edges(list(x.places.values()), x.scale) for x in (across, upwards))
    columns = marks.x.map({value: k for k, value in enumerate(across.places)}).to_numpy(int)
    rows = marks.y.map({value: k for k, value in enumerate(upwards.places)}).to_numpy(int)
    values = np.full((len(upwards.places), len(across.places)), np.nan)
    values[rows, columns] = marks.value
    axes.pcolormesh(x_edges, y_edges, values, cmap=colours.cmap).set_norm(colours.norm)

    red, green, blue, opacity = colours.to_rgba(marks.value.to_numpy(float)).T
    is_dark = (0.3 * red + 0.6 * green + 0.1 * blue < _MIDDLE_GREY) & (opacity > 0)
    doubtful = np.array([not read_doubts(text).isdisjoint(doubts) for text in marks.doubt])
    for colour, chosen in (("white", doubtful & is_dark), ("black", doubtful & ~is_dark)):
        cells = [
            Rectangle((x_edges[i], y_edges[j]), np.diff(x_edges)[i], np.diff(y_edges)[j])
            for i, j in zip(columns[chosen], rows[chosen], strict=True)
        ]
        hatched = PatchCollection(cells, facecolor="none", edgecolor=colour, lw=0, hatch=_HATCH)
        axes.add_collection(hatched, autolim=False)


def hatch_handle() -> Patch:
    """A hatched cell, for the legend."""
    return Patch(facecolor="white", edgecolor="black", lw=0.4, hatch=_HATCH)
