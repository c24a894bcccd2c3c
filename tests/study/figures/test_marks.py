"""Every kind of figure, plain and averaged, draws what the tables say under the right names."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pictures import (
    ALONE,
    MAGNET,
    SIZE_ONLY,
    STUCK,
    assert_readable,
    check_figure,
    checked,
    picture_of,
    study,
)
from studies import EXAMPLES, compute, drawn_networks, plan_of, tables, write

import kinetic_ising as ki
from kinetic_ising.study.figures.marks import contents

NETWORK = {"n": 8, "c": 2, "epsilon": [0, 1], "instances": 3}
STATIONARY = {
    "beta": [0.05, 2.5],
    "methods": ["naive", "loop"],
    "max_iter": 40,
    "observables": ["abs_m", "binder"],
    "lags": 1,
}
EXPERIMENTS = {
    "stationary": STATIONARY,
    "exact": STATIONARY | ALONE | {"exact": True},
    "starts": ALONE | {"theta": 0, "starts": 3, "max_iter": 40, "beta": [0.3, 3]},
    "evolve": {"evolve": {"steps": 2, "m0": 0.5}, "beta": 1, "monte_carlo": {"replicas": 640}},
    "thresholds": ALONE | {"critical_beta": {"beta_max": 3}, "beta": None, "theta": None},
    "infer": ALONE | {"infer": {"steps": [300, 600]}, "beta": 0.5, "methods": ["naive", "ml"]},
}
FIGURES = [
    ("stationary", {"kind": "error"}),
    ("stationary", {"kind": "magnetization"}),
    ("stationary", {"kind": "magnetization", "curves": "epsilon"}),
    ("stationary", {"kind": "observable", "y": "abs_m", "x": "method"}),
    ("stationary", {"kind": "observable", "y": "binder", "x": "temperature"}),
    ("stationary", {"kind": "autocovariance", "where": {"epsilon": 1}}),
    ("exact", {"kind": "error", "x": "epsilon", "panels": "temperature"}),
    ("starts", {"kind": "convergence"}),
    ("starts", {"kind": "magnetization"}),
    ("evolve", {"kind": "transient", "curves": "epsilon", "where": {"method": "bp"}}),
    ("thresholds", {"kind": "threshold", "x": "epsilon"}),
    ("infer", {"kind": "recovery"}),
]
MAPS = [
    ("stationary", "mse", "beta"),
    ("stationary", "m", "temperature"),
    ("stationary", "binder", "beta"),
    ("starts", "converged", "beta"),
    ("starts", "iterations", "beta"),
    ("starts", "m", "beta"),
    ("evolve", "m", "t"),
    ("thresholds", "beta_cr", "method"),
    ("infer", "error", "steps"),
]


@pytest.mark.parametrize("average", [{}, {"average": "instance"}], ids=["plain", "averaged"])
@pytest.mark.parametrize(("experiment", "figure"), FIGURES)
def test_curves_are_what_the_tables_say(here, experiment, figure, average):
    network = NETWORK | {"instances": 3 if average or experiment != "stationary" else 1}
    checked(figure | average, network=network, **EXPERIMENTS[experiment])


@pytest.mark.parametrize(("experiment", "value", "y"), MAPS)
def test_a_map_is_what_the_tables_say(here, experiment, value, y):
    figure = {"kind": "map", "x": "epsilon", "y": y, "value": value}
    checked(figure, network=NETWORK, **EXPERIMENTS[experiment])


@pytest.mark.parametrize("x", ["beta", "temperature"])
def test_thresholds_are_marked_at_the_mean_of_each_curves_own_networks(here, x):
    network = {"n": 40, "c": 3, "epsilon": [0, 1], "instances": 2}
    shared = {"network": network, "methods": ["naive", "bp"]}
    experiments = {
        "e": shared | {"beta": [0.5, 3], "starts": 2, "max_iter": 30},
        "onset": shared | {"critical_beta": {"beta_max": 3}},
    }
    figure = {"kind": "convergence", "thresholds": "onset", "x": x, "curves": "epsilon"}
    plan = study(figure, {"experiments": experiments})
    picture, networks = check_figure(plan, "f"), drawn_networks(plan)
    count = 0
    for axes, method in zip(picture.panels, ["naive", "bp"], strict=True):
        expected = {}
        for name, instances in (("$ε$ = 0", networks[:2]), ("$ε$ = 1", networks[2:4])):
            mean = np.mean([ki.critical_beta(each, method, beta_max=3) for each in instances])
            if np.isfinite(mean):
                expected[picture.legend[name].get_color()] = mean if x == "beta" else 1 / mean
        upright = [line for line in axes.lines if line.get_transform() != axes.transData]
        assert len(upright) == 2 * len(expected)  # a line and a triangle
        for line in upright:
            assert line.get_xdata()[0] == pytest.approx(expected[line.get_color()])
        rows = picture.numbers.query("series == 'threshold' and method == @method")
        assert list(rows[x]) == pytest.approx(list(expected.values()))
        count += len(expected)
    assert count == 3  # BP has none at ε = 0
    assert (r"$\beta_\mathrm{cr}$" if x == "beta" else r"$T_\mathrm{cr}$") in picture.legend


@pytest.mark.parametrize(
    ("settings", "groups"),
    [
        ({}, [[0, 1, 2]]),
        ({"curves": "instance"}, [[0], [1]]),
        ({"where": {"instance": 1}}, [[1]]),
    ],
)
def test_a_curve_of_one_instance_has_the_threshold_of_that_instance(here, settings, groups):
    network = {"n": 20, "c": 3, "epsilon": 1}
    experiments = {
        "onset": {"network": network | {"instances": 3}, "methods": "naive", "critical_beta": {}},
        "e": {"network": network | {"instances": 2}, "methods": "naive", "beta": [0.5, 1]},
    }
    figure = {"kind": "convergence", "thresholds": "onset"} | settings
    plan = study(figure, {"experiments": experiments})
    each = np.array([ki.critical_beta(x, "naive") for x in drawn_networks(plan)])
    marked = picture_of(plan, "f").numbers.query("series == 'threshold'").beta
    assert list(marked) == pytest.approx([each[group].mean() for group in groups])


@pytest.mark.parametrize(
    "figure",
    [
        {"kind": "observable", "curves": "epsilon"},
        {"kind": "observable", "curves": "epsilon", "where": {"method": "naive"}},
        {"kind": "map", "x": "beta", "y": "epsilon", "value": "susceptibility"},
    ],
)
def test_what_only_the_reference_gives_is_drawn_once_under_its_name(here, figure):
    network = NETWORK | {"instances": 1}
    picture = checked(figure, network=network, observables=["susceptibility"])
    assert [axes.get_title() for axes in picture.panels] == ["Monte Carlo"]
    assert list(picture.numbers.method) == ["mc"] * 4


@pytest.mark.parametrize("average", [{}, {"average": "instance"}], ids=["plain", "averaged"])
@pytest.mark.parametrize("kind", ["magnetization", "error"])
def test_one_well_has_its_own_mark_and_is_no_upper_bound(here, kind, average):
    picture = checked({"kind": kind} | average, **STUCK)
    assert set(picture.numbers.doubt) - {""} == {"one well"}
    assert "one well" in picture.legend


def test_a_large_error_against_one_well_keeps_its_value(here):
    Path("up.py").write_text(
        "import kinetic_ising as ki\nki.register_method('up')(lambda model, past: 0 * past.m + 1)"
    )
    picture = checked({"kind": "error"}, {"plugins": ["up.py"]}, methods=["up"], **STUCK)
    assert (picture.numbers.mse.item(), picture.numbers.doubt.item()) == (
        pytest.approx(4, abs=0.01),
        "one well",
    )


def test_a_magnet_whose_sign_is_chance_is_drawn_at_its_size(here):
    settings = ALONE | {"network": MAGNET | {"instances": 6}, "beta": 1, "methods": ["naive"]}
    picture = checked({"kind": "magnetization", "average": "instance"}, theta=0, **settings)
    m = picture.numbers.m.item()
    assert m == pytest.approx(np.tanh(7 * 0.2 * m)) != 0
    assert picture.panels[0].get_ylabel() == r"$|\langle m_i \rangle|$"
    assert picture.numbers.doubt.item() == SIZE_ONLY not in picture.legend
    assert set(np.sign(tables("results/my")["e/magnetizations"].m)) == {-1, 1}

    picture = checked(
        {"kind": "magnetization", "x": "theta", "average": "instance"}, theta=[-0.1, 0], **settings
    )
    assert list(picture.numbers.doubt) == ["", SIZE_ONLY]
    assert picture.panels[0].get_ylabel() == r"$\langle m_i \rangle$"
    assert SIZE_ONLY in picture.legend


def test_a_reference_below_zero_keeps_the_sign_on_the_axis(here):
    picture = checked({"kind": "magnetization"}, theta=0, starts=2, **STUCK)
    assert picture.panels[0].get_ylabel() == r"$\langle m_i \rangle$"
    picture = checked({"kind": "magnetization"}, theta=0, network=MAGNET, exact=True, **ALONE)
    assert picture.panels[0].get_ylabel() == r"$|\langle m_i \rangle|$"


@pytest.mark.parametrize("kind", ["magnetization", "scatter"])
def test_a_well_that_a_random_start_chose_is_marked(here, kind):
    settings = ALONE | {"network": MAGNET, "beta": [0.2, 2], "starts": 8, "exact": True}
    picture = checked({"kind": kind}, methods=["naive"], theta=0.02, **settings)
    assert "starts disagree" in picture.legend


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda p: p.stem)
def test_each_example_runs_to_readable_figures(here, example, caplog):
    # The lattice is slow at its transition, and short recordings are too noisy for TAP.
    doubt = {"lattice": "the cap of", "recovery": "for tap, "}.get(example.stem)
    with warnings.catch_warnings():
        if doubt:
            warnings.filterwarnings("always", doubt)
        plan = compute(example)
    assert not doubt or doubt in caplog.text
    assert plan.figures
    for name in plan.figures:
        picture = picture_of(plan, name)
        assert_readable(picture)
        assert picture.panels
        assert not picture.warnings


def made_up(*changes, figure=None, **settings):
    """What a reader sees of some marks, each of which differs from a plain one as given."""
    figures = {"f": {"experiment": "e", "kind": "magnetization"} | (figure or {})}
    plan = plan_of(write(top={"figures": figures}, **settings)).figures["f"]
    plain = {"method": "bp", "series": "method", "layer": 0, "x": 1, "y": 0.5, "doubt": ""}
    marks = pd.DataFrame([plain | {"low": np.nan, "high": np.nan} | each for each in changes])
    return contents(plan, marks.assign(value=marks.y))


MC = {"method": "mc", "series": "reference"}
SIZE = {"doubt": SIZE_ONLY}
ONSET = {"series": "threshold", "y": np.nan}


@pytest.mark.parametrize(
    ("marks", "has"),
    [
        ([{}, {"low": 0.5, "high": 0.5}, {"y": 0, "low": 0, "high": 0}], set()),
        ([{}, {"low": 0.4, "high": 0.5}, {"low": 0, "high": 1}], {"bars"}),
        ([{}, {"low": 0, "high": 0.5}], {"bars", "open_bars"}),
        ([MC], set()),
        ([{}, MC], {"reference"}),
        ([{}, ONSET], {"thresholds"}),
        ([SIZE, MC, ONSET], {"only_sizes", "reference", "thresholds"}),
        ([SIZE, MC | {"y": -0.5}], {"reference"}),
        ([SIZE, {}], set()),
    ],
)
def test_the_contents_of_a_figure_are_the_kinds_of_mark_that_it_has(here, marks, has):
    found = vars(made_up(*marks))
    assert {name.removeprefix("has_") for name in found if found[name] is True} == has


def test_limits_take_a_doubt_out_of_the_contents_only_on_their_own_axes(here):
    figure = {"kind": "transient", "xlim": [3, 0], "ylim": [0, 1]}
    marks = [
        {"x": 4, "doubt": "unstable"},
        {"y": 2, "doubt": "one well"},
        {"y": 2, "layer": 1, "doubt": "upper bound"},
    ]
    course = {"evolve": {"steps": 4}, "monte_carlo": {"replicas": 64}}
    assert made_up(*marks, figure=figure, **course).doubts == {"upper bound"}
