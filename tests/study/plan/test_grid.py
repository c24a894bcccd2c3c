"""From an experiment's keys to its tasks, and the refusals on the way."""

import json
from pathlib import Path

import pytest
from studies import SMALL, plan_of, tasks, write

from kinetic_ising.algorithms.observables import NO_ENTROPY_MESSAGE

ALONE = {"monte_carlo": None}


def test_each_setting_reaches_its_call(here):
    settings = {"max_iter": 7, "tol": 1e-3, "damping": 0.25}
    plan = plan_of(write(monte_carlo={"sweeps": 1e4, "start": 0.5}, **settings))
    assert {task.call.keywords["m0"] for task in tasks(plan, "simulate")} == {0.5}
    for task in tasks(plan, "predict"):
        assert (settings | {"m0": 0.5}).items() <= task.call.keywords.items()


def test_a_method_runs_under_just_the_update_rules_that_it_suits(here):
    plan = plan_of(write(methods=["naive", "bp"], updates=["parallel", "sequential"], **ALONE))
    found = {
        (task.call.keywords["method"], task.model.arguments["updates"])
        for task in tasks(plan, "predict")
    }
    assert found == {("naive", "parallel"), ("naive", "sequential"), ("bp", "parallel")}


def test_the_reference_stands_in_for_the_methods_if_there_are_none(here):
    plan = plan_of(write(methods=None))
    assert plan.experiments["e"].axes["method"] == ("mc",)
    assert not plan.jobs["predict"]
    assert plan_of(write()).experiments["e"].axes["method"] == ("naive", "bp")


def test_the_rows_follow_the_order_of_the_tables_columns(here):
    network = SMALL["network"] | {"graph": ["erdos_renyi", "regular"], "c": 4}
    job = plan_of(write(network=network)).jobs["tables"]["e"]
    found = [(keys.point.beta, keys.point.graph) for keys in job.points]
    assert found == [(0.5, "erdos_renyi"), (0.5, "regular"), (1, "erdos_renyi"), (1, "regular")]


def test_even_short_parts_of_a_simulation_have_a_job_each(here):
    plan = plan_of(write(beta=1, monte_carlo={"sweeps": 1e5, "replicas": 256, "jobs": 2}))
    assert [name[:-9].split("_")[-1] for name in plan.jobs["simulate"]] == [
        "part=1of2",
        "part=2of2",
    ]


def test_too_many_points_are_blamed_on_the_largest_experiment(here):
    big = SMALL | {key: {"from": 0, "to": 1, "count": 400} for key in ("beta", "theta")}
    with pytest.raises(ValueError, match=r"experiments\.big: the study has 160,002 points"):
        plan_of(write(top={"experiments": {"small": SMALL, "big": big}}))


@pytest.mark.parametrize(
    ("settings", "refusal"),
    [
        ({"observables": "binder"}, None),
        ({"observables": "abs_m"} | ALONE, None),
        ({"observables": "binder"} | ALONE, "no method gives binder"),
        ({"lags": 2}, None),
        ({"lags": 2, "methods": ["naive", "loop"]} | ALONE, None),
        ({"lags": 2} | ALONE, "lags needs"),
    ],
)
def test_what_is_measured_needs_a_method_or_a_reference_that_gives_it(here, settings, refusal):
    if refusal:
        with pytest.raises(ValueError, match=refusal):
            plan_of(write(**settings))
    else:
        quantities = plan_of(write(**settings)).experiments["e"].summarised
        inner = {each.along: each.at for each in quantities if each.along}
        assert inner == ({"lag": (0, 1, 2)} if "lags" in settings else {})


@pytest.mark.parametrize(
    ("link", "harmless"),
    [
        ("b,a", {}),
        ("a,a", {"updates": "parallel"}),
        ("a,a", {"observables": "abs_m"}),
        ("a,a", {"exact": True} | ALONE),
    ],
)
def test_only_simulated_sequential_entropy_production_refuses_self_links(here, link, harmless):
    settings = {"network": {"file": "links.csv"}, "methods": "naive", "updates": "sequential"}
    settings |= {"observables": "entropy_production"}
    Path("links.csv").write_text(f"a,b,0.5\n{link},0.3\n")
    plan_of(write(**settings | harmless))
    Path("links.csv").write_text("a,b,0.5\na,a,0.3\n")
    with pytest.raises(ValueError, match=NO_ENTROPY_MESSAGE[:20]):
        plan_of(write(**settings))


@pytest.mark.parametrize(
    ("drive", "words"),
    [
        ([1, 1, 0], "θ times 1 for 2, then 0 for 1 steps, repeating"),
        ([0, 2, 1, -1, 0, 0], "θ times a drive from -1 to 2, which repeats after 6 steps"),
    ],
)
def test_a_time_course_states_its_times_and_its_drive(here, drive, words):
    outline = plan_of(write(evolve={"steps": 3, "drive": drive}, **ALONE)).experiments["e"]
    assert (outline.values_of("t"), outline.conditions) == ((0, 1, 2, 3), ("from m = 0", words))


@pytest.mark.parametrize(("start", "warns"), [([0], False), ([0, 1], True)])
def test_any_start_away_from_zero_is_mentioned(here, start, warns):
    outline = plan_of(write(monte_carlo={"sweeps": 1e4, "start": start})).experiments["e"]
    assert any("one well" in words for words in outline.conditions) == warns
    assert json.loads(outline.settings)["monte_carlo"]["start"] == (start if warns else 0)
