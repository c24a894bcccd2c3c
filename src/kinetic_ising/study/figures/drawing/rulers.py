"""Where the values of a column lie along an axis, and how that axis is ticked."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axis import Axis

from ...values import Value, is_word, numeric, spell

_WIDE_SPAN = 30  # positive values whose gaps differ by this factor get a logarithmic axis
_FEW = 6  # values, which each get a tick on a logarithmic axis


@dataclass(frozen=True)
class Ruler:
    places: dict[Value, float]
    scale: str
    has_words: bool
    ticks_each: bool  # whether every value gets a tick

    def apply(self, axis: Axis) -> None:
        if not self.ticks_each:
            return
        places, labels = list(self.places.values()), [spell(value) for value in self.places]
        if self.has_words and len(labels) > 3:
            axis.set_ticks(places, labels, rotation=45, ha="right")
        else:
            axis.set_ticks(places, labels)
        axis.set_ticks([], minor=True)


def ruler_for(values: tuple[Value, ...], scale: str | None, counted: bool = False) -> Ruler:
    """Numbers stand at their value, and words in a row. Without a `scale`, one is chosen."""
    has_words = any(map(is_word, values))
    if has_words:
        places = {value: float(place) for place, value in enumerate(values)}
    else:
        places = {value: float(numeric(value) or 0) for value in values}
    scale = scale or _natural_scale(list(places.values()))
    ticks_each = has_words or counted or (scale == "log" and len(values) <= _FEW)
    return Ruler(places, scale, has_words, ticks_each)


def _natural_scale(places: list[float]) -> str:
    if len(places) < 3 or min(places) <= 0:
        return "linear"
    gaps = np.diff(places)
    geometric = np.allclose(np.diff(np.log(places), 2), 0)
    return "log" if geometric or gaps.max() > _WIDE_SPAN * gaps.min() else "linear"
