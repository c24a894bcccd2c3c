"""Where the values of a column lie along an axis, and how an axis is ticked."""

from dataclasses import dataclass

from matplotlib.axis import Axis
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from ...axes import AXES
from ...values import Scalar, brief, numeric, spell
from ..plan import AxisSettings, FigurePlan
from ..scales import are_words, scale_of
from ..words import label
from .panels import wrapped

_WORD_INCHES = 1.7  # beyond which a tick's words take another line
_FEW = 6  # values, which each get a tick on a logarithmic axis, or on a map


@dataclass(frozen=True)
class AxisScale:
    """Where each value of a column lies along x or y, and how that axis is ticked."""

    places: dict[Scalar, float]
    scale: str
    has_words: bool
    is_whole: bool  # whether it counts something
    labels: list[str]  # for each value, if each gets a tick

    def tick(self, axis: Axis) -> None:
        if self.labels:
            axis.set_ticks(list(self.places.values()), self.labels)
            axis.set_ticks([], minor=True)
        else:
            tick_numbers(axis, self.is_whole)


def axis_scale(
    plan: FigurePlan, column: str, present: set[Scalar], settings: AxisSettings
) -> AxisScale:
    """For those values that are `present`. Numbers stand at their value, and words in a row."""
    known = plan.axes.get(column) or plan.experiment.values_of(column)
    values = [value for value in known if value in present]
    has_words = are_words(column, known)
    places = {x: float(k if has_words else numeric(x) or 0) for k, x in enumerate(values)}
    scale = scale_of(column, known, settings)
    counts = column not in AXES or AXES[column].column is int or column == "c"
    is_whole = counts and column != "temperature" and all(x.is_integer() for x in places.values())

    are_round = all(numeric(brief(value)) == numeric(spell(value)) for value in values)
    are_few = (scale == "log" or plan.is_map) and len(values) <= _FEW and are_round
    ticks_each = has_words or (not settings.limits and (are_few or len(values) == 1))
    labels = [label(plan, column, value, on_axis=True) for value in values] if ticks_each else []
    labels = [wrapped([text], _WORD_INCHES, "xtick.labelsize") for text in labels]
    return AxisScale(places, scale, has_words, is_whole, labels)


def tick_numbers(axis: Axis, is_whole: bool = False) -> None:
    """Round ticks for the axis's present limits."""
    low, high = sorted(axis.get_view_interval())
    even = MaxNLocator("auto", steps=[1, 2, 5, 10], integer=is_whole, min_n_ticks=2 - is_whole)
    if axis.get_scale() == "log" and high < 100 * low:  # powers of ten alone would be too few
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)) if high > 6.25 * low else even)
        axis.set_major_formatter(lambda value, _: _with_power(value))
        axis.set_minor_formatter(NullFormatter())
    elif axis.get_scale() != "log":
        axis.set_major_locator(even)


def _with_power(value: float) -> str:
    if 1e-3 <= value < 1e5 or value <= 0:
        return f"{value:g}"
    digits, exponent = f"{value:.5e}".split("e")
    factor = "" if float(digits) == 1 else rf"{float(digits):g}\times"
    return rf"$\mathdefault{{{factor}10^{{{int(exponent)}}}}}$"


def widened(low: float, high: float, scale: str, zero: float) -> tuple[float, float]:
    """Limits that need no ticks of many digits, and do not magnify what is as small as `zero`."""
    if scale == "log":
        return (low / 3, high * 3) if high < 1.02 * low else (low, high)
    if max(-low, high) < zero:
        return -0.05, 0.05
    centre = (low + high) / 2
    return min(low, centre - abs(centre) / 1000), max(high, centre + abs(centre) / 1000)
