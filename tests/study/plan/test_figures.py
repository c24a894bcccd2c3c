import pytest
from studies import SMALL, plan_of, write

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
    assert list(plan_of(write(methods=None, observables=["binder"], lags=1)).figures) == [
        "e_binder",
        "e_autocovariance",
        "e_magnetization",
    ]


def test_an_automatic_figure_averages_its_instances_where_its_kind_can(here):
    figures = plan_of(write(network=GRID, observables=["abs_m"])).figures
    assert {name: each.averaged for name, each in figures.items()} == {
        "e_abs_m": True,
        "e_error": True,
        "e_scatter": False,
    }
    assert not plan_of(write()).figures["e_error"].averaged


def test_the_reference_takes_no_room_beside_the_methods(here):
    beside = figure({"kind": "magnetization"}, network=GRID | {"n": 20}, methods=["bp"])
    assert (beside.curves, beside.panels) == ("epsilon", ("instance",))
    assert beside.axes["method"] == ("bp", "mc")
    assert figure({"kind": "magnetization", "where": {"method": "mc"}}).axes["method"] == ("mc",)
    chart = {"kind": "map", "x": "beta", "y": "theta", "value": "m"}
    assert figure(chart).axes["method"] == ("naive", "bp", "mc")
    assert figure(chart | {"where": {"method": "bp"}}).axes["method"] == ("bp",)


def test_a_long_number_may_be_chosen_as_the_figure_rounds_it(here):
    chosen = figure({"kind": "error", "where": {"temperature": 3.33}}, beta=[0, 0.3, 1])
    assert chosen.axes["beta"] == (0.3,)


@pytest.mark.parametrize(
    ("settings", "changes", "message"),
    [
        ({"curves": "theta"}, {"theta": list(range(11))}, "11 curves of theta"),
        ({"x": "temperature"}, {"beta": [0, 1]}, "0 has no temperature"),
        ({"x": "start"}, {"starts": 2}, "start does not apply"),
        ({"y": "abs_m"}, {}, "y needs kind: observable"),
        ({"kind": "scatter", "x": "beta"}, {}, "has its own x axis"),
        ({"kind": "scatter", "xscale": "log"}, {}, "has its own x"),
        ({"kind": "magnetization", "yscale": "log"}, {}, "would hide every m"),
        ({"x": "theta", "xscale": "log"}, {"theta": [0, 1]}, "all above 0"),
        ({"x": "method", "xlim": [0, 1]}, {}, "xlim needs numbers"),
        ({"xscale": "log", "xlim": [0, 1]}, {}, "xlim must be above 0"),
        ({"average": "instance", "where": {"instance": 0}}, {}, "over all instances"),
        ({"kind": "map", "x": "n", "y": "c", "value": "m", "curves": "beta"}, {}, "has no curves"),
        ({}, {"methods": None}, "needs an experiment with .*methods.*: magnetization, map, obs"),
        ({"kind": "convergence"}, {"methods": None}, "stationary states and methods"),
        ({"names": {"niave": "x"}}, {}, "no curve or panel has .* Did you mean 'naive'"),
        ({"x": "n", "panels": ["beta", "theta"], "names": {1: "x"}}, {"theta": 1}, "beta=1: x"),
        ({"size": [85, 60]}, {}, "in inches, must be from 0.5 to 30, got 85"),
        ({"size": 3}, {}, "a width and a height"),
        ({"legend": "above"}, {}, "Allowed: below, inside, none"),
        ({"math": True, "xlabel": r"$\bta$"}, {}, r"no valid mathtext: Unknown symbol: \\bta\. A"),
        ({"math": True, "names": {"bp": "$a^$"}}, {}, "no valid mathtext"),
    ],
)
def test_a_figure_that_cannot_be_drawn_is_refused_with_its_cause(here, settings, changes, message):
    with pytest.raises(ValueError, match=rf"line \d+: figures\.f.*{message}"):
        figure({"kind": "error"} | settings, **changes)


@pytest.mark.parametrize(
    "settings", [{"x": "theta"}, {"kind": "map", "x": "beta", "y": "theta", "value": "m"}]
)
def test_thresholds_need_curves_against_beta(here, settings):
    onset = {"network": SMALL["network"], "methods": "bp", "critical_beta": {}}
    marked = {"experiment": "e", "kind": "error", "thresholds": "onset"} | settings
    top = {"experiments": {"e": SMALL, "onset": onset}, "figures": {"f": marked}}
    with pytest.raises(ValueError, match="marked on curves against beta"):
        plan_of(write(top=top))


def test_a_figure_of_two_layers_has_half_as_many_panels(here):
    thetas = {"theta": list(range(7)), "monte_carlo": None}
    assert figure({"kind": "magnetization", "x": "n"}, **thetas).panels == ("beta", "theta")
    with pytest.raises(ValueError, match="14 panels, past the limit of 12"):
        figure({"kind": "transient"}, evolve={"steps": 1}, **thetas)


def test_x_is_never_a_column_that_is_taken_or_unset(here):
    settings = {"critical_beta": {}, "beta": None, "theta": None, "monte_carlo": None}
    assert figure({"kind": "threshold", "curves": "epsilon"}, methods="bp", **settings).x == "theta"
