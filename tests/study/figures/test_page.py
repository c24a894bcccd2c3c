"""A figure's settings reach the picture, and whatever spoils it gets a warning in our own words."""

import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from pictures import assert_readable, check_figure, picture_of
from studies import SMALL, compute, write

QUICK = {"methods": ["naive", "tap"], "monte_carlo": None}
THREE = SMALL["network"] | {"epsilon": [0, 0.5, 1]}
NARROW = {"style": {"figure.figsize": [3.375, 2.5]}}


def study(figure, top=None, until="tables", **changes):
    top = {"figures": {"f": {"experiment": "e", "kind": "magnetization"} | figure}} | (top or {})
    return compute(write(top=top, **QUICK | changes), until)


def drawn(figure, top=None, **changes):
    return picture_of(study(figure, top, **changes), "f")


def grid(picture):
    """The rows and the columns of panels."""
    return picture.panels[0].get_gridspec().get_geometry()


@pytest.mark.parametrize(
    ("figure", "changes", "shape", "inches"),
    [
        ({}, {}, (1, 1), (3.4, 3)),
        ({}, {"network": THREE}, (3, 1), (3.4, 5.9)),
        ({"columns": 3}, {"network": THREE}, (1, 3), (7, 3)),
        ({"columns": 3}, {}, (1, 1), (3.4, 3)),
        ({}, {"theta": [0.1, 0.2, 0.3, 0.4]}, (1, 4), (7, 3)),
        ({}, {"theta": [0.1, 0.2, 0.3, 0.4, 0.5]}, (2, 3), (7, 4.2)),
        ({}, {"network": THREE, "theta": [0.1, 0.2]}, (3, 2), (7, 5.9)),
        ({"kind": "scatter"}, {"monte_carlo": {"sweeps": 1e4}}, (1, 2), (3.4, 2.5)),
        ({"kind": "transient"}, {"evolve": {"steps": 2}}, (2, 1), (3.4, 4.2)),
    ],
)
def test_a_figure_has_the_width_of_a_column_or_a_page(here, figure, changes, shape, inches):
    picture = drawn(figure, **changes)
    assert grid(picture) == shape
    assert picture.figure.get_size_inches() == pytest.approx(inches, abs=0.05)
    rows, columns = shape
    labelled = [[bool(x.get_xlabel()), bool(x.get_ylabel())] for x in picture.panels]
    assert np.sum(labelled, axis=0).tolist() == [columns, rows]
    assert all(x.get_xlabel() for x in picture.panels[-columns:])


@pytest.mark.parametrize(
    ("size", "shape"), [([3.375, 5], (3, 1)), ([7, 2.2], (1, 3)), ([4, 4], (2, 2))]
)
def test_a_size_is_kept_exactly_and_its_panels_are_arranged_to_suit_it(here, size, shape):
    picture = check_figure(study({"size": size}, NARROW, network=THREE), "f")
    assert (list(picture.figure.get_size_inches()), grid(picture)) == (size, shape)
    assert_readable(picture)
    assert not picture.warnings


def test_two_columns_of_panels_keep_their_rows_while_those_fit(here):
    settings = {"network": THREE, "theta": [0.1, 0.2]}
    assert grid(drawn({"size": [7, 4]}, **settings)) == (3, 2)
    assert grid(drawn({"size": [1.9, 9]}, **settings)) == (6, 1)


def test_a_styles_size_grows_downwards_and_says_so(here):
    picture = drawn({}, NARROW, network=THREE)
    width, height = picture.figure.get_size_inches()
    assert width == 3.375
    assert 0.9 <= picture.panels[0].bbox.height / picture.figure.dpi < 1.2
    assert_readable(picture)
    (warning,) = picture.warnings
    assert f"need a height of {height:.1f} inches" in warning
    assert not drawn({}, NARROW).warnings


def test_a_long_label_makes_its_panel_taller(here):
    picture = drawn({"ylabel": "the mean activity of all the cells in the dish"}, network=THREE)
    assert_readable(picture)
    assert not picture.warnings


@pytest.mark.parametrize(
    ("figure", "message"),
    [
        ({"size": [3, 1], "columns": 1}, "its panels are too small to read. Set a larger size"),
        ({"size": [3, 2.4], "columns": 1}, "its panels are too small"),
        ({"size": [2.6, 2.5], "columns": 3}, "its panels are too small"),
        ({"size": [3, 4], "columns": 1, "ylabel": "the mean activity of cells"}, "labels overlap"),
        ({"xlabel": "long " * 30}, "labels overlap or are cut off"),
        ({"xlim": [2, 3]}, "all the data lie outside its xlim in 3 of its 3 panels."),
        ({"ylim": [0.9, 1], "where": {"epsilon": 0}}, "all the data lie outside its ylim."),
        ({"title": "磁化"}, "its font lacks '化磁'"),
        ({"title": "$x$ 磁", "math": True}, "its font lacks '磁'"),
    ],
)
def test_what_spoils_a_figure_gets_one_warning_in_our_words(here, figure, message):
    (warning,) = drawn(figure, network=THREE).warnings
    assert warning.startswith("the figure f: ")
    assert message in warning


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


def test_a_legend_goes_below_inside_or_nowhere(here):
    below, inside, none = (drawn({"legend": place}) for place in ("below", "inside", "none"))
    assert list(below.legend) == list(inside.legend) == ["naive mean field", "TAP"]
    assert (len(below.figure.legends), len(inside.figure.legends), none.legend) == (1, 0, {})
    assert not inside.warnings
    crowded = {"legend": "inside", "curves": "theta", "where": {"method": "tap"}, "size": [2, 2]}
    for count in (10, 6):  # too tall for its panel, and then not
        theta = [round(0.1 * k - 0.35, 2) for k in range(count)]
        (warning,) = drawn(crowded, theta=theta, beta=[0.5, 0.6, 0.7, 0.8]).warnings
        assert "the legend covers some marks" in warning


def test_a_legend_takes_as_few_lines_as_fit(here):
    methods = ["naive", "tap", "bp", "diamond", "gaussian", "tap3"]
    for size, lines in (([9, 3], 1), ([5, 3], 2), ([3.4, 3], 3)):
        picture = drawn({"size": size}, methods=methods)
        (legend,) = picture.figure.legends
        boxes = [box for text, box in picture.texts if text in legend.texts]
        assert len({round(box.y0 / 20) for box in boxes}) == lines


def test_names_replace_values_in_legends_titles_and_ticks_but_not_in_the_numbers(here):
    names = {0: "asymmetric", "1e0": "symmetric", "tap": "$T$AP", "ferro": "magnet"}
    network = THREE | {"couplings": ["binary", "ferro"]}
    figure = {"curves": "epsilon", "panels": "method", "x": "couplings", "names": names}
    picture = drawn(figure, network=network, beta=1)
    assert list(picture.legend) == ["asymmetric", "$ε$ = 0.5", "symmetric"]
    assert [axes.get_title() for axes in picture.panels] == ["naive mean field", r"\$T\$AP"]
    assert picture.ticks(picture.panels[-1].xaxis) == ["binary", "magnet"]
    assert set(picture.numbers.method) == {"naive", "tap"}


@pytest.mark.parametrize(
    ("names", "legend", "titles"),
    [
        ({0: "a", 1: "b"}, ["a", "$ε$ = 0.5", "b"], ["$T$ = 1", "$T$ = 3"]),
        ({1: "a", 3: "b"}, ["$ε$ = 0", "$ε$ = 0.5", "$ε$ = 1"], ["a", "b"]),
        ({"temperature = 1": "a"}, ["$ε$ = 0", "$ε$ = 0.5", "$ε$ = 1"], ["a", "$T$ = 3"]),
    ],
)
def test_a_name_goes_to_the_column_that_is_meant(here, names, legend, titles):
    figure = {"curves": "epsilon", "panels": "temperature", "x": "method", "names": names}
    picture = drawn(figure, network=THREE, beta=None, temperature=[1, 3])
    assert (list(picture.legend), [x.get_title() for x in picture.panels]) == (legend, titles)


@pytest.mark.parametrize("math", [False, True])
def test_dollars_are_mathematics_only_if_the_figure_says_so(here, math):
    words = {"title": "$a_1$", "xlabel": "$b_1$", "ylabel": "$c_1$"}
    study(words | {"names": {"tap": "$d_1$"}, "math": math}, {"formats": ["svg"]}, until="figure")
    texts = {text.text for text in ElementTree.parse("results/my/figures/f.svg").iter()}
    assert set("abcd") & texts == (set("abcd") if math else set())
    assert len(texts & {*words.values(), "$d_1$"}) == (0 if math else 4)


def test_a_long_title_is_wrapped_but_never_inside_its_mathematics(here):
    title = "The mean spin against $a + b + c + d + e + f + g$ " * 3
    picture = drawn({"title": title.strip(), "math": True})
    lines = picture.figure.get_suptitle().splitlines()
    assert (" ".join(lines), len(lines)) == (title.strip(), 3)
    assert all(line.count("$") % 2 == 0 for line in lines)
    assert_readable(picture)


@pytest.mark.parametrize("place", ["x", "curves", "panels"])
def test_names_and_labels_stay_text(here, place):
    names, label = ["=$a^{$ <b>.csv", "_2 & $.csv"], r"$\broken{$ <i>"
    for name, links in zip(names, ["x,y,1\n", "x,y,1\ny,z,1\n"], strict=True):
        Path(name).write_text(f"source,target,weight\n{links}")
    figure = {place: "network", "ylabel": label, "title": label, "where": {"method": "tap"}}
    plan = study(figure, {"formats": ["svg"]}, "figure", network={"file": names}, beta=1)
    assert list(pd.read_csv("results/my/figures/f.csv").network) == [f"'{names[0]}", names[1]]
    assert plan.figures["f"].panels == (("network",) if place == "panels" else ())  # and not n
    texts = "|".join(x.text or "" for x in ElementTree.parse("results/my/figures/f.svg").iter())
    assert all(name in texts for name in names)
    assert texts.count(label) == (3 if place == "panels" else 2)


def test_a_style_sets_the_size_the_marks_and_the_colours(here):
    style = {"figure.figsize": [2, 3], "savefig.dpi": 100, "axes.prop_cycle": "cycler(color=['m'])"}
    plan = study({}, {"style": style | {"lines.markersize": 7.6}}, "figure")
    picture = imread("results/my/figures/f.png")
    assert picture.shape[:2] == (300, 200)
    assert (abs(picture[..., :3] - [0.75, 0, 0.75]).max(axis=2) < 0.01).any()
    assert picture_of(plan, "f").legend["TAP"].get_markersize() == 7.6


def test_all_words_follow_a_styles_font_size(here):
    picture = drawn({"title": "Mine"}, {"style": {"font.size": 12}}, network=THREE)
    assert {text.get_fontsize() for text, _ in picture.texts} == {12, 13.5}
    assert_readable(picture)


def test_long_names_on_an_axis_are_wrapped_and_stand_only_at_the_bottom(here):
    names = [f"networks-from-the-second-recording-session-{k}.csv" for k in range(2)]
    for name in names:
        Path(name).write_text("source,target,weight\nx,y,1\n")
    picture = drawn({"x": "network"}, network={"file": names})
    upper, lower = (picture.ticks(axes.xaxis) for axes in picture.panels)
    assert (upper, [text.replace("\n", "") for text in lower]) == ([], names)
    assert picture.figure.get_figheight() < 5
    assert not picture.warnings


def test_numbers_in_legends_and_titles_are_rounded(here):
    network = SMALL["network"] | {"scale": {"from": 0.01, "to": 0.1, "count": 3, "spacing": "log"}}
    figure = {"x": "method", "curves": "scale", "panels": "temperature"}
    picture = drawn(figure, network=network, beta=[0.3, 1e-5])
    assert list(picture.legend) == ["scale = 0.01", "scale = 0.0316", "scale = 0.1"]
    assert [axes.get_title() for axes in picture.panels] == ["$T$ = 3.33", "$T$ = 100000"]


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


@pytest.mark.parametrize(("width", "angle"), [(9, 0), (3.4, 45), (1.5, 90)])
def test_words_along_x_are_turned_as_far_as_they_need(here, width, angle):
    methods = ["naive", "tap", "bp", "diamond", "gaussian", "tap3"]
    picture = drawn({"x": "method", "size": [width, 3]}, methods=methods, beta=1)
    assert [text.get_rotation() for text in picture.panels[0].get_xticklabels()] == [angle] * 6
    assert not picture.warnings


def test_crowded_numbers_are_thinned_out(here):
    network = SMALL["network"] | {"scale": [0.0011, 0.0012, 0.0013, 0.0014, 0.1]}
    picture = drawn({"x": "scale"}, network=network, beta=1)
    assert picture.ticks(picture.panels[0].xaxis) == ["0.0011", "0.1"]
    assert_readable(picture)


def test_curves_with_bars_are_shifted_evenly_about_their_place(here):
    network = {"n": 20, "c": [2, 3, 4], "epsilon": 1, "instances": 2}
    settings = {"network": network, "critical_beta": {}, "beta": None, "theta": None}
    picture = drawn({"kind": "threshold"} | {"x": "c"}, methods=["naive", "bp"], **settings)
    lines = [line.get_xdata() for line in picture.panels[0].lines if line.get_alpha() == 0.3]
    assert np.mean(lines, axis=0) == pytest.approx([2, 3, 4])
    assert np.diff(lines, axis=0)[0] == pytest.approx([0.05] * 3)
