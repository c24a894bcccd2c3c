"""A figure's own settings reach the picture."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from pictures import ALONE, THREE, assert_readable, checked, drawn, picture_of, quick_study, study
from studies import SMALL


def test_limits_that_leave_some_data_get_no_warning_and_the_legend_only_what_is_seen(here):
    figure = {"kind": "transient", "xlim": [1.5, 4], "ylim": [-1, 1], "xlabel": "T", "ylabel": "y"}
    course = {"evolve": {"steps": 3}, "monte_carlo": {"replicas": 6400}, "methods": ["bp"]}
    picture = drawn(figure, beta=2, **course)
    top, below = picture.panels
    assert (below.get_xlim(), top.get_ylim()) == ((1.5, 4), (-1, 1))
    assert (below.get_xlabel(), top.get_ylabel(), below.get_yscale()) == ("T", "y", "log")
    assert "upper bound" in set(picture.numbers.doubt)  # at t = 1, where it is exact
    assert (picture.warnings, list(picture.legend)) == ([], ["dynamic BP", "Monte Carlo"])


def test_a_logarithmic_scale_says_what_it_hides(here):
    Path("p.py").write_text(
        "import kinetic_ising as ki\nki.register_observable('error')(lambda model, s: s[:, 0])"
    )
    settings = {"network": {"n": 4, "c": 0, "epsilon": 0}, "observables": ["error"], "exact": True}
    figure = {"kind": "observable", "yscale": "log", "curves": "theta"}
    picture = drawn(figure, {"plugins": ["p.py"]}, theta=[-0.1, 0.1, 0.2], **settings)
    assert picture.warnings == [
        "the figure f: yscale: log hides 2 of its 6 marks, which are not above 0."
    ]
    assert picture.panels[0].get_ylabel() == "error"  # and not the symbol of inference's error
    assert len(drawn(figure, {"plugins": ["p.py"]}, theta=-0.1, **settings).warnings) == 1


@pytest.mark.parametrize("math", [False, True])
def test_dollars_are_mathematics_only_if_the_figure_says_so(here, math):
    words = {"title": "$a_1$", "xlabel": "$b_1$", "ylabel": "$c_1$"}
    quick_study(
        words | {"names": {"tap": "$d_1$"}, "math": math}, {"formats": ["svg"]}, until="figure"
    )
    texts = {text.text for text in ElementTree.parse("results/my/figures/f.svg").iter()}
    assert set("abcd") & texts == (set("abcd") if math else set())
    assert len(texts & {*words.values(), "$d_1$"}) == (0 if math else 4)


@pytest.mark.parametrize("place", ["x", "curves", "panels"])
def test_names_and_labels_stay_text(here, place):
    names, label = ["=$a^{$ <b>.csv", "_2 & $.csv"], r"$\broken{$ <i>"
    for name, links in zip(names, ["x,y,1\n", "x,y,1\ny,z,1\n"], strict=True):
        Path(name).write_text(f"source,target,weight\n{links}")
    figure = {place: "network", "ylabel": label, "title": label, "where": {"method": "tap"}}
    plan = quick_study(figure, {"formats": ["svg"]}, "figure", network={"file": names}, beta=1)
    assert list(pd.read_csv("results/my/figures/f.csv").network) == [f"'{names[0]}", names[1]]
    assert plan.figures["f"].panels == (("network",) if place == "panels" else ())  # and not n
    texts = "|".join(x.text or "" for x in ElementTree.parse("results/my/figures/f.svg").iter())
    assert all(name in texts for name in names)
    assert texts.count(label) == (3 if place == "panels" else 2)


def test_all_words_follow_a_styles_font_size(here):
    picture = drawn({"title": "Mine"}, {"style": {"font.size": 12}}, network=THREE)
    assert {text.get_fontsize() for text, _ in picture.texts} == {12, 13.5}
    assert_readable(picture)


def test_numbers_in_legends_and_titles_are_rounded(here):
    network = SMALL["network"] | {"scale": {"from": 0.01, "to": 0.1, "count": 3, "spacing": "log"}}
    figure = {"x": "method", "curves": "scale", "panels": "temperature"}
    picture = drawn(figure, network=network, beta=[0.3, 1e-5])
    assert list(picture.legend) == ["scale = 0.01", "scale = 0.0316", "scale = 0.1"]
    assert [axes.get_title() for axes in picture.panels] == ["$T$ = 3.33", "$T$ = 100000"]


def test_curves_with_bars_are_shifted_evenly_about_their_place(here):
    network = {"n": 20, "c": [2, 3, 4], "epsilon": 1, "instances": 2}
    settings = {"network": network, "critical_beta": {}, "beta": None, "theta": None}
    picture = drawn({"kind": "threshold"} | {"x": "c"}, methods=["naive", "bp"], **settings)
    lines = [line.get_xdata() for line in picture.panels[0].lines if line.get_alpha() == 0.3]
    assert np.mean(lines, axis=0) == pytest.approx([2, 3, 4])
    assert np.diff(lines, axis=0)[0] == pytest.approx([0.05] * 3)


def test_a_bound_at_infinite_temperature_does_not_stretch_the_error_axis(here):
    picture = checked({"kind": "error"}, beta=[0, 0.5, 1])
    heights = np.concatenate([line.get_ydata() for line in picture.panels[0].lines])
    assert np.nanmin(heights) == pytest.approx(picture.numbers.mse[2:].min() / 30, rel=1e-9, abs=0)
    assert picture.numbers.mse[0] < 1e-17  # the file has the true bound
    picture = checked({"kind": "error", "ylim": [1e-20, 1]}, beta=[0, 0.5, 1])
    assert picture.panels[0].lines[0].get_ydata()[0] < 1e-17


def test_a_figure_with_nothing_to_draw_says_so(here):
    settings = ALONE | {"methods": ["naive"], "observables": ["entropy_production"]}
    picture = picture_of(study({"kind": "observable"}, **settings), "f")
    assert picture.warnings == ["the figure f: no method gives a value of entropy_production here."]
    assert [text.get_text()[:15] for text, _ in picture.texts] == ["Nothing to draw"]
