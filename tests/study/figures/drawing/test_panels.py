"""How a figure is cut into panels."""

import numpy as np
import pytest
from pictures import (
    ALONE,
    NARROW,
    THREE,
    assert_readable,
    check_figure,
    checked,
    drawn,
    quick_study,
)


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
    picture = check_figure(quick_study({"size": size}, NARROW, network=THREE), "f")
    assert (list(picture.figure.get_size_inches()), grid(picture)) == (size, shape)
    assert_readable(picture)
    assert not picture.warnings


def test_two_columns_of_panels_keep_their_rows_while_those_fit(here):
    settings = {"network": THREE, "theta": [0.1, 0.2]}
    assert grid(drawn({"size": [7, 4]}, **settings)) == (3, 2)
    assert grid(drawn({"size": [1.9, 9]}, **settings)) == (6, 1)


def test_a_method_without_a_value_has_no_panel_and_no_curve(here):
    settings = {"methods": ["naive", "diamond"], "observables": ["entropy_production"]}
    picture = checked({"kind": "observable", "panels": "method"}, **settings)
    assert [axes.get_title() for axes in picture.panels] == ["diamond closure"]
    assert list(checked({"kind": "observable"}, **settings).legend) == [
        "diamond closure",
        "Monte Carlo",
    ]


def test_where_no_method_has_a_value_the_reference_has_a_panel_of_its_own(here):
    settings = {"methods": ["naive", "diamond"], "observables": ["entropy_production"]}
    figure = {"kind": "observable", "panels": ["updates", "method"], "curves": "theta"}
    both = {
        "updates": ["parallel", "sequential"],
        "network": {"n": 8, "c": 2, "epsilon": 0},
    }
    picture = checked(figure, exact=True, **settings | ALONE | both)
    titles = [axes.get_title() for axes in picture.panels]
    assert titles == ["parallel, diamond closure", "sequential, exact"]


def test_a_long_title_is_wrapped_but_never_inside_its_mathematics(here):
    title = "The mean spin against $a + b + c + d + e + f + g$ " * 3
    picture = drawn({"title": title.strip(), "math": True})
    lines = picture.figure.get_suptitle().splitlines()
    assert (" ".join(lines), len(lines)) == (title.strip(), 3)
    assert all(line.count("$") % 2 == 0 for line in lines)
    assert_readable(picture)


def test_a_title_takes_more_lines_where_its_panel_is_narrow(here):
    settings = {"network": THREE, "theta": [0.1, 0.2], "beta": 1}
    figure = {"x": "beta", "curves": "n", "panels": ["method", "theta", "epsilon"]}
    wide, narrow = (drawn(figure | {"size": [width, 7]}, **settings) for width in (9, 3.4))
    assert wide.panels[0].get_title() == "naive mean field, $θ$ = 0.1, $ε$ = 0"
    assert narrow.panels[0].get_title().splitlines()[-1].endswith("$ε$ = 0")
    assert "\n" in narrow.panels[0].get_title()
    assert_readable(narrow)


def test_each_panel_of_a_time_course_has_its_errors_right_below(here):
    course = {"evolve": {"steps": 2}, "monte_carlo": {"replicas": 64}}
    picture = drawn({"kind": "transient", "columns": 1}, **course)
    rows = [axes.get_subplotspec().rowspan.start for axes in picture.panels]
    assert (rows, picture.figure.get_figheight()) == ([0, 1, 2, 3], pytest.approx(7.6, abs=0.2))
    assert grid(drawn({"kind": "transient", "size": [4, 4]}, **course)) == (2, 2)


def test_a_title_is_never_wider_than_its_panel(here):
    picture = drawn({"panels": "theta", "names": {0.1: "a weak field on it " * 5}})
    (axes,) = picture.panels
    (title,) = (box for text, box in picture.texts if text is axes.title)
    assert 0.6 < title.width / axes.bbox.width < 1
