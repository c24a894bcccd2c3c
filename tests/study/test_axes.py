from types import SimpleNamespace

from kinetic_ising.study import axes, values


def test_a_new_axis_changes_a_seed_only_away_from_its_default(monkeypatch):
    point = {name: axis.default or 1 for name, axis in axes.AXES.items()}
    before = axes.point_seed(1, SimpleNamespace(**point))
    new = axes.Axis(axes.Role.MODEL, values.SIZES, "", default=0.0, name="noise")
    monkeypatch.setitem(axes.AXES, "noise", new)
    assert axes.point_seed(1, SimpleNamespace(**point, noise=0.0)) == before
    assert axes.point_seed(1, SimpleNamespace(**point, noise=0.5)) != before
