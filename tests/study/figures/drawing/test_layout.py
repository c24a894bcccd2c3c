"""All parts of a figure fit, or it says in our own words what does not."""

from pathlib import Path

import pytest
from pictures import NARROW, THREE, assert_readable, drawn
from studies import SMALL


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


def test_long_names_on_an_axis_are_wrapped_and_stand_only_at_the_bottom(here):
    names = [f"networks-from-the-second-recording-session-{k}.csv" for k in range(2)]
    for name in names:
        Path(name).write_text("source,target,weight\nx,y,1\n")
    picture = drawn({"x": "network"}, network={"file": names})
    upper, lower = (picture.ticks(axes.xaxis) for axes in picture.panels)
    assert (upper, [text.replace("\n", "") for text in lower]) == ([], names)
    assert picture.figure.get_figheight() < 5
    assert not picture.warnings
