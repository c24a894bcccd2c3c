"""The section of a config that describes one figure."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from .. import values
from ..axes import AXES
from ..values import Section
from .kinds import figure_kinds

Column = Annotated[str, values.one_of("column", [*AXES, "method", "start"])]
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
    """The observable that a figure of that kind shows."""
    thresholds: values.Text | None = None
    """An experiment with critical_beta, whose thresholds are marked on the axis of beta."""
    title: values.Text | None = None
    caption: values.Text | None = None
    """Leads the figure's caption in the report."""
    xscale: Scale | None = None
    yscale: Scale | None = None
