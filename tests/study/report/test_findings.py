"""What the report says follows from the tables."""

import html
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pictures import ALONE, COLD, MAGNET, STUCK
from studies import compute, tables, write

from kinetic_ising.study.report.findings import of_claims

NAMES = {
    "naive mean field": "naive",
    "TAP": "tap",
    "dynamic BP": "bp",
    "Gaussian field": "gaussian",
}
NAMES |= {"diamond closure": "diamond", "pair approximation": "pair"}
MARKS = "Arrows|Open marks|Rings|Crosses|Cups|Squares|Marks between|Hatched|Thin lines|Bars|Bands"
MARKS += "|thick grey|thick pale|runs off|shifted|a mean over the instances|to chance|subtracted"


def report(figure=None, top=None, **changes):
    """The text of the page. It has only the one figure, which is small."""
    figures = {"f": {"experiment": "e"} | (figure or {"kind": "magnetization"})}
    top = {"figures": figures, "formats": ["png"], "style": {"savefig.dpi": 20}} | (top or {})
    compute(write(top=top, **changes), until="report")
    return html.unescape(Path("results/my/report.html").read_text())


def finding(page):
    return re.search(r"<li><b>e\.</b> (.*)</li>", page)[1]


def medians(sentence):
    """For each method in its order: whether its error is a bound, and the error."""
    plain = sentence.translate(str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789"))
    found = re.findall(rf"(at most )?([\d.]+)×10(-?\d+) for ({'|'.join(NAMES)})", plain)
    return [(NAMES[name], bool(bound), float(f"{a}e{b}")) for bound, a, b, name in found]


def expected_medians(scores):
    errors = scores.mse.where(scores.resolved, scores.mse.clip(0) + 3 * scores.mse_stderr)
    by_method = scores.assign(error=errors).groupby("method")
    ranked = by_method.error.median().sort_values()
    return [
        (method, not by_method.resolved.all()[method], pytest.approx(error, rel=0.05, abs=0))
        for method, error in ranked.items()
    ]


def listed(page, title):
    """The rows of the listing with this title."""
    block = re.search(rf"{title}</summary>.*?</table>", page, re.S)[0]
    return [re.findall(r"<t[hd]>(.*?)</t", row) for row in re.findall(r"<tr>.*", block)]


def test_the_findings_name_every_method_with_its_median_over_the_trusted_points(here):
    methods = ["naive", "tap", "gaussian", "bp", "diamond"]
    page = report(beta=[0.1, 0.3, 0.6, 3], methods=methods, max_iter=60)
    made = tables("results/my")
    assert not made["e/convergence"].query("beta == 3").stable.all()
    assert finding(page).startswith("Over 3 trusted points, ")
    assert medians(finding(page)) == expected_medians(made["e/scores"].query("beta < 3"))
    failed = made["e/convergence"].query("not converged")
    assert listed(page, f"{len(failed)} of 20 predictions did not converge") == [
        ["beta", "method"],
        *(["3", method] for method in failed.method),
    ]

    header, *rows = listed(page, "scores, 20 rows")
    shown = pd.DataFrame(rows, columns=header)
    assert list(shown.mse.astype(float)) == pytest.approx(list(made["e/scores"].mse), 1e-3, 0)
    assert list(shown.resolved == "yes") == list(made["e/scores"].resolved)


def test_each_update_rule_has_its_own_finding(here):
    settings = {"updates": ["parallel", "sequential"], "methods": ["naive", "bp", "pair"]}
    page = report(network={"n": 6, "c": 2, "epsilon": 0.5}, exact=True, **settings | ALONE)
    scores = tables("results/my")["e/scores"]
    for sentence, rule in zip(finding(page).split("Over ")[1:], settings["updates"], strict=True):
        assert sentence.startswith(f"2 trusted points under {rule} updates")
        assert medians(sentence) == expected_medians(scores[scores.updates == rule])


def test_methods_that_share_no_trusted_point_are_still_named(here):
    Path("p.py").write_text(
        "import kinetic_ising as ki\n"
        "for name, beta in {'warm': 0.5, 'cold': 1, 'never': 9}.items():\n"
        "    step = lambda model, past, b=beta: 0 * past.m + (model.beta != b) * (past.m < 0.5)\n"
        "    ki.register_method(name)(step)"
    )
    said = finding(report(top={"plugins": ["p.py"]}, methods=["warm", "cold", "never"]))
    assert re.findall(r"Over 1 trusted point, .*? for (\w+)", said) == ["cold", "warm"]
    assert said.endswith("for warm. There is no trusted point for never.")


def test_one_well_and_frozen_chains_are_counted_apart_and_never_trusted(here):
    simulation = {"sweeps": 5e4, "start": [-1, 0]}
    page = report(network=MAGNET, beta=[0.2, 4, 5], monte_carlo=simulation, methods=["bp"])
    assert finding(page).startswith("Over 2 trusted points, ")
    assert "2 of 6 points did not equilibrate" in finding(page)
    assert "2 of 6 points stayed in one well" in finding(page)
    for title, start in (("did not equilibrate", "0"), ("stayed in one well", "-1")):
        rows = listed(page, f"2 of 6 simulations {title}")
        assert [row[:2] for row in rows] == [["beta", "m0"], ["4", start], ["5", start]]


def test_an_unstable_state_is_listed_and_never_trusted(here):
    page = report(network=MAGNET, beta=[0.2, 1], theta=1e-18, methods=["naive"])
    assert finding(page).startswith("Over 1 trusted point, ")
    assert listed(page, "1 of 2 predictions are unstable states") == [["beta"], ["1"]]


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({}, "Monte Carlo ran at 2 points."),
        (ALONE | {"exact": True, "network": MAGNET}, "The exact chain was solved at 2 points."),
    ],
)
def test_a_reference_alone_has_a_finding(here, changes, said):
    assert finding(report(methods=None, **changes)) == said


@pytest.mark.parametrize(
    ("heat", "first"),
    [({"beta": [0, 2, 3]}, "β = 2"), ({"beta": None, "temperature": [1e9, 0.5, 0.3]}, "T = 0.5")],
)
def test_a_study_of_convergence_opens_with_its_finding_and_no_warning(here, heat, first):
    Path("p.py").write_text(
        "import kinetic_ising as ki\nki.register_method('p')(lambda _, past: 0 * past.m)"
    )
    page = report(
        top={"plugins": ["p.py"]}, methods=["naive", "p"], starts=2, max_iter=5, **heat | ALONE
    )
    assert finding(page) == (
        f"8 of 12 runs converged. For naive mean field, 4 of 6 did not, the first at {first}. "
        "For p, all did."
    )
    assert 'id="warnings"' not in page


def test_a_time_course_is_judged_after_its_start(here):
    figure, course = {"kind": "transient"}, {"evolve": {"steps": 3, "m0": 0.5}}
    said = finding(report(figure, monte_carlo={"replicas": 6400}, **course))
    rows = tables("results/my")["e/transient"]
    assert said.startswith("Over 6 time steps, ")
    assert medians(said) == expected_medians(rows.query("t > 0"))

    last = rows.query("t == 3 and method == 'bp'").m
    said = finding(report(figure, methods=["bp"], **course | ALONE))
    assert (
        said
        == f"After 3 steps, the mean of m is {last.min():.2g} to {last.max():.2g} for dynamic BP."
    )


def test_thresholds_are_given_for_each_method(here):
    network = {"n": 30, "c": 3, "epsilon": 0, "instances": 3}
    settings = ALONE | {"critical_beta": {"beta_max": 2}, "beta": None, "theta": None}
    said = finding(report({"kind": "threshold", "x": "c"}, network=network, **settings))
    naive = tables("results/my")["e/thresholds"].query("method == 'naive'").beta_cr
    found = naive[np.isfinite(naive)]
    assert said == (
        f"Under naive mean field, m = 0 turns unstable in {len(found)} of 3 networks, at β = "
        f"{found.min():.3g} to {found.max():.3g}. Under dynamic BP, m = 0 stays stable up to "
        "β = 2 in every network."
    )


def test_recovery_is_given_for_the_longest_recording(here):
    network = {"n": 10, "c": 2, "epsilon": 0, "instances": 3}
    settings = ALONE | {"infer": {"steps": [300, 1000]}, "methods": ["naive"], "beta": 1}
    said = finding(report({"kind": "recovery"}, network=network, **settings))
    _, error, _ = sorted(tables("results/my")["e/recovery"].query("steps == 1000").error)
    assert said.startswith("From 1,000 steps")
    assert said.endswith(f" is {error:.2g} for naive mean field.")


def test_the_claims_are_counted():
    verdicts = ["fails", "holds", "undecided", "holds"]
    assert of_claims(verdicts) == "Of the paper's 4 claims, 2 hold, 1 fails and 1 is undecided."


SEVERAL = {"network": {"n": 20, "c": [2, 3], "epsilon": 1, "instances": 2}}
ONSET = SEVERAL | ALONE | {"critical_beta": {}, "beta": None, "theta": None}
CHART = {"kind": "map", "x": "beta", "y": "theta", "value": "m"}
MEAN = "a mean over the instances"


@pytest.mark.parametrize(
    ("figure", "changes", "explained"),
    [
        ({}, ALONE, []),
        ({}, ALONE | {"max_iter": 2}, ["Open marks"]),
        ({}, ALONE | {"theta": 0}, ["to chance"]),
        ({"x": "theta"}, ALONE | {"theta": [0, 1]}, ["Marks between", "to chance"]),
        ({}, {}, ["thick grey", "Bars"]),
        ({"curves": "theta"}, STUCK, ["thick pale", "Bars", "Cups"]),
        ({}, {"methods": None}, ["Bars"]),
        ({"kind": "error"}, {"beta": 0.05}, ["subtracted", "Bars", "Arrows"]),
        ({"kind": "error"}, STUCK, ["subtracted", "Bars", "runs off", "Cups"]),
        ({"kind": "error"}, ALONE | {"network": MAGNET, "exact": True}, []),
        ({"kind": "scatter"}, {"beta": 0.05}, ["Bars"]),
        ({"average": "instance"}, ALONE | SEVERAL | {"max_iter": 2}, [MEAN, "Bars", "Squares"]),
        ({"curves": "instance"}, ALONE | SEVERAL | {"beta": 0.2}, []),
        ({"kind": "convergence"}, ALONE | SEVERAL | {"max_iter": 2}, [MEAN, "Bands", "Open marks"]),
        ({"kind": "threshold", "x": "c"}, ONSET, [MEAN, "Bars", "shifted", "Arrows"]),
        (CHART, ALONE, []),
        (CHART, ALONE | {"max_iter": 2}, ["Hatched"]),
    ],
)
def test_a_caption_explains_only_the_marks_that_appear(here, figure, changes, explained):
    page = report({"kind": "magnetization"} | figure, **changes)
    caption = re.search(r'<p class="marks">(Experiment.*)</p>', page)[1]
    assert re.findall(MARKS, caption) == explained


@pytest.mark.parametrize(
    ("drive", "said"),
    [
        ([1, 1, -1 / 3], "from m = 0, θ times 1 for 2, then -0.333 for 1 steps, repeating."),
        ({"from": 1, "to": -1, "count": 7}, "a drive from -1 to 1, which repeats after 7 steps."),
    ],
)
def test_a_caption_tells_the_drive_briefly(here, drive, said):
    assert said in report({"kind": "transient"}, evolve={"steps": 1, "drive": drive}, **ALONE)


def test_a_caption_tells_where_the_sweeps_differ(here):
    page = report(monte_carlo={"sweeps": 1e4, "effort": {"beta": {0.5: 2, 1: 3}}})
    assert "sweeps = 10000, sweeps times 2 at beta = 0.5 and 3 at beta = 1." in page


def test_a_caption_gives_what_is_fixed_rounded_and_leaves_out_defaults(here):
    network = {"n": 20, "c": 2, "epsilon": 0, "instances": 2, "scale": 1 / 3}
    page = report(network=network, methods=["bp"], damping=0.5, starts=3, **ALONE)
    assert (
        "Experiment e: N = 20, c = 2, ε = 0, binary, scale = 0.333, θ = 0.1, damping = 0.5, "
        "dynamic BP, the methods from random starts, 2 instances. The mean of m over spins.<"
    ) in page
    assert "0.3333" not in page.partition("To repeat this run</h2>")[0]


def test_a_long_listing_is_cut_and_has_no_empty_column(here):
    settings = {"evolve": {"steps": 299}, "methods": ["naive"]}
    page = report({"kind": "transient"}, **settings | ALONE)
    header, *rows = listed(page, "transient, 600 rows")
    assert (header, len(rows)) == (["beta", "t", "m"], 500)
    assert "The other 100 rows are in tables/e/." in page
    fixed = re.search(r'rows</summary>\n<p class="note">(.*)</p>', page)[1]
    assert fixed.startswith("n = 30, c = 3, ")
    assert "None" not in fixed
    assert "beta" not in fixed.replace("theta", "")
    assert re.search(r'<img [^>]*width="(\d+)"', page)[1] == str(int(3.4 * 20 * 0.44))


def test_predictions_that_failed_are_listed_unless_convergence_is_the_subject(here):
    for changes in (ALONE, {"starts": 2}):
        assert "4 of 4 predictions did not converge" in report(max_iter=1, **changes)


def test_thresholds_under_two_update_rules_are_told_apart(here):
    lattice = {"graph": "lattice", "n": 16, "c": 4, "epsilon": 1, "couplings": "ferro", "scale": 1}
    settings = ALONE | {"critical_beta": {}, "beta": None, "theta": None, "methods": ["naive"]}
    rules = ["parallel", "sequential"]
    said = finding(report({"kind": "threshold"}, network=lattice, updates=rules, **settings))
    assert re.findall(r"with (\w+) updates, .*? in 1 of 1 network, at β = 0.25\.", said) == rules


@pytest.mark.parametrize(
    ("changes", "doubted"),
    [
        ({"observables": ["binder"]}, 1),
        ({"lags": 1}, 1),
        ({}, 2),
        ({"observables": ["binder"], "methods": ["bp"]}, 2),
    ],
)
def test_m_at_no_field_is_a_worry_only_if_it_is_scored_or_is_all_that_is_measured(
    here, changes, doubted
):
    settings = {"network": COLD, "beta": 1, "theta": [0, 0.01], "methods": None} | changes
    page = report(monte_carlo={"sweeps": 2e5}, **settings)
    assert f"{doubted} of 2 points did not equilibrate" in page
    assert ("did not equilibrate, as judged by" in page) == (doubted == 1)
    assert f"{doubted} of 2 simulations did not equilibrate" in page
