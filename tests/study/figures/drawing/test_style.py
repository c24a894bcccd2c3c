"""The looks of curves and doubts, and what a user's style changes."""

from matplotlib.image import imread
from pictures import checked, drawn, picture_of, quick_study

from kinetic_ising.study.figures.drawing.style import LOOKS


def test_every_doubt_has_a_look_of_its_own_without_colour():
    assert len({(str(look.marker), look.face, look.size) for look in LOOKS.values()}) == 9


def test_a_style_sets_the_size_the_marks_and_the_colours(here):
    style = {"figure.figsize": [2, 3], "savefig.dpi": 100, "axes.prop_cycle": "cycler(color=['m'])"}
    plan = quick_study({}, {"style": style | {"lines.markersize": 7.6}}, "figure")
    picture = imread("results/my/figures/f.png")
    assert picture.shape[:2] == (300, 200)
    assert (abs(picture[..., :3] - [0.75, 0, 0.75]).max(axis=2) < 0.01).any()
    assert picture_of(plan, "f").legend["TAP"].get_markersize() == 7.6


def test_the_reference_is_a_larger_and_paler_copy_of_each_curve(here):
    picture = checked({"kind": "magnetization", "curves": "theta"}, theta=[0.1, 0.2], methods="bp")
    for name in ("$θ$ = 0.1", "$θ$ = 0.2"):
        look = picture.legend[name]
        pale, own = (x for x in picture.panels[0].lines if x.get_marker() == look.get_marker())
        assert pale.get_markersize() > own.get_markersize()
        assert pale.get_linewidth() > look.get_linewidth()


def test_a_method_keeps_its_colour_and_open_marks_stay_open(here):
    alone, beside = (drawn({}, methods=x, max_iter=1) for x in (["tap"], ["naive", "tap"]))
    assert alone.legend["TAP"].get_color() == beside.legend["TAP"].get_color()
    assert alone.legend["not converged"].get_markerfacecolor() == "white"
