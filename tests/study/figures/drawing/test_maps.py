"""A map's cells, colours and hatching."""

import pytest
from matplotlib.colors import CenteredNorm, LogNorm, to_hex
from pictures import ALONE, MAGNET, checked, picture_of, study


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


@pytest.mark.parametrize(("xlim", "is_seen"), [([0.1, 4], True), ([2, 0.1], False)])
def test_a_doubtful_cell_is_hatched_if_any_of_it_is_seen(here, xlim, is_seen):
    figure = {"kind": "map", "x": "beta", "y": "theta", "value": "mse", "xlim": xlim}
    stuck = {"network": MAGNET, "beta": [0.5, 5], "monte_carlo": {"sweeps": 5e4, "start": -1}}
    picture = picture_of(study(figure, methods=["naive"], **stuck), "f")
    _, *hatched = picture.panels[0].collections
    assert sum(len(each.get_paths()) for each in hatched) == is_seen
    assert (list(picture.legend), picture.warnings) == (["one well"] * is_seen, [])


def test_the_colours_span_all_values_and_each_of_a_few_cells_has_a_tick(here):
    figure = {"kind": "map", "x": "beta", "y": "theta", "value": "mse"}
    picture = checked(figure, theta=[0.1, 0.5], methods=["naive"])
    norm, errors = picture.panels[0].collections[0].norm, picture.numbers.mse
    assert (norm.vmin, norm.vmax) == pytest.approx((errors.min(), errors.max()), rel=1e-9, abs=0)
    assert picture.ticks(picture.panels[0].yaxis) == ["0.1", "0.5"]
