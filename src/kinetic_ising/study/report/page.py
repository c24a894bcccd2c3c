"""Fill the report's template. It escapes all text, and the page loads nothing from elsewhere."""

import base64
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from ..claims.verdicts import COLUMNS, METHOD
from ..config.values import spell
from ..files import DamagedFileError, write_text
from ..plots.words import caption
from ..provenance import commit, versions
from ..tables.query import Tables, open_tables
from ..tables.store import KEYS, read_pieces
from ..work import ExperimentPlan, FigurePlan
from . import findings

_MOST_ROWS = 500
_PNG_END = b"IEND\xaeB`\x82"


def write_report(job: Namespace) -> None:
    template = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined).from_string(
        Path(__file__).with_name("page.html").read_text("utf-8")
    )
    specs = [FigurePlan(**figure) for figure in job.params["figures"]]
    pictures = [path for path in job.figures if path.suffix == ".png"]
    figures = [
        {"spec": spec, "marks": caption(spec)} | _image(picture)
        for spec, picture in zip(specs, pictures, strict=True)
    ]
    pieces = read_pieces(job.claims[-1], COLUMNS) if job.claims else ()
    tables = open_tables(job.params["experiments"], job.tables)
    claims = [
        row | {"table": _cells(row["evidence"])} for piece in pieces for row in piece.to_pylist()
    ]
    doubts = [doubt for each in tables for doubt in _doubts(each)]
    page = template.render(
        study=job.params,
        figures=figures,
        claims=claims,
        verdicts=findings.of_claims([claim["verdict"] for claim in claims]),
        findings={each.experiment.name: findings.of_experiment(each) for each in tables},
        claims_method=METHOD,
        warnings=[listing for worrying, listing in doubts if worrying],
        unconverged=[listing for worrying, listing in doubts if not worrying],
        tables=list(map(_main_table, tables)),
        versions=versions() | ({"commit": known} if (known := commit()) else {}),
    )
    write_text(job.output[0], page)


def _cells(markdown: str) -> list[list[str]]:
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in markdown.splitlines()]
    return rows[:1] + rows[2:] if len(rows) > 2 else []


def _image(path: Path) -> dict[str, Any]:
    data = path.read_bytes()
    if not data.endswith(_PNG_END):
        raise DamagedFileError(path, "it is no whole PNG")
    pixels = int.from_bytes(data[16:20])
    return {"data": base64.b64encode(data).decode(), "width": int(pixels * 0.44)}


def _doubts(tables: Tables) -> Iterator[tuple[bool, dict[str, Any]]]:
    """Lists of points that cannot be trusted, and whether each should worry the reader."""
    experiment = tables.experiment
    studies_convergence = experiment.settings["starts"] and not experiment.reference
    if "convergence" not in tables.files or studies_convergence:
        return
    runs = tables.flags()
    points = runs.drop_duplicates([key for key in KEYS if key != "method"]).drop(columns="method")
    for worrying, rows, chosen, text in (
        (False, runs, ~runs.converged, "predictions did not converge"),
        (True, runs, runs.converged & ~runs.stable, "predictions are unstable states"),
        (True, points, ~points.equilibrated, "simulations did not equilibrate"),
    ):
        if chosen.any():
            title = f"{chosen.sum():,} of {len(rows):,} {text}"
            yield worrying, _listing(experiment, title, rows[chosen], ["rhat"] * (rows is points))


def _main_table(tables: Tables) -> dict[str, Any]:
    scored = "scores" in tables.files and tables.experiment.reference
    name = "scores" if scored else next(iter(tables.files))
    rows = tables.read(name)
    columns = [c for c in rows if c not in KEYS and rows[c].notna().any()]
    return _listing(tables.experiment, f"{name}, {len(rows):,} rows", rows, columns)


def _listing(
    experiment: ExperimentPlan, title: str, rows: pd.DataFrame, columns: list[str]
) -> dict[str, Any]:
    def cell(column: str, value: Any) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        return spell(value) if column in KEYS or isinstance(value, int | str) else f"{value:.4g}"

    varying = [key for key in KEYS if key in rows and len(experiment.axes[key]) > 1]
    fixed = {key: experiment.axes[key][0] for key in KEYS if len(experiment.axes[key]) == 1}
    shown = rows[varying + columns].head(_MOST_ROWS).to_dict("records")
    return {
        "experiment": experiment.name,
        "title": title,
        "fixed": ", ".join(f"{k} = {spell(v)}" for k, v in fixed.items() if v is not None),
        "columns": varying + columns,
        "rows": [[cell(str(column), value) for column, value in row.items()] for row in shown],
        "hidden": len(rows) - len(shown),
    }
