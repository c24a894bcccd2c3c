"""Where the values of a column lie along an axis, and how that axis is ticked."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axis import Axis, XAxis
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from ....algorithms.arrays import Vector
from ...values import Value, numeric, spell
from ..plan import AxisSettings
from ..scales import are_words, scale_of
from ..words import as_plain_text, brief

_FEW = 6  # values, which each get a tick on a logarithmic axis, or on a map
_COUNTED = ("instance", "start", "steps")
_LONG_WORD = 12  # letters


@dataclass(frozen=True)
class Ruler:
    places: dict[Value, float]
    scale: str
    has_words: bool
    ticks_each: bool  # whether every value gets a tick

    def tick(self, axis: Axis) -> None:
        places = list(self.places.values())
        if self.ticks_each:
            labels = [as_plain_text(brief(value, list(self.places))) for value in self.places]
            crowded = len(labels) > 3 or max(map(len, labels)) > _LONG_WORD
            if self.has_words and crowded and isinstance(axis, XAxis):
                axis.set_ticks(places, labels, rotation=45, ha="right")
            else:
                axis.set_ticks(places, labels)
            axis.set_ticks([], minor=True)
        elif self.scale == "log" and max(places) < 100 * min(places):
            # Powers of ten alone would be too few.
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter(StrMethodFormatter("{x:g}"))
            axis.set_minor_formatter(NullFormatter())

    def edges(self) -> Vector:
        """The edges of cells around the places. Each lies halfway, on this scale."""
        places = np.array(list(self.places.values()))
        along = np.log(places) if self.scale == "log" else places
        gaps = np.diff(along) if len(along) > 1 else np.ones(1)
        edges = np.r_[
            along[0] - gaps[0] / 2, (along[1:] + along[:-1]) / 2, along[-1] + gaps[-1] / 2
        ]
        return np.exp(edges) if self.scale == "log" else edges


def ruler_for(
    column: str, values: tuple[Value, ...], settings: AxisSettings, for_cells: bool = False
) -> Ruler:
    """Numbers stand at their value, and words in a row."""
    has_words = are_words(column, values)
    if has_words:
        places = {value: float(place) for place, value in enumerate(values)}
    else:
        places = {value: float(numeric(value) or 0) for value in values}
    scale = scale_of(column, values, settings)
    are_round = all(brief(value) == spell(value) for value in values)
    are_few = (scale == "log" or for_cells) and len(values) <= _FEW and are_round
    return Ruler(places, scale, has_words, has_words or are_few or column in _COUNTED)
