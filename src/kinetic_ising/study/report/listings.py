"""The rows of the tables that the report shows, as text."""

from dataclasses import dataclass

import pandas as pd

from ..axes import KEY_COLUMNS, POINT_COLUMNS
from ..experiments.doubts import Doubt
from ..experiments.outline import Outline
from ..tables.query import Tables, has_doubt
from ..values import Value, brief, spell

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
    rows = _predictions(tables)
    return _some(tables, rows, Doubt.NOT_CONVERGED, "predictions did not converge")


def worrying(tables: Tables) -> list[Listing]:
    """The points that look sound, and are not."""
    if not _has_doubts(tables):
        return []
    listings = _some(
        tables, _predictions(tables), Doubt.UNSTABLE, "predictions are unstable states"
    )
    if tables.experiment.reference == "mc":
        rhats = tables.read("scores").drop_duplicates(POINT_COLUMNS)[[*POINT_COLUMNS, "rhat"]]
        points = tables.only({"method": ("mc",)}).values("m").drop(columns="method")
        points = points.merge(rhats, on=POINT_COLUMNS)
        listings += _some(tables, points, Doubt.NOT_EQUILIBRATED, "simulations did not equilibrate")
        listings += _some(tables, points, Doubt.ONE_WELL, "simulations stayed in one well")
    return listings


def _has_doubts(tables: Tables) -> bool:
    """Whether its points can be doubtful. In a study of convergence, that is the finding."""
    experiment = tables.experiment
    studies_convergence = experiment.details.random_starts and not experiment.reference
    return "convergence" in tables.files and not studies_convergence


def _predictions(tables: Tables) -> pd.DataFrame:
    rows = tables.values("m")
    return rows[rows.method != tables.experiment.reference]


def _some(tables: Tables, rows: pd.DataFrame, doubt: Doubt, what: str) -> list[Listing]:
    """A listing of the rows that have this doubt, if there are any."""
    chosen = rows[has_doubt(rows, doubt)]
    if chosen.empty:
        return []
    title = f"{len(chosen):,} of {len(rows):,} {what}"
    return [_listing(tables.experiment, title, chosen, ["rhat"] if "rhat" in rows else [])]


def _listing(experiment: Outline, title: str, rows: pd.DataFrame, columns: list[str]) -> Listing:
    varying = []
    fixed = []
    for column in KEY_COLUMNS:
        values = experiment.axes[column]
        if len(values) > 1 and column in rows:
            varying.append(column)
        elif len(values) == 1 and values[0] is not None:
            fixed.append(f"{column} = {brief(values[0])}")
    shown = rows[varying + columns].head(_MOST_ROWS).to_dict("records")
    return Listing(
        experiment=experiment.name,
        title=title,
        fixed=", ".join(fixed),
        columns=varying + columns,
        rows=[[_cell(experiment, *each) for each in row.items()] for row in shown],
        hidden=len(rows) - len(shown),
    )


def _cell(experiment: Outline, column: str, value: Value) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if column in KEY_COLUMNS and column != "network":
        return brief(value, experiment.axes[column])
    return f"{value:.4g}" if isinstance(value, float) else spell(value)
