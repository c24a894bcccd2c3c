"""From tables to evidence, and from cases to a verdict."""

import pandas as pd
import pytest
from studies import compute, outputs, write

from kinetic_ising.study.claims import verdicts
from kinetic_ising.study.claims.cases import Case
from kinetic_ising.study.claims.rules import Claim
from kinetic_ising.study.tables import store
from kinetic_ising.study.tables.query import open_tables


@pytest.mark.parametrize(
    ("sides", "verdict"),
    [
        ([], "undecided"),
        ([None], "undecided"),
        ([True], "holds"),
        ([True, True, None, None], "holds"),
        ([True, True, None, None, None], "undecided"),
        ([False, None, None], "fails"),
        ([True, False, None, None], "holds in part"),
    ],
)
def test_a_verdict_counts_the_cases_on_each_side(sides, verdict):
    assert verdicts.decide(Case(side, "") for side in sides) == verdict


def test_the_evidence_counts_each_side_of_each_reading_and_quotes_its_middle_case(monkeypatch):
    cases = [Case(True, text) for text in "abc"] + [Case(None, "d"), Case(False, "e", "Or", True)]
    monkeypatch.setattr(verdicts, "CLAIMS", [Claim("So", "", lambda _: cases)])

    (found,) = verdicts.judge(verdicts.gather_evidence([]))
    assert (found.claim, found.verdict) == ("1. So", "holds")
    assert [verdicts.HEADER, *found.evidence] == [
        ["reading", "side", "cases", "for example"],
        ["All: holds", "for", "3", "b"],
        ["", "open", "1", "d"],
        ["Or (beside the verdict): fails", "against", "1", "e"],
    ]


def test_each_scored_point_counts_once_with_the_mean_square_of_its_reference(here, monkeypatch):
    monkeypatch.setattr(store, "_ROWS_AT_ONCE", 2)  # so that a point's spins lie in two pieces
    alone = {"network": {"n": 6, "c": 2, "epsilon": 0.5}, "beta": [0.5, 1], "theta": 0.3}
    alone |= {"methods": ["naive"]}
    exact = alone | {"exact": True}
    plan = compute(write(top={"experiments": {"a": exact, "twin": exact, "alone": alone}}))
    files = [file for name in plan.experiments for file in outputs(plan, "tables", name)]
    found = verdicts.gather_evidence(open_tables(list(plan.experiments.values()), files))

    spins = pd.read_parquet(plan.study.results / "tables/a/magnetizations.parquet")
    expected = [(spins.m_mc[spins.beta == beta] ** 2).mean() for beta in (0.5, 1)]
    assert list(found.exact_scores.m_mc_squared) == pytest.approx(expected)
    assert found.scores.empty
    assert found.thresholds.empty
