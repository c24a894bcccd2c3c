"""The section of a config that describes one figure."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from .. import values
from ..axes import AXES
from ..experiments.kinds import experiment_kinds
from ..values import Section
from .kinds import figure_kinds

FORMATS = ("pdf", "png", "svg")
StyleValue = str | tuple[str, ...]
StyleSettings = dict[str, StyleValue]  # Matplotlib's, by name

_INNER = [column for kind in experiment_kinds().values() for column in kind.inner]
COLUMNS = [*AXES, "temperature", "method", "start", *_INNER]
Column = Annotated[str, values.one_of("column", COLUMNS)]
Scale = Annotated[str, values.one_of("scale", ("linear", "log"))]


class Figure(Section):
    """One figure of one experiment. Whatever else varies gets panels of its own."""

    kind: Annotated[str, values.one_of("kind", figure_kinds())]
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
