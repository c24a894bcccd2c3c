"""Fill the report's template. It escapes all text, and the page loads nothing from elsewhere."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import jinja2

from ..claims.verdicts import METHOD, load_verdicts
from ..figures.marks import contents, figure_marks
from ..figures.plan import FigurePlan
from ..figures.words import caption
from ..files import DamagedFileError
from ..jobs.orders import ReportOrder
from ..provenance import commit, versions
from ..tables.query import Tables
from . import findings, listings

_TEMPLATE = Path(__file__).with_name("page.html")
_PNG_END = b"IEND\xaeB`\x82"
_PNG_WIDTH = slice(16, 20)  # where a PNG gives its width
_SHOWN_SIZE = 0.44  # pixels of the page for each of a picture's


@dataclass(frozen=True)
class Picture:
    plan: FigurePlan
    marks: str  # what they mean
    data: str  # the PNG, in Base64
    width: int


def render_report(
    order: ReportOrder, tables: list[Tables], figures: Sequence[Path], claims: Sequence[Path]
) -> str:
    """The page, from the files of the rules `figure` and `claims`."""
    pngs = [path for path in figures if path.suffix == ".png"]
    pictures = zip(order.figures, pngs, strict=True)
    by_name = {each.experiment.name: each for each in tables}
    verdicts = [row for path in claims if path.suffix == ".parquet" for row in load_verdicts(path)]
    made_with = versions()
    if known_commit := commit():
        made_with["commit"] = known_commit

    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    return environment.from_string(_TEMPLATE.read_text("utf-8")).render(
        study=order,
        figures=[_picture(plan, png, by_name) for plan, png in pictures],
        claims=verdicts,
        verdicts=findings.of_claims([each.verdict for each in verdicts]),
        findings={each.experiment.name: findings.of_experiment(each) for each in tables},
        claims_method=METHOD,
        warnings=[listing for each in tables for listing in listings.worrying(each)],
        unconverged=[listing for each in tables for listing in listings.unconverged(each)],
        tables=[listings.main_table(each) for each in tables],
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
