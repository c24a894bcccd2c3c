import pytest
from studies import plan_of, write

GRID = {"n": [20, 40], "c": 3, "epsilon": [0, 1], "instances": 2}


def figure(settings, **changes):
    top = {"figures": {"f": {"experiment": "e"} | settings}}
    return plan_of(write(top=top, **changes)).figures["f"]


def test_a_figure_splits_on_whatever_else_varies(here):
    split = figure({"kind": "error", "curves": "epsilon", "panels": "method"}, network=GRID)
    assert (split.x, split.panels) == ("beta", ("n", "instance", "method"))


def test_a_figure_that_cannot_split_says_what_to_set(here):
    with pytest.raises(ValueError, match=r"limit of 24.*where: \{theta"):
        figure({"kind": "error"}, network=GRID, theta=[0, 1, 2, 3])


def test_an_automatic_figure_runs_along_what_varies_and_notes_what_it_cuts(here):
    assert plan_of(write(network=GRID, beta=1)).figures["e_error"].x == "epsilon"
    scatter = plan_of(write(beta=list(range(21)))).figures["e_scatter"]
    assert (scatter.pinned, scatter.axes["beta"]) == (("beta",), (0, 10, 20))


def test_each_kind_of_experiment_gets_the_figures_that_suit_it(here):
    assert list(plan_of(write(monte_carlo=None)).figures) == ["e_magnetization", "e_convergence"]
    assert list(plan_of(write(monte_carlo=None, evolve={"steps": 3})).figures) == ["e_transient"]
