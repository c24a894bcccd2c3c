"""Fill the report's template. It escapes all text, and the page loads nothing from elsewhere."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import jinja2
import pandas as pd

from ..axes import KEY_COLUMNS
from ..claims.verdicts import HEADER, METHOD, NO_CASE, load_verdicts
from ..config.load import FrontMatter
from ..experiments.outline import Outline
from ..experiments.results import Doubt
from ..figures.marks import contents, figure_marks
from ..figures.plan import FigurePlan
from ..figures.words import caption
from ..files import FIGURES, DamagedFileError
from ..storage.provenance import commit, versions
from ..tables.query import Tables, has_doubt
from ..values import Scalar, brief, spell
from . import findings

_TEMPLATE = Path(__file__).with_name("page.html")
_PNG_END = b"IEND\xaeB`\x82"
_PNG_WIDTH = slice(16, 20)  # where a PNG gives its width
_SHOWN_SIZE = 0.44  # pixels of the page for each of a picture's
_MOST_ROWS = 500


@dataclass(frozen=True)
class Picture:
    """A figure, as the page embeds it."""

    plan: FigurePlan
    marks: str  # what they mean
    data: str  # the PNG, in Base64
    width: int


def render_report(
    front: FrontMatter,
    plans: Sequence[FigurePlan],
    tables: list[Tables],
    figures: Sequence[Path],
    claims: Sequence[Path],
    fingerprint: str,
) -> str:
    """The page, from the files of the rules `figure` and `claims`."""
    pngs = [path for path in figures if path.suffix == ".png"]
    pictures = zip(plans, pngs, strict=True)
    by_name = {each.experiment.name: each for each in tables}
    verdicts = [row for path in claims if path.suffix == ".parquet" for row in load_verdicts(path)]
    made_with = versions()
    if known_commit := commit():
        made_with["commit"] = known_commit

    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    return environment.from_string(_TEMPLATE.read_text("utf-8")).render(
        study=front,
        fingerprint=fingerprint,
        folder=FIGURES,
        figures=[_picture(plan, png, by_name) for plan, png in pictures],
        claims=verdicts,
        verdicts=findings.of_claims([each.verdict for each in verdicts]),
        findings={each.experiment.name: findings.of_experiment(each) for each in tables},
        claims_method=METHOD,
        claims_header=HEADER,
        no_case=NO_CASE,
        warnings=[listing for each in tables for listing in _worrying(each)],
        unconverged=[listing for each in tables for listing in _unconverged(each)],
        tables=[_main_table(each) for each in tables],
        versions=made_with,
    )


def _picture(plan: FigurePlan, path: Path, tables: dict[str, Tables]) -> Picture:
    data = path.read_bytes()
    if not data.endswith(_PNG_END):
        raise DamagedFileError(path, "it is no whole PNG")
    width = int(int.from_bytes(data[_PNG_WIDTH]) * _SHOWN_SIZE)
    marks = figure_marks(plan, *(tables[source.name] for source in plan.sources))
    explained = caption(plan, contents(plan, marks))
    return Picture(plan, explained, base64.b64encode(data).decode(), width)


# The rows of the tables that the report shows, as text


@dataclass(frozen=True)
class ListedRows:
    """Some rows of a table, as the page shows them."""

    experiment: str
    title: str
    fixed: str  # the values that all rows share
    columns: list[str]
    rows: list[list[str]]
    hidden: int  # how many rows are left out


def _main_table(tables: Tables) -> ListedRows:
    """The scores, or else the experiment's first table."""
    is_scored = "scores" in tables.files and tables.experiment.reference
    name = "scores" if is_scored else tables.experiment.tables[0]
    rows = tables.read(name)
    filled = [column for column in rows if column not in KEY_COLUMNS and rows[column].notna().any()]
    return _listing(tables.experiment, f"{name}, {len(rows):,} rows", rows, filled)


def _unconverged(tables: Tables) -> list[ListedRows]:
    """The predictions that did not converge, which is usual at strong coupling."""
    if not _has_doubts(tables):
        return []
    rows = _predictions(tables)
    return _some(tables, rows, Doubt.NOT_CONVERGED, "predictions did not converge")


def _worrying(tables: Tables) -> list[ListedRows]:
    """The points that look sound, and are not."""
    if not _has_doubts(tables):
        return []
    listings = _some(
        tables, _predictions(tables), Doubt.UNSTABLE, "predictions are unstable states"
    )
    if tables.experiment.reference == "mc":
        points = findings.simulated_points(tables)
        listings += _some(tables, points, Doubt.NOT_EQUILIBRATED, "simulations did not equilibrate")
        listings += _some(tables, points, Doubt.ONE_WELL, "simulations stayed in one well")
    return listings


def _has_doubts(tables: Tables) -> bool:
    """Whether its points can be doubtful. In a study of convergence, that is the finding."""
    experiment = tables.experiment
    studies_convergence = experiment.random_starts and not experiment.reference
    return "convergence" in tables.files and not studies_convergence


def _predictions(tables: Tables) -> pd.DataFrame:
    rows = tables.values("m")
    return rows[rows.method != tables.experiment.reference]


def _some(tables: Tables, rows: pd.DataFrame, doubt: Doubt, what: str) -> list[ListedRows]:
    """A listing of the rows that have this doubt, if there are any."""
    chosen = rows[has_doubt(rows, doubt)]
    if chosen.empty:
        return []
    title = f"{len(chosen):,} of {len(rows):,} {what}"
    return [_listing(tables.experiment, title, chosen, ["rhat"] if "rhat" in rows else [])]


def _listing(experiment: Outline, title: str, rows: pd.DataFrame, columns: list[str]) -> ListedRows:
    varying = []
    fixed = []
    for column in KEY_COLUMNS:
        values = experiment.axes[column]
        if len(values) > 1 and column in rows:
            varying.append(column)
        elif len(values) == 1 and values[0] is not None:
            fixed.append(f"{column} = {brief(values[0])}")
    shown = rows[varying + columns].head(_MOST_ROWS).to_dict("records")
    return ListedRows(
        experiment=experiment.name,
        title=title,
        fixed=", ".join(fixed),
        columns=varying + columns,
        rows=[[_cell(experiment, *each) for each in row.items()] for row in shown],
        hidden=len(rows) - len(shown),
    )


def _cell(experiment: Outline, column: str, value: Scalar) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if column in KEY_COLUMNS and column != "network":
        return brief(value, experiment.axes[column])
    return f"{value:.4g}" if isinstance(value, float) else spell(value)
