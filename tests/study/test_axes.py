from kinetic_ising.study import axes
from kinetic_ising.study.config import values


def test_a_new_axis_changes_a_seed_only_away_from_its_default(monkeypatch):
    point = {name: axis.default or 1 for name, axis in axes.AXES.items()}
    before = axes.point_seed(1, point)
    new = axes.Axis("noise", values.Sizes, float, "", default=0.0)
    monkeypatch.setattr(axes, "_DECLARED", (*axes._DECLARED, new))
    assert axes.point_seed(1, point | {"noise": 0.0}) == before
    assert axes.point_seed(1, point | {"noise": 0.5}) != before
