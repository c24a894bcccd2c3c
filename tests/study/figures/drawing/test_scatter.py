"""Each spin against the reference."""

import numpy as np
import pytest
from pictures import ALONE, STUCK, check_figure, checked, picture_of, study
from studies import drawn_networks

import kinetic_ising as ki


def test_a_scatter_has_each_methods_spins_against_the_exact_ones(here):
    settings = ALONE | {"network": {"n": 8, "c": 2, "epsilon": 0.5}, "beta": 1, "exact": True}
    plan = study({"kind": "scatter"}, **settings)
    picture, (network,) = check_figure(plan, "f"), drawn_networks(plan)
    model, (axes,) = ki.Model(network, 1, 0.1), picture.panels
    for method, name in (("naive", "naive mean field"), ("bp", "dynamic BP")):
        look = picture.legend[name]
        (marks,) = (line for line in axes.lines if line.get_marker() == look.get_marker())
        spins = np.column_stack([ki.solve_exact(model).m, ki.predict(model, method).m])
        assert marks.get_xydata() == pytest.approx(spins[spins[:, 0].argsort()])
    assert axes.get_xlim() == axes.get_ylim()
    assert (axes.get_xlabel(), axes.get_ylabel()) == (r"$m_i^\mathrm{exact}$", "$m_i$")
    assert picture.ticks(axes.xaxis) == picture.ticks(axes.yaxis)
    assert len(picture.ticks(axes.xaxis)) > 1
    diagonal = axes.lines[0]
    assert (diagonal.get_slope(), np.ptp(diagonal.get_xy1())) == (1, 0)


def test_a_scatter_of_a_large_network_has_evenly_spaced_spins(here):
    network = {"n": 4500, "c": 1, "epsilon": 0}
    plan = study({"kind": "scatter"}, network=network, beta=1, methods=["naive"])
    assert list(picture_of(plan, "f").numbers.label) == list(range(0, 4500, 3))


def test_a_scatter_marks_a_doubtful_cloud_and_takes_limits(here):
    figure = {"kind": "scatter", "curves": "beta", "ylim": [-1.1, 1.1]}
    picture = checked(figure, methods=["naive"], **STUCK | {"beta": [0.3, 4]})
    assert list(picture.legend) == ["$β$ = 0.3", "$β$ = 4", "one well"]
    (axes,) = picture.panels
    assert axes.get_ylim() == (-1.1, 1.1) != axes.get_xlim()
