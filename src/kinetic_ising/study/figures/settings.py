"""The section of a config that describes one figure."""

import re
import warnings
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from .. import values
from ..axes import AXES, refuse_as_axes
from ..experiments.experiment import experiment_kinds
from ..values import Section
from .kinds import KINDS

FORMATS = ("pdf", "png", "svg")
StyleValue = str | tuple[str, ...]
StyleSettings = dict[str, StyleValue]  # Matplotlib's, by name

_INNER = [column for kind in experiment_kinds().values() for column in kind.inner]
COLUMNS = [*AXES, "temperature", "method", "start", *_INNER]
# The columns of the marks, which marks.py describes.
_OF_MARKS = "layer series x y is_exact low high label place is_beside temperature"
refuse_as_axes(_OF_MARKS.split(), "the table of a figure's marks")
Column = Annotated[str, values.one_of("column", COLUMNS)]
Scale = Annotated[str, values.one_of("scale", ("linear", "log"))]


class Figure(Section):
    """One figure of one experiment. Whatever else varies gets panels of its own."""

    kind: Annotated[str, values.one_of("kind", sorted(KINDS))]
    experiment: values.Text
    where: dict[Column, values.Selection] = Field(default={})
    """The values to keep."""
    x: Column | None = None
    curves: Column | None = None
    panels: Annotated[
        tuple[Column, ...],
        BeforeValidator(values.as_list, json_schema_input_type=Column | tuple[Column, ...]),
    ] = ()
    """Of several, the last runs along the rows."""
    columns: values.Count | None = None
    """Panels in a row."""
    y: values.Text | None = None
    """The observable that a figure of that kind shows. In a map, the column that runs upwards."""
    value: values.Text | None = None
    """The quantity of the table summary that a map colours."""
    average: Annotated[str, values.one_of("average", ["instance"])] | None = None
    """Show the mean over instances, with its standard error."""
    thresholds: values.Text | None = None
    """An experiment with critical_beta, whose thresholds are marked on the axis of beta."""
    title: values.Text | None = None
    caption: values.Text | None = None
    """Leads the figure's caption in the report."""
    xscale: Scale | None = None
    yscale: Scale | None = None
    xlim: values.Limits | None = None
    ylim: values.Limits | None = None
    xlabel: values.Text | None = None
    ylabel: values.Text | None = None
    size: values.Inches | None = None
    """The width and the height, in inches."""
    math: bool = False
    """Whether $…$ in its title, labels and names is Matplotlib's mathtext."""
    names: dict[values.Label, values.Label] = Field(default={})
    """What to call a value of the curves or panels."""
    legend: Annotated[str, values.one_of("legend", ("below", "inside", "none"))] = "below"

    @model_validator(mode="after")
    def _mathematics_parses(self) -> Self:
        if self.math:
            for text in filter(None, [self.title, self.xlabel, self.ylabel, *self.names.values()]):
                _check_mathtext(text)
        return self


def _check_mathtext(text: str) -> None:
    from matplotlib.mathtext import MathTextParser  # only a figure with math waits for it

    try:
        with warnings.catch_warnings(action="ignore"):  # drawing tells of any missing letter
            for line in text.splitlines():
                MathTextParser("path").parse(line)
    except ValueError as error:
        cause = re.sub(r"^\w+: |(, found .*)?\s*\(at char.*", "", str(error).splitlines()[-1])
        raise ValueError(
            f"with math: true, {text} is no valid mathtext: {cause}. A dollar sign is \\$."
        ) from None
