"""How cases for and against a claim become a verdict, and how verdicts are written."""

from argparse import Namespace
from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from ..files import write_text
from ..tables.query import Tables, judged, open_tables
from ..tables.store import KEYS, columns_of, metadata, writing_table
from .rules import CLAIMS, Case, Evidence

METHOD = (
    "Each rule sorts its cases into for, against and open. A claim holds if no case is against it "
    "and the cases for it are at least one, and at least as many as the open ones. It fails if "
    "there are cases against it and none for it, holds in part if there are both, and is otherwise "
    "undecided. A method that did not converge, or a simulation that did not equilibrate, is never "
    "a case. SE is a standard error."
)
COLUMNS = dict.fromkeys(("claim", "verdict", "evidence", "rule"), str)
_EXAMPLES = 3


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
    """The counts under each reading of a claim, and cases spread over each count."""
    parts = []
    for reading in dict.fromkeys(case.reading for case in cases):
        sides = []
        for side, outcome in (("for", True), ("against", False), ("open", None)):
            texts = [c.text for c in cases if c.reading == reading and c.supports is outcome]
            picks = dict.fromkeys(i * (len(texts) - 1) // (_EXAMPLES - 1) for i in range(_EXAMPLES))
            shown = (
                f" ({'e.g. ' * (len(texts) > _EXAMPLES)}{'; '.join(texts[i] for i in picks)})"
                if texts
                else ""
            )
            sides.append(f"{len(texts)} {side}{shown}")
        verdict = decide(case for case in cases if case.reading == reading)
        parts.append(f"{f'{reading}, {verdict}: ' if reading else ''}{', '.join(sides)}.")
    return " ".join(parts) or "The tables hold no case."


def judge(evidence: Evidence) -> list[Verdict]:
    verdicts = []
    for number, claim in enumerate(CLAIMS, 1):
        cases = list(claim.cases(evidence))
        verdicts.append(
            Verdict(f"{number}. {claim.text}", decide(cases), _describe(cases), claim.rule)
        )
    return verdicts


def _evidence(experiments: list[Tables]) -> Evidence:
    def rows(kind: str, table: str, reference: str | None = None) -> pd.DataFrame:
        """From all experiments of this kind that are scored against this reference."""
        frames = []
        for tables in sorted(experiments, key=lambda tables: tables.experiment.name):
            if (tables.experiment.kind, tables.experiment.reference) == (kind, reference):
                frame = tables.read(table)
                if reference:
                    frame = judged(frame).merge(tables.spin_means(), on=list(KEYS))
                frames.append(frame)
        if not frames:
            return pd.DataFrame(columns=[*columns_of(kind, table), "equilibrated"])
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
        lines += ["", f"**Rule.** {v.rule}", "", f"**Evidence.** {v.evidence}"]
    write_text(page, "\n".join([*lines, "", f"<!-- {fingerprint} -->", ""]))
