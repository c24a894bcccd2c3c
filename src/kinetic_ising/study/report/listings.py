"""The rows of the tables that the report shows, as text."""

from dataclasses import dataclass

import pandas as pd

from ..axes import KEY_COLUMNS, POINT_COLUMNS
from ..experiments.outline import Outline
from ..tables.query import Tables
from ..values import Value, spell

_MOST_ROWS = 500


@dataclass(frozen=True)
class Listing:
    experiment: str
    title: str
    fixed: str  # the values that all rows share
    columns: list[str]
    rows: list[list[str]]
    hidden: int  # how many rows are left out


def main_table(tables: Tables) -> Listing:
    """The scores, or else the experiment's first table."""
    is_scored = "scores" in tables.files and tables.experiment.reference
    name = "scores" if is_scored else tables.experiment.tables[0]
    rows = tables.read(name)
    filled = [column for column in rows if column not in KEY_COLUMNS and rows[column].notna().any()]
    return _listing(tables.experiment, f"{name}, {len(rows):,} rows", rows, filled)


def unconverged(tables: Tables) -> list[Listing]:
    """The predictions that did not converge, which is usual at strong coupling."""
    if not _has_doubts(tables):
        return []
    runs = tables.flags()
    return _some(tables, runs, ~runs.converged, "predictions did not converge", [])


def worrying(tables: Tables) -> list[Listing]:
    """The points that look sound, and are not."""
    if not _has_doubts(tables):
        return []
    runs = tables.flags()
    points = runs.drop_duplicates(POINT_COLUMNS).drop(columns="method")
    unstable = runs.converged & ~runs.stable
    return [
        *_some(tables, runs, unstable, "predictions are unstable states", []),
        *_some(tables, points, ~points.equilibrated, "simulations did not equilibrate", ["rhat"]),
    ]


def _has_doubts(tables: Tables) -> bool:
    """Whether its points can be doubtful. In a study of convergence, that is the finding."""
    experiment = tables.experiment
    studies_convergence = experiment.details.random_starts and not experiment.reference
    return "convergence" in tables.files and not studies_convergence


def _some(
    tables: Tables, rows: pd.DataFrame, chosen: pd.Series, what: str, columns: list[str]
) -> list[Listing]:
    """A listing of the `chosen` rows, if there are any."""
    if not chosen.any():
        return []
    title = f"{chosen.sum():,} of {len(rows):,} {what}"
    return [_listing(tables.experiment, title, rows[chosen], columns)]


def _listing(experiment: Outline, title: str, rows: pd.DataFrame, columns: list[str]) -> Listing:
    varying = []
    fixed = []
    for column in KEY_COLUMNS:
        values = experiment.axes[column]
        if len(values) > 1 and column in rows:
            varying.append(column)
        elif len(values) == 1 and values[0] is not None:
            fixed.append(f"{column} = {spell(values[0])}")
    shown = rows[varying + columns].head(_MOST_ROWS).to_dict("records")
    return Listing(
        experiment=experiment.name,
        title=title,
        fixed=", ".join(fixed),
        columns=varying + columns,
        rows=[[_cell(column, value) for column, value in row.items()] for row in shown],
        hidden=len(rows) - len(shown),
    )


def _cell(column: str, value: Value) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float) and column not in KEY_COLUMNS:
        return f"{value:.4g}"
    return spell(value)
