import warnings

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from studies import EXAMPLES, compute, outputs, tables, write

from kinetic_ising.study.figures.drawing.curves import draw_points
from kinetic_ising.study.figures.drawing.page import draw
from kinetic_ising.study.figures.drawing.style import LOOKS, styles
from kinetic_ising.study.figures.rows import figure_rows
from kinetic_ising.study.tables.query import Tables


def drawn(settings, **changes):
    plan = compute(write(top={"figures": {"f": {"experiment": "e"} | settings}}, **changes))
    spec = plan.figures["f"]
    files = {path.stem: path for path in outputs(plan, "tables", "e")}
    return draw(spec, figure_rows(spec, Tables(plan.experiments["e"], files)))


def test_the_four_states_of_a_point_differ_without_colour():
    axes, (style,) = Figure().add_subplot(), styles("method", ("bp",))
    doubts = ["", "upper bound", "not converged", "not equilibrated"]
    draw_points(axes, pd.DataFrame({"place": range(4), "y": 1.0, "doubt": doubts}), style)
    looks = {x: set() for x in range(4)}
    for line in axes.lines:
        for x in line.get_xdata() if line.get_linestyle() == "None" else ():
            looks[x].add((str(line.get_marker()), line.get_markerfacecolor() == "white"))
    assert len(set(map(frozenset, looks.values()))) == 4


def test_an_unresolved_error_is_drawn_at_its_bound(here):
    figure = drawn({"kind": "error"}, beta=[0.1, 2], methods=["bp"])
    weak, strong = tables("results/my")["e/scores"].itertuples()
    assert (weak.resolved, strong.resolved) == (False, True)
    points = {str(line.get_marker()): line.get_xydata().tolist() for line in figure.axes[0].lines}
    assert points[str(LOOKS["upper bound"].marker)] == [
        [0.1, max(weak.mse, 0) + 3 * weak.mse_stderr]
    ]
    assert points["o"] == [[2, strong.mse]]


@pytest.mark.parametrize("kind", ["error", "scatter", "magnetization"])
def test_a_frozen_simulation_and_a_stopped_method_are_marked(here, kind):
    network = {"n": 8, "c": 8, "epsilon": 1, "couplings": "ferro", "scale": 1}
    figure = drawn({"kind": kind}, network=network, theta=0.001, max_iter=2)
    texts = [text.get_text() for text in figure.legends[0].texts] + [figure.axes[-1].get_title()]
    assert "not converged" in texts
    assert any("not equilibrated" in text for text in texts)


@pytest.mark.parametrize("x", ["n", "couplings", "scale", "theta", "method"])
def test_any_column_can_be_the_x_axis(here, x):
    network = {
        "n": [10, 20],
        "c": 2,
        "epsilon": 0,
        "couplings": ["binary", "ferro"],
        "scale": ["1/c", 0.1],
    }
    figure = drawn(
        {"kind": "magnetization", "x": x},
        network=network,
        beta=1,
        theta=[0.1, 0.2],
        monte_carlo=None,
    )
    curves = [
        line.get_ydata() for axes in figure.axes for line in axes.lines if line.get_alpha() == 0.3
    ]
    rows = tables("results/my")["e/magnetizations"]
    means = rows.groupby(["n", "couplings", "scale", "theta", "method"]).m.mean()
    assert np.sort(curves, axis=None) == pytest.approx(np.sort(means))
    assert np.shape(curves) == (16, 2)


def test_a_title_stays_text(here):
    title = r"$x$ and $\broken{$"
    figure = drawn({"kind": "error", "title": title})
    figure.savefig("f.png")  # as mathematics, it would not parse
    assert figure.get_suptitle() == title


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda p: p.stem)
def test_each_example_runs_to_its_figures(here, example, caplog):
    # The lattice is slow at its transition, and short recordings are too noisy for TAP.
    doubt = {"lattice": "the cap of", "recovery": "for tap, "}.get(example.stem)
    with warnings.catch_warnings():
        if doubt:
            warnings.filterwarnings("always", doubt)
        plan = compute(example, until="report")
    assert not doubt or doubt in caplog.text
    assert len(list(plan.study.results.glob("figures/*.p*"))) == 2 * len(plan.figures) > 0


def test_an_unstable_point_is_marked_and_methods_have_their_proper_names(here):
    network = {"n": 4, "c": 4, "epsilon": 1, "couplings": "ferro", "scale": 1}
    settings = {"network": network, "beta": 1, "theta": 1e-18, "monte_carlo": None}
    figure = drawn({"kind": "magnetization"}, **settings)
    texts = {text.get_text() for text in figure.legends[0].texts}
    assert texts == {"naive mean field", "dynamic BP", "unstable"}


def test_a_bound_at_infinite_temperature_does_not_stretch_the_error_axis(here):
    figure = drawn({"kind": "error"}, beta=[0, 0.5, 1])
    assert figure.axes[0].get_ylim()[0] > 1e-12
