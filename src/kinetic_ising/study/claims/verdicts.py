"""How cases for and against a claim become a verdict, and how verdicts are written."""

from argparse import Namespace
from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from ..axes import AXES, FIRST_AXES
from ..files import write_text
from ..tables.query import Tables, open_tables
from ..tables.store import KEYS, columns_of, metadata, writing_table
from .rules import CLAIMS, LEAST_INSTANCES, Case, Evidence

METHOD = (
    "Each rule sorts its cases into for, against and open. A claim holds if no case is against it "
    "and the cases for it are at least one, and at least as many as the open ones. It fails if "
    "there are cases against it and none for it, holds in part if there are both, and is otherwise "
    "undecided. A method that did not converge to a stable state, or a simulation that did not "
    "equilibrate, is never a case. Only the paper's ensemble and updates count, and thresholds "
    f"need {LEAST_INSTANCES} instances. SE is a standard error. A margin is Student's t times SE, "
    "at the confidence of three standard deviations."
)
COLUMNS = dict.fromkeys(("claim", "verdict", "evidence", "rule"), str)


@dataclass(frozen=True)
class Verdict:
    claim: str
    verdict: str
    evidence: str
    rule: str


def decide(cases: Iterable[Case]) -> str:
    outcomes = [case.supports for case in cases]
    pro, contra, undecided = map(outcomes.count, (True, False, None))
    if contra:
        return "holds in part" if pro else "fails"
    return "holds" if pro >= max(undecided, 1) else "undecided"


def _describe(cases: list[Case]) -> str:
    """A table in Markdown: for each reading and side, the number of cases and the middle one."""
    lines = ["| reading | side | cases | for example |", "| --- | --- | --- | --- |"]
    for reading in dict.fromkeys(case.reading for case in cases):
        own = [case for case in cases if case.reading == reading]
        name = f"{reading or 'All'}{' (beside the verdict)' * own[0].aside}: {decide(own)}"
        for side, outcome in (("for", True), ("against", False), ("open", None)):
            if texts := [case.text for case in own if case.supports is outcome]:
                lines.append(f"| {name} | {side} | {len(texts)} | {texts[len(texts) // 2]} |")
                name = ""
    return "\n".join(lines) if cases else "The tables hold no case."


def judge(evidence: Evidence) -> list[Verdict]:
    evidence, verdicts = Evidence(*map(_of_the_paper, vars(evidence).values())), []
    for number, claim in enumerate(CLAIMS, 1):
        cases = list(claim.cases(evidence))
        verdict = decide(case for case in cases if not case.aside)
        verdicts.append(Verdict(f"{number}. {claim.text}", verdict, _describe(cases), claim.rule))
    return verdicts


def _of_the_paper(rows: pd.DataFrame) -> pd.DataFrame:
    for name, axis in AXES.items():
        if name not in FIRST_AXES:
            rows = rows[rows[name] == axis.default]
    return rows


def _evidence(experiments: list[Tables]) -> Evidence:
    def rows(kind: str, table: str, reference: str | None = None) -> pd.DataFrame:
        """From all experiments of this kind that are scored against this reference."""
        frames = []
        for tables in sorted(experiments, key=lambda tables: tables.experiment.name):
            if (tables.experiment.kind, tables.experiment.reference) == (kind, reference):
                frames.append(
                    tables.flags().merge(tables.spin_means(), on=list(KEYS))
                    if reference
                    else tables.read(table)
                )
        if not frames:
            return pd.DataFrame(columns=[*columns_of(kind, table), "stable", "equilibrated"])
        return pd.concat(frames, ignore_index=True).drop_duplicates(list(KEYS))

    scores = (rows("stationary", "scores", reference) for reference in ("mc", "exact"))
    return Evidence(rows("threshold", "thresholds"), *scores)


def write_claims(job: Namespace) -> None:
    experiments, fingerprint = job.params["experiments"], job.params["fingerprint"]
    verdicts, (page, table) = judge(_evidence(open_tables(experiments, job.tables))), job.output
    settings = {experiment["name"]: experiment["settings"] for experiment in experiments}
    about = metadata(settings, job.params["seed"], fingerprint=fingerprint)
    with writing_table(table, COLUMNS, about) as writer:
        for verdict in verdicts:
            writer.add(vars(verdict))
    lines = ["# The paper's claims", "", METHOD, "", "| claim | verdict |", "| --- | --- |"]
    lines += [f"| {v.claim} | {v.verdict} |" for v in verdicts]
    for v in verdicts:
        lines += ["", f"## {v.claim}", "", f"**Verdict: {v.verdict}.**"]
        lines += ["", f"**Rule.** {v.rule}", "", v.evidence]
    write_text(page, "\n".join([*lines, "", f"<!-- {fingerprint} -->", ""]))
