"""Every kind of figure, plain and averaged, draws what the tables say under the right names."""

import warnings
from pathlib import Path

import numpy as np
import pytest
from matplotlib.colors import CenteredNorm, LogNorm, to_hex
from pictures import SIZE_ONLY, assert_readable, check_figure, picture_of
from studies import EXAMPLES, compute, drawn_networks, tables, write

import kinetic_ising as ki
from kinetic_ising.study.figures.drawing.style import LOOKS

NETWORK = {"n": 8, "c": 2, "epsilon": [0, 1], "instances": 3}
MAGNET = {"n": 8, "c": 8, "epsilon": 1, "couplings": "ferro", "scale": 0.2}
ALONE = {"monte_carlo": None}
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


def study(figure, top=None, **changes):
    """A study with the one figure `f`, whose tables are made."""
    top = {"figures": {"f": {"experiment": "e"} | figure}} | (top or {})
    return compute(write(top=top, **changes))


def checked(figure, top=None, **changes):
    picture = check_figure(study(figure, top, **changes), "f")
    assert_readable(picture)
    assert not picture.warnings
    return picture


@pytest.mark.parametrize("average", [{}, {"average": "instance"}], ids=["plain", "averaged"])
@pytest.mark.parametrize(("experiment", "figure"), FIGURES)
def test_curves_are_what_the_tables_say(here, experiment, figure, average):
    network = NETWORK | {"instances": 3 if average or experiment != "stationary" else 1}
    checked(figure | average, network=network, **EXPERIMENTS[experiment])


@pytest.mark.parametrize(("experiment", "value", "y"), MAPS)
def test_a_map_is_what_the_tables_say(here, experiment, value, y):
    figure = {"kind": "map", "x": "epsilon", "y": y, "value": value}
    checked(figure, network=NETWORK, **EXPERIMENTS[experiment])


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
    diagonal = axes.lines[0]
    assert (diagonal.get_slope(), np.ptp(diagonal.get_xy1())) == (1, 0)


def test_a_scatter_of_a_large_network_has_evenly_spaced_spins(here):
    network = {"n": 4500, "c": 1, "epsilon": 0}
    plan = study({"kind": "scatter"}, network=network, beta=1, methods=["naive"])
    assert list(picture_of(plan, "f").numbers.label) == list(range(0, 4500, 3))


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
        "network": NETWORK | {"epsilon": 0, "instances": 1},
    }
    picture = checked(figure, exact=True, **settings | ALONE | both)
    titles = [axes.get_title() for axes in picture.panels]
    assert titles == ["parallel, diamond closure", "sequential, exact"]


def test_a_figure_with_nothing_to_draw_says_so(here):
    settings = ALONE | {"methods": ["naive"], "observables": ["entropy_production"]}
    picture = picture_of(study({"kind": "observable"}, **settings), "f")
    assert picture.warnings == ["the figure f: no method gives a value of entropy_production here."]
    assert [text.get_text()[:15] for text, _ in picture.texts] == ["Nothing to draw"]


@pytest.mark.parametrize("average", [{}, {"average": "instance"}], ids=["plain", "averaged"])
@pytest.mark.parametrize("kind", ["magnetization", "error"])
def test_one_well_has_its_own_mark_and_is_no_upper_bound(here, kind, average):
    stuck = {"network": MAGNET, "beta": 4, "monte_carlo": {"sweeps": 5e4, "start": -1}}
    picture = checked({"kind": kind} | average, **stuck)
    assert set(picture.numbers.doubt) - {""} == {"one well"}
    assert "one well" in picture.legend


def test_a_large_error_against_one_well_keeps_its_value(here):
    Path("up.py").write_text(
        "import kinetic_ising as ki\nki.register_method('up')(lambda model, past: 0 * past.m + 1)"
    )
    stuck = {"network": MAGNET, "beta": 4, "monte_carlo": {"sweeps": 5e4, "start": -1}}
    picture = checked({"kind": "error"}, {"plugins": ["up.py"]}, methods=["up"], **stuck)
    assert (picture.numbers.mse.item(), picture.numbers.doubt.item()) == (
        pytest.approx(4, abs=0.01),
        "one well",
    )


@pytest.mark.parametrize("kind", ["error", "scatter", "magnetization"])
@pytest.mark.parametrize("start", [0, 1])
def test_a_doubtful_simulation_and_a_stopped_method_are_marked(here, kind, start):
    settings = {"beta": [0.3, 4], "theta": 0.001, "max_iter": 2}
    simulation = {"sweeps": 5e4, "start": start}
    picture = checked({"kind": kind}, network=MAGNET, monte_carlo=simulation, **settings)
    assert {"not converged", "one well" if start else "not equilibrated"} <= set(picture.legend)


def test_an_unstable_point_has_a_ring(here):
    picture = checked({"kind": "magnetization"}, network=MAGNET, beta=2, theta=1e-18, **ALONE)
    assert list(picture.legend) == ["naive mean field", "dynamic BP", "unstable"]


def test_every_doubt_has_a_look_of_its_own_without_colour():
    assert len({(str(look.marker), look.face, look.size) for look in LOOKS.values()}) == 9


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
    stuck = {"network": MAGNET, "beta": 4, "monte_carlo": {"sweeps": 5e4, "start": -1}}
    picture = checked({"kind": "magnetization"}, theta=0, starts=2, **stuck)
    assert picture.panels[0].get_ylabel() == r"$\langle m_i \rangle$"
    picture = checked({"kind": "magnetization"}, theta=0, network=MAGNET, exact=True, **ALONE)
    assert picture.panels[0].get_ylabel() == r"$|\langle m_i \rangle|$"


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


def test_a_bound_at_infinite_temperature_does_not_stretch_the_error_axis(here):
    picture = checked({"kind": "error"}, beta=[0, 0.5, 1])
    heights = np.concatenate([line.get_ydata() for line in picture.panels[0].lines])
    assert np.nanmin(heights) == pytest.approx(picture.numbers.mse[2:].min() / 30, abs=0)
    assert picture.numbers.mse[0] < 1e-17  # the file has the true bound
    picture = checked({"kind": "error", "ylim": [1e-20, 1]}, beta=[0, 0.5, 1])
    assert picture.panels[0].lines[0].get_ydata()[0] < 1e-17


@pytest.mark.parametrize(("ylim", "direction"), [([1e-12, 1], -1), ([1, 1e-12], 1)])
def test_an_arrow_points_to_smaller_errors_whichever_way_the_axis_runs(here, ylim, direction):
    picture = checked({"kind": "error", "ylim": ylim}, beta=0.05, methods=["bp"])
    assert picture.legend["upper bound"].get_marker().vertices[:, 1].sum() * direction > 0
    assert picture.panels[0].get_ylim() == tuple(ylim)


@pytest.mark.parametrize("kind", ["magnetization", "scatter"])
def test_a_well_that_a_random_start_chose_is_marked(here, kind):
    settings = ALONE | {"network": MAGNET, "beta": [0.2, 2], "starts": 8, "exact": True}
    picture = checked({"kind": kind}, methods=["naive"], theta=0.02, **settings)
    assert "starts disagree" in picture.legend


@pytest.mark.parametrize(("xlim", "is_seen"), [([0.1, 4], True), ([2, 0.1], False)])
def test_a_doubtful_cell_is_hatched_if_any_of_it_is_seen(here, xlim, is_seen):
    figure = {"kind": "map", "x": "beta", "y": "theta", "value": "mse", "xlim": xlim}
    stuck = {"network": MAGNET, "beta": [0.5, 5], "monte_carlo": {"sweeps": 5e4, "start": -1}}
    picture = picture_of(study(figure, methods=["naive"], **stuck), "f")
    _, *hatched = picture.panels[0].collections
    assert sum(len(each.get_paths()) for each in hatched) == is_seen
    assert (list(picture.legend), picture.warnings) == (["one well"] * is_seen, [])


def test_a_line_is_strong_only_between_sound_marks_and_never_joins_words(here):
    picture = checked({"kind": "error"}, beta=[0.05, 1.5, 2], methods=["bp"])
    faint, strong = (x.get_ydata() for x in picture.panels[0].lines if x.get_marker() == "None")
    assert list(faint) == pytest.approx(list(picture.numbers.mse), abs=0)
    assert list(np.isnan(strong)) == [True, False, False]
    (axes,) = checked({"kind": "magnetization", "x": "method"}).panels
    assert {line.get_linestyle() for line in axes.lines} == {"None"}
    assert axes.get_xlim() == (-0.5, 2.5)


def test_a_map_draws_an_uneven_grid_truly(here):
    figure = {"kind": "map", "x": "beta", "y": "max_iter", "value": "mse", "yscale": "log"}
    picture = checked(figure, beta=[0.5, 0.6, 1], max_iter=[1, 100], methods=["naive"])
    mesh = picture.panels[0].collections[0]
    corners = mesh.get_coordinates()
    assert corners[0, :, 0].tolist() == pytest.approx([0.45, 0.55, 0.8, 1.2])
    assert corners[:, 0, 1].tolist() == pytest.approx([0.1, 10, 1000])
    assert isinstance(mesh.norm, LogNorm)
    assert list(picture.legend) == ["doubtful instances"]


@pytest.mark.parametrize(
    ("theta", "is_centred"), [([-0.1, 0.3], True), ([-0.3, 0.1], True), ([-0.001, 0.3], False)]
)
def test_a_maps_colours_are_centred_on_zero_if_it_has_both_signs(here, theta, is_centred):
    figure = {"kind": "map", "x": "beta", "y": "theta", "value": "m"}
    picture = checked(figure, theta=theta, methods=["naive"], **ALONE)
    norm, m = picture.panels[0].collections[0].norm, picture.numbers.m
    assert isinstance(norm, CenteredNorm) == is_centred
    largest = m.abs().max()
    assert (norm.vmin, norm.vmax) == pytest.approx((-largest if is_centred else m.min(), largest))


def test_hatching_is_white_on_dark_cells_and_black_on_light_ones(here):
    figure = {"kind": "map", "x": "beta", "y": "theta", "value": "m"}
    picture = checked(figure, methods=["naive"], max_iter=1, **ALONE)
    _, *hatched = picture.panels[0].collections
    lefts = {to_hex(x.get_edgecolor()[0]): x.get_paths()[0].vertices[0, 0] for x in hatched}
    assert lefts == {"#ffffff": 0.25, "#000000": 0.75}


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
