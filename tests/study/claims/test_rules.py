"""Each claim can come out either way, on made-up tables."""

from dataclasses import replace
from itertools import product
from math import inf

import pandas as pd
import pytest
from studies import run_stage, write

from kinetic_ising.study.claims.cases import Case, Evidence
from kinetic_ising.study.claims.verdicts import decide, judge
from kinetic_ising.study.config.load import load_study
from kinetic_ising.study.plan.build import make_plan

POINT = {"n": 1000, "c": 3.0, "couplings": "binary", "scale": "1/c", "instance": 0, "theta": 0.1}


POINT |= {"graph": "erdos_renyi", "updates": "parallel", "theta_std": 0.0}
POINT |= {"network": None, "tied": True}


def evidence(
    bp=lambda c, e: 2 * c / e if e else inf,
    rival=1.1,
    errors=(1e-6,) * 3,
    by_size=lambda n: 1e-3 / n,
    order=4,
    spread=0.01,
    instances=8,
    **flags,
):
    grid = product((2.0, 3.0), (0, 0.25, 0.5, 1), range(instances), ("bp", "naive", "tap"))
    thresholds = [
        POINT | {"c": c, "epsilon": e, "instance": i, "beta": None, "method": method}
        | {"beta_max": 50}
        | {"beta_cr": bp(c, e) * (1 if method == "bp" else rival) * (1 + spread * i)}
        for c, e, i, method in grid
    ]  # fmt: skip
    trusted = dict.fromkeys(("stable", "equilibrated", "resolved"), True)
    trusted |= {"mse_stderr": 1e-9, "m_mc_squared": 1e-3}
    scores = [
        POINT | {"epsilon": 0, "beta": 0.5, "method": method, "mse": mse} | trusted
        for method, mse in zip(("naive", "tap", "bp"), errors, strict=True)
    ]
    scores += [
        scores[2] | {"beta": 2, "n": n, "instance": i, "mse": by_size(n) * (1 + i / 10)}
        for n, i in product((125, 250, 500, 1000), range(3))
    ]
    exact = [
        scores[0] | {"method": "tap3", "scale": str(K), "mse": K ** (2 * order)}
        for K in (0.01, 0.02, 0.04)
    ]
    return Evidence(*(pd.DataFrame(rows).assign(**flags) for rows in (thresholds, scores, exact)))


@pytest.mark.parametrize(
    ("claim", "tables", "verdict"),
    [
        (1, {}, "holds"),
        (1, {"bp": lambda c, e: inf}, "fails"),
        (2, {}, "holds"),
        (1, {"instances": 7}, "undecided"),
        (1, {"updates": "sequential"}, "undecided"),
        (1, {"graph": "regular"}, "undecided"),
        (2, {"bp": lambda c, e: c**0.25 if e >= 0.5 else 1 / c}, "holds"),
        (2, {"bp": lambda c, e: c if e == 1 else 1 / c}, "holds in part"),
        (2, {"bp": lambda c, e: 1 + 0.042 * (c - 2)}, "undecided"),  # 3.4 errors; Student asks 3.6
        (2, {"bp": lambda c, e: 1 / c}, "fails"),
        (2, {"spread": 5}, "undecided"),
        (3, {}, "holds"),
        (3, {"bp": lambda c, e: 1 + e}, "fails"),
        (4, {}, "holds"),
        (4, {"bp": lambda c, e: 3}, "fails"),
        (4, {"bp": lambda c, e: 3 if c == 2 else inf}, "holds in part"),
        (5, {}, "holds"),
        (5, {"by_size": lambda n: 1e-5 + 1e-4 / n}, "fails"),
        (5, {"mse_stderr": 1e-5, "resolved": False}, "undecided"),
        (6, {"errors": (1e-4, 1e-5, 1e-6)}, "holds"),
        (6, {"errors": (1e-4, 1e-6, 1e-6)}, "holds in part"),
        (6, {}, "fails"),
        (6, {"errors": (1e-4, 1e-5, 1e-6), "equilibrated": False}, "undecided"),
        (6, {"errors": (1e-4, 1e-5, 1e-6), "stable": False}, "undecided"),
        (7, {}, "holds"),
        (7, {"errors": (1e-4, 1e-5, 1e-6)}, "fails"),
        (8, {}, "holds"),
        (8, {"bp": lambda c, e: 2, "rival": 0.5}, "fails"),
        (8, {"bp": lambda c, e: 2, "rival": inf}, "fails"),
        (9, {}, "holds"),
        (9, {"order": 3}, "fails"),
        (9, {"order": 0, "resolved": False}, "undecided"),
    ],
)
def test_a_verdict_follows_the_tables(claim, tables, verdict):
    assert judge(evidence(**tables))[claim - 1].verdict == verdict


@pytest.mark.parametrize(("n", "verdict"), [(125, "undecided"), (1000, "holds")])
def test_only_a_bound_on_a_large_network_can_show_that_an_error_falls(n, verdict):
    tables = evidence()
    scores = tables.scores.assign(resolved=tables.scores.n != n)
    assert judge(replace(tables, scores=scores))[4].verdict == verdict


def test_the_other_readings_of_a_claim_stand_beside_its_verdict_in_a_table():
    table = judge(evidence(bp=lambda c, e: c**0.25))[1].evidence_as_markdown()
    assert "| ±1/c, at the paper's ε: holds | for | 2 |" in table
    assert "| ±1/√c (beside the verdict): fails | against | 4 |" in table


def test_a_claim_with_more_open_cases_than_supporting_ones_is_undecided():
    assert decide([Case(True, ""), Case(None, ""), Case(None, "")]) == "undecided"


def test_missing_experiments_leave_their_claims_undecided(here):
    plan = make_plan(replace(load_study([write(monte_carlo=None)]), tests_claims=True))
    for stage in ("network", "predict", "tables", "claims"):
        run_stage(plan, stage)
    claims = pd.read_parquet(plan.study.results / "tables/claims.parquet")
    assert list(claims.verdict) == ["undecided"] * 9
    page = (plan.study.results / "claims.md").read_text()
    assert all(rule in page for rule in claims.rule)
