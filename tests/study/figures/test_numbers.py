"""A figure's CSV file has the numbers that it draws, and its settings reach the picture."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import LogNorm
from matplotlib.image import imread
from studies import SMALL, compute, outputs, tables, write

from kinetic_ising.study.figures.drawing.page import draw
from kinetic_ising.study.figures.rows import figure_rows
from kinetic_ising.study.tables.query import Tables

SEVERAL = SMALL["network"] | {"instances": 3}


def made(figure, top=None, **changes):
    """The figure's CSV file, and its drawing."""
    top = {"figures": {"f": {"experiment": "e"} | figure}} | (top or {})
    plan = compute(write(top=top, **changes), until="figure")
    files = {path.stem: path for path in outputs(plan, "tables", "e")}
    marks = figure_rows(plan.figures["f"], Tables(plan.experiments["e"], files))
    numbers = pd.read_csv("results/my/figures/f.csv", dtype={"doubt": str})
    return numbers.fillna({"doubt": ""}), draw(plan.figures["f"], marks)


def summary(quantity):
    return tables("results/my")["e/summary"].query("quantity == @quantity")


def test_an_average_against_temperature_has_the_summarys_numbers(here):
    figure = {"kind": "error", "x": "temperature", "curves": "damping", "average": "instance"}
    figure |= {"xlim": [0.2, 4], "ylim": [1e-9, 1], "xlabel": "T", "ylabel": "error"}
    settings = {"beta": None, "temperature": [0.7, 3], "damping": [0, 0.5], "methods": ["naive"]}
    numbers, drawing = made(figure, network=SEVERAL, **settings)
    assert list(numbers) == ["damping", "temperature", "mse", "low", "high", "doubt"]
    rows = summary("mse")
    assert list(numbers.temperature) == [3, 3, 0.7, 0.7]
    assert list(numbers.mse) == list(rows["mean"])
    assert list(numbers.high) == list(rows["mean"] + rows.stderr)

    (axes,) = drawing.axes
    points = {
        tuple(xy) for line in axes.lines if line.get_alpha() == 0.3 for xy in line.get_xydata()
    }
    assert points == set(zip(numbers.temperature, numbers.mse, strict=True))
    assert (axes.get_xlim(), axes.get_ylim()) == ((0.2, 4), (1e-9, 1))
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("T", "error")


def test_an_average_marks_a_doubtful_instance_and_bounds_a_mean_that_is_noise(here):
    figure = {"kind": "error", "average": "instance"}
    numbers, drawing = made(figure, network=SEVERAL, beta=[0.05, 2], methods=["bp"], max_iter=20)
    assert list(numbers.doubt) == ["upper bound", "doubtful instances"]
    assert numbers.mse[0] > max(summary("mse")["mean"].iloc[0], 0)
    assert "doubtful instances" in [text.get_text() for text in drawing.legends[0].texts]


NO_STATE = {"monte_carlo": None, "methods": ["naive"]}


@pytest.mark.parametrize(
    ("kind", "quantity", "settings"),
    [
        ("magnetization", "m", {}),
        ("observable", "abs_m", {"observables": ["abs_m"]}),
        ("transient", "m", {"evolve": {"steps": 3}, "monte_carlo": {"replicas": 640}}),
        ("recovery", "error", NO_STATE | {"infer": {"steps": [300, 600]}}),
        ("threshold", "beta_cr", NO_STATE | {"critical_beta": {}, "beta": None, "theta": None}),
    ],
)
def test_every_kind_of_experiment_has_an_average(here, kind, quantity, settings):
    numbers, _ = made({"kind": kind, "average": "instance"}, network=SEVERAL, **settings)
    assert sorted(numbers[quantity].dropna()) == sorted(summary(quantity)["mean"])


def test_a_map_draws_an_uneven_grid_truly_and_hatches_doubtful_cells(here):
    figure = {"kind": "map", "x": "beta", "y": "max_iter", "value": "mse", "yscale": "log"}
    numbers, drawing = made(figure, beta=[0.5, 0.6, 1], max_iter=[1, 100], methods=["naive"])
    axes, _ = drawing.axes
    mesh, *hatched = axes.collections
    corners = mesh.get_coordinates()
    assert corners[0, :, 0].tolist() == pytest.approx([0.45, 0.55, 0.8, 1.2])
    assert corners[:, 0, 1].tolist() == pytest.approx([0.1, 10, 1000])
    assert isinstance(mesh.norm, LogNorm)
    expected = summary("mse").pivot(index="max_iter", columns="beta", values="mean")
    assert np.array_equal(mesh.get_array(), expected)
    assert np.array_equal(numbers.pivot(index="max_iter", columns="beta", values="mse"), expected)
    doubtful = (summary("mse").trusted == 0).sum()
    assert (
        sum(len(cells.get_paths()) for cells in hatched) == (numbers.doubt != "").sum() == doubtful
    )
    assert 3 <= doubtful < 6


def test_a_map_of_a_time_course_has_a_panel_for_the_reference(here):
    course = {"evolve": {"steps": 3, "m0": [-1, 1]}, "monte_carlo": {"replicas": 640}, "beta": 1}
    numbers, drawing = made({"kind": "map", "x": "t", "y": "m0", "value": "m"}, **course)
    titles = [axes.get_title() for axes in drawing.axes[:-1]]
    assert titles == ["naive mean field", "dynamic BP", "Monte Carlo"]
    assert sorted(numbers.m) == sorted(summary("m")["mean"])


@pytest.mark.parametrize("place", ["x", "curves", "panels"])
def test_names_and_labels_stay_text(here, place):
    names, label = ["=$a^{$ <b>.csv", "_2 & $.csv"], r"$\broken{$ <i>"
    for name, links in zip(names, ["x,y,1\n", "x,y,1\ny,z,1\n"], strict=True):
        Path(name).write_text(f"source,target,weight\n{links}")
    figure = {"kind": "magnetization", place: "network", "ylabel": label}
    settings = {"network": {"file": names}, "beta": 1} | NO_STATE
    numbers, drawing = made(figure, {"formats": ["svg"]}, **settings)
    assert list(numbers.network) == [f"'{names[0]}", names[1]]
    assert len(drawing.axes) == (2 if place == "panels" else 1)  # n needs no panels of its own
    texts = {text.text for text in ElementTree.parse("results/my/figures/f.svg").iter()}
    assert {*names, label} <= texts


def test_a_style_sets_the_size_and_the_colours(here):
    style = {"figure.figsize": [2, 3], "savefig.dpi": 100, "axes.prop_cycle": "cycler(color=['m'])"}
    made({"kind": "error"}, {"style": style})
    picture = imread("results/my/figures/f.png")
    assert picture.shape[:2] == (300, 200)
    assert (abs(picture[..., :3] - [0.75, 0, 0.75]).max(axis=2) < 0.01).any()
