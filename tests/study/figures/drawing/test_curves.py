"""How marks, lines and doubts look."""

import numpy as np
import pytest
from matplotlib.collections import PolyCollection
from pictures import ALONE, MAGNET, checked, drawn
from studies import SMALL


def test_a_line_is_strong_only_between_sound_marks_and_never_joins_words(here):
    picture = checked({"kind": "error"}, beta=[0.05, 1.5, 2], methods=["bp"])
    faint, strong = (x.get_ydata() for x in picture.panels[0].lines if x.get_marker() == "None")
    assert list(faint) == pytest.approx(list(picture.numbers.mse), rel=1e-9, abs=0)
    assert list(np.isnan(strong)) == [True, False, False]
    (axes,) = checked({"kind": "magnetization", "x": "method"}).panels
    assert {line.get_linestyle() for line in axes.lines} == {"None"}
    assert axes.get_xlim() == (-0.5, 2.5)


@pytest.mark.parametrize(("ylim", "direction"), [([1e-12, 1], -1), ([1, 1e-12], 1)])
def test_an_arrow_points_to_smaller_errors_whichever_way_the_axis_runs(here, ylim, direction):
    picture = checked({"kind": "error", "ylim": ylim}, beta=0.05, methods=["bp"])
    assert picture.legend["upper bound"].get_marker().vertices[:, 1].sum() * direction > 0
    assert picture.panels[0].get_ylim() == tuple(ylim)


def test_an_unstable_point_has_a_ring(here):
    picture = checked({"kind": "magnetization"}, network=MAGNET, beta=2, theta=1e-18, **ALONE)
    assert list(picture.legend) == ["naive mean field", "dynamic BP", "unstable"]


@pytest.mark.parametrize("kind", ["error", "scatter", "magnetization"])
@pytest.mark.parametrize("start", [0, 1])
def test_a_doubtful_simulation_and_a_stopped_method_are_marked(here, kind, start):
    settings = {"beta": [0.3, 4], "theta": 0.001, "max_iter": 2}
    simulation = {"sweeps": 5e4, "start": start}
    picture = checked({"kind": kind}, network=MAGNET, monte_carlo=simulation, **settings)
    assert {"not converged", "one well" if start else "not equilibrated"} <= set(picture.legend)


def test_only_marks_and_lines_against_frozen_chains_are_faint(here):
    settings = {"network": MAGNET, "beta": [0.3, 0.4, 4], "methods": ["naive"]}
    (axes,) = checked({"kind": "error"}, **settings).panels
    opacity = {tuple(x.get_xdata()): x.get_alpha() for x in axes.lines if x.get_marker() == "^"}
    assert opacity == {(0.3, 0.4): 1, (4,): 0.45}
    assert list(np.isnan(axes.lines[1].get_ydata())) == [False, False, True]


def test_no_strong_line_leads_to_a_lower_bound(here):
    network = {"n": 30, "c": 3, "epsilon": [0, 1]}
    settings = ALONE | {"critical_beta": {}, "beta": None, "theta": None, "methods": ["bp"]}
    (axes,) = checked({"kind": "threshold", "x": "epsilon"}, network=network, **settings).panels
    assert list(np.isnan(axes.lines[1].get_ydata())) == [True, False]


@pytest.mark.parametrize(
    ("figure", "beta", "is_band"),
    [
        ({"kind": "convergence"}, [1, 2], True),
        ({"kind": "convergence"}, 2, False),  # a band would have no width
        ({"kind": "convergence", "x": "method"}, 2, False),
        ({"kind": "magnetization", "average": "instance"}, [1, 2], False),
    ],
)
def test_the_spread_of_the_last_change_is_a_band_where_it_can_be(here, figure, beta, is_band):
    network = SMALL["network"] | {"instances": 2}
    (axes,) = checked(figure, network=network, beta=beta, max_iter=5, **ALONE).panels
    assert {isinstance(each, PolyCollection) for each in axes.collections} == {is_band}


def test_a_long_time_course_has_few_marks_and_small_ones_for_its_errors(here):
    settings = {"evolve": {"steps": 44}, "beta": 1, "monte_carlo": {"replicas": 6400}}
    picture = drawn({"kind": "transient"}, methods=["naive"], **settings)
    top, below = ([x for x in axes.lines if x.get_marker() == "^"] for axes in picture.panels)
    assert top[0].get_markevery() == 3
    assert below[0].get_markersize() < picture.legend["naive mean field"].get_markersize()
    assert picture.panels[0].bbox.y0 > picture.panels[1].bbox.y1
