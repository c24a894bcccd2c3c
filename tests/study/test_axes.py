from types import SimpleNamespace

import pytest
from studies import write

from kinetic_ising.study import axes, values
from kinetic_ising.study.config.load import load_study
from kinetic_ising.study.plan.build import make_plan


def test_a_new_axis_changes_a_seed_only_away_from_its_default(monkeypatch):
    point = {name: axis.default or 1 for name, axis in axes.AXES.items()}
    before = axes.point_seed(1, SimpleNamespace(**point))
    new = axes.Axis(axes.Role.MODEL, values.SIZES, "", default=0.0, name="noise")
    monkeypatch.setitem(axes.AXES, "noise", new)
    assert axes.point_seed(1, SimpleNamespace(**point, noise=0.0)) == before
    assert axes.point_seed(1, SimpleNamespace(**point, noise=0.5)) != before


@pytest.mark.parametrize(
    ("name", "table"), [("mean", "summary"), ("doubt", "summary"), ("beta_cr", "thresholds")]
)
def test_an_axis_named_like_a_column_of_any_table_is_refused(here, monkeypatch, name, table):
    study = load_study([write()])
    monkeypatch.setitem(axes.AXES, name, axes.Axis(axes.Role.MODEL, values.SIZES, "", name=name))
    with pytest.raises(
        ValueError, match=f"no axis may be called '{name}', since the table {table}"
    ):
        make_plan(study)
