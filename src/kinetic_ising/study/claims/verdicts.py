"""How cases for and against a claim become a verdict, and how verdicts are written."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ...compat import FIRST_AXES
from ..axes import KEY_COLUMNS, Role, axes_with
from ..experiments.outline import Outline
from ..experiments.stationary import Stationary
from ..experiments.threshold import Threshold
from ..files import write_text
from ..tables.query import Tables
from ..tables.store import metadata, read_pieces, writing_table
from .cases import CASE_COLUMNS, Case, Evidence
from .rules import CLAIMS
from .thresholds import LEAST_INSTANCES

METHOD = (
    "Each rule sorts its cases into for, against and open. A claim holds if no case is against it "
    "and the cases for it are at least one, and at least as many as the open ones. It fails if "
    "there are cases against it and none for it, holds in part if there are both, and is otherwise "
    "undecided. A method that did not converge to a stable state, or a simulation that did not "
    "equilibrate, is never a case. Only the paper's ensemble and updates count, and thresholds "
    f"need {LEAST_INSTANCES} instances. SE is a standard error. A margin is Student's t times SE, "
    "at the confidence of three standard deviations."
)
HEADER = ["reading", "side", "cases", "for example"]
NO_CASE = "The tables hold no case."
_COLUMNS: dict[str, type] = {"claim": str, "verdict": str, "evidence": str, "rule": str}
_SIDES = {"for": True, "against": False, "open": None}


@dataclass(frozen=True)
class Verdict:
    """What was found of one claim."""

    claim: str
    verdict: str
    evidence: list[list[str]]  # the rows of a table under `HEADER`, or none if there is no case
    rule: str

    def evidence_as_markdown(self) -> str:
        """The evidence as the page and the parquet table have it."""
        if not self.evidence:
            return NO_CASE
        rows = [HEADER, ["---"] * len(HEADER), *self.evidence]
        return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def decide(cases: Iterable[Case]) -> str:
    """The verdict that some cases give, by the rule in `METHOD`."""
    outcomes = [case.supports for case in cases]
    pro, contra, still_open = outcomes.count(True), outcomes.count(False), outcomes.count(None)
    if contra:
        return "holds in part" if pro else "fails"
    return "holds" if pro >= max(still_open, 1) else "undecided"


def _describe(cases: list[Case]) -> list[list[str]]:
    """For each reading and side, the number of cases and the middle one."""
    rows = []
    for reading in dict.fromkeys(case.reading for case in cases):
        own = [case for case in cases if case.reading == reading]
        name = reading or "All"
        if own[0].aside:
            name += " (beside the verdict)"
        name += f": {decide(own)}"
        for side, supports in _SIDES.items():
            texts = [case.text for case in own if case.supports is supports]
            if texts:
                rows.append([name, side, str(len(texts)), texts[len(texts) // 2]])
                name = ""
    return rows


def judge(evidence: Evidence) -> list[Verdict]:
    """The verdict on each of the paper's claims."""
    evidence = Evidence(
        thresholds=_of_the_paper(evidence.thresholds),
        scores=_of_the_paper(evidence.scores),
        exact_scores=_of_the_paper(evidence.exact_scores),
    )
    verdicts = []
    for number, claim in enumerate(CLAIMS, 1):
        cases = list(claim.cases(evidence))
        verdict = decide(case for case in cases if not case.aside)
        verdicts.append(Verdict(f"{number}. {claim.text}", verdict, _describe(cases), claim.rule))
    return verdicts


def _of_the_paper(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows in which every axis of the model that the paper lacks is at its default."""
    for axis in axes_with(Role.LINKS, Role.WEIGHTS, Role.MODEL):
        if axis.name not in FIRST_AXES:
            rows = rows[rows[axis.name] == axis.default]
    return rows


def gather_evidence(experiments: list[Tables]) -> Evidence:
    """The rows of all experiments together. A point that several have counts once."""
    thresholds = []
    scores: dict[str, list[pd.DataFrame]] = {"mc": [], "exact": []}
    for tables in sorted(experiments, key=lambda tables: tables.experiment.name):
        if "thresholds" in tables.files:
            thresholds.append(tables.read("thresholds"))
        elif "scores" in tables.files and tables.experiment.reference:
            rows = tables.first_runs().merge(_mean_squares(tables), on=KEY_COLUMNS)
            scores[tables.experiment.reference].append(rows)

    score_columns = [*Stationary.columns("scores"), "stable"]
    return Evidence(
        thresholds=_together(thresholds, list(Threshold.columns("thresholds"))),
        scores=_together(scores["mc"], score_columns),
        exact_scores=_together(scores["exact"], score_columns),
    )


def _mean_squares(tables: Tables) -> pd.DataFrame:
    """For each point and method, `m_mc_squared`: the mean over spins of the reference's m²."""
    sums = []
    for rows in tables.pieces("magnetizations"):  # a point's spins may lie in several pieces
        shares = rows.assign(m_mc_squared=rows.m_mc**2 / rows.n)
        sums.append(shares.groupby(KEY_COLUMNS, dropna=False, as_index=False).m_mc_squared.sum())
    return pd.concat(sums).groupby(KEY_COLUMNS, dropna=False, as_index=False).sum()


def _together(frames: list[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    if not frames:
        return pd.DataFrame(columns=columns)
    return pd.concat(frames, ignore_index=True).drop_duplicates(CASE_COLUMNS)


def save_verdicts(
    verdicts: list[Verdict], experiments: Sequence[Outline], paths: Sequence[Path], fingerprint: str
) -> None:
    """Write the verdicts as a page and as a table. The table's metadata holds them whole."""
    page, table = paths
    settings = {each.name: json.loads(each.settings) for each in experiments}
    about = metadata(json.dumps(settings), experiments[0].seed, fingerprint)
    about["verdicts"] = json.dumps([vars(verdict) for verdict in verdicts])
    with writing_table(table, _COLUMNS, about) as writer:
        for verdict in verdicts:
            writer.add(vars(verdict) | {"evidence": verdict.evidence_as_markdown()})

    lines = ["# The paper's claims", "", METHOD, "", "| claim | verdict |", "| --- | --- |"]
    lines += [f"| {each.claim} | {each.verdict} |" for each in verdicts]
    for each in verdicts:
        lines += ["", f"## {each.claim}", "", f"**Verdict: {each.verdict}.**"]
        lines += ["", f"**Rule.** {each.rule}", "", each.evidence_as_markdown()]
    lines += ["", f"<!-- {fingerprint} -->", ""]
    write_text(page, "\n".join(lines))


def load_verdicts(table: Path) -> list[Verdict]:
    """What `save_verdicts` was given."""
    about = next(read_pieces(table, _COLUMNS)).schema.metadata
    return [Verdict(**fields) for fields in json.loads(about[b"verdicts"])]
