"""The limits and the ticks of axes."""

import re

import numpy as np
import pytest
from pictures import (
    ALONE,
    THREE,
    checked,
    drawn,
)
from studies import SMALL

from kinetic_ising.study.figures.drawing.axis_scales import widened


@pytest.mark.parametrize(
    ("x", "values", "scale", "ticks"),
    [
        ("c", [2, 3, 4], "linear", ["2", "3", "4"]),
        ("n", [10, 11], "linear", ["10", "11"]),
        ("n", [10, 20, 40], "log", ["10", "20", "40"]),
        ("n", [12], "linear", ["12"]),
        ("epsilon", [0, 1], "linear", ["0.0", "0.2", "0.4", "0.6", "0.8", "1.0"]),
        ("scale", [0.01, 0.0316227766, 0.1], "log", ["0.01", "0.02", "0.05", "0.1"]),
        ("scale", [0.1, 0.1414213562, 0.2], "log", ["0.1", "0.12", "0.14", "0.16", "0.18", "0.2"]),
        ("scale", [1e-5, 3.16227766e-5, 1e-4], "log", ["10^-5", "2×10^-5", "5×10^-5", "10^-4"]),
        ("scale", [0.001, 0.005, 1], "log", ["0.001", "0.005", "1"]),
        (
            "scale",
            [0.1, 0.2, 0.31, 0.4],
            "linear",
            ["0.10", "0.15", "0.20", "0.25", "0.30", "0.35", "0.40"],
        ),
        ("n", [10, 16, 25, 40, 63], "log", ["10", "16", "25", "40", "63"]),
        ("scale", ["1/c", 0.5], "linear", ["0.5", "1/c"]),
    ],
)
def test_ticks_are_round_and_whole_where_the_axis_counts(here, x, values, scale, ticks):
    picture = drawn({"x": x}, network=SMALL["network"] | {"c": 2, x: values}, beta=1)
    (axes,) = picture.panels
    shown = [
        re.sub(r"\\mathdefault|[${}]", "", x).replace(r"\times", "×")
        for x in picture.ticks(axes.xaxis)
    ]
    assert (axes.get_xscale(), shown) == (scale, ticks)


def test_time_has_whole_ticks(here):
    picture = drawn({"kind": "transient"}, evolve={"steps": 2}, beta=1)
    assert picture.ticks(picture.panels[0].xaxis) == ["0", "1", "2"]


@pytest.mark.parametrize("kind", ["error", "magnetization", "scatter", "convergence"])
def test_a_single_point_is_seen_well_inside_its_axes(here, kind):
    settings = ALONE | {"network": {"n": 6, "c": 0, "epsilon": 1}, "beta": 2, "exact": True}
    settings["network"]["c"] = 2 * (kind == "error")  # without links, all spins are alike
    picture = checked({"kind": kind}, methods=["tap"], **settings)
    (axes,) = picture.panels
    for line in (line for line in axes.lines if line.get_marker() == "s"):
        share = (axes.transData + axes.transAxes.inverted()).transform(line.get_xydata())
        assert share == pytest.approx(np.full(share.shape, 0.5), abs=0.1)
    assert len(picture.ticks(axes.yaxis)) > 1
    assert max(map(len, picture.ticks(axes.yaxis))) < 7 or axes.get_yscale() == "log"


@pytest.mark.parametrize(("theta", "tol"), [(0, 1e-10), (0, 1e-5), (1e-8, 1e-10)])
def test_what_an_iteration_leaves_of_zero_is_not_magnified_but_a_weak_field_is(here, theta, tol):
    picture = checked({"kind": "magnetization"}, theta=theta, tol=tol, beta=[0.1, 0.2], **ALONE)
    _, top = picture.panels[0].get_ylim()
    assert top == pytest.approx(0.2 * theta or 0.05, rel=0.2)


@pytest.mark.parametrize(("x", "values"), [("c", [2, 2.5, 3]), ("temperature", [1, 2])])
def test_an_axis_that_does_not_count_has_ticks_between_whole_numbers(here, x, values):
    changes = {"beta": None, x: values} if x == "temperature" else {"network": THREE | {x: values}}
    picture = drawn({"x": x}, **changes)
    assert not all(float(text).is_integer() for text in picture.ticks(picture.panels[0].xaxis))


def test_limits_get_ticks_of_their_own_and_a_wide_logarithmic_axis_only_powers(here):
    picture = drawn({"xlim": [0, 2]}, beta=1)
    assert len(picture.ticks(picture.panels[0].xaxis)) > 2
    picture = drawn({"kind": "convergence"}, beta=[0.01, 1], max_iter=3)
    assert all(re.search(r"\{10\^", text) for text in picture.ticks(picture.panels[0].yaxis))


def test_the_lengths_of_recordings_lie_on_a_logarithmic_axis(here):
    settings = {"infer": {"steps": [300, 600]}, "methods": "naive", "beta": 0.5}
    picture = drawn({"kind": "recovery"}, **settings)
    (axes,) = picture.panels
    assert (axes.get_xscale(), picture.ticks(axes.xaxis)) == ("log", ["300", "600"])


@pytest.mark.parametrize(
    ("given", "scale", "wanted"),
    [
        ((-2.000001, -1.999999), "linear", (-2.002, -1.998)),
        ((1, 2), "linear", (1, 2)),
        ((3e-4, 3e-4), "log", (1e-4, 9e-4)),
        ((3e-4, 4e-4), "log", (3e-4, 4e-4)),
        ((-1e-8, 1e-12), "linear", (-1e-8, 1e-12)),
    ],
)
def test_only_limits_that_nearly_meet_are_widened(given, scale, wanted):
    assert widened(*given, scale, zero=1e-10) == pytest.approx(wanted, rel=1e-9, abs=0)
