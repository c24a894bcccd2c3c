import pytest
from studies import plan_of, write

from kinetic_ising.study.figures.plan import AxisSettings
from kinetic_ising.study.figures.scales import scale_of, shifts_curves

ONSET = {"critical_beta": {}, "beta": None, "theta": None, "monte_carlo": None}


def figure(settings, **changes):
    top = {"figures": {"f": {"experiment": "e"} | settings}}
    return plan_of(write(top=top, **changes)).figures["f"]


@pytest.mark.parametrize(
    ("values", "limits", "scale"),
    [
        ([1, 2, 4], None, "log"),
        ([1, 2, 4], (0.5, 8), "log"),
        ([1, 2, 4], (8, 0), "linear"),
        ([0, 1, 100], None, "linear"),
        ([1, 100], None, "linear"),
        ([0.1, 0.16, 0.25, 0.4, 0.63], None, "log"),  # a logarithmic range, rounded
        ([100, 110, 120], None, "linear"),
        ([1, 2, 100], None, "log"),
    ],
)
def test_an_axis_has_the_scale_on_which_its_values_lie_more_evenly(values, limits, scale):
    assert scale_of("beta", values, AxisSettings(limits=limits)) == scale


@pytest.mark.parametrize(
    ("c", "instances", "is_shifted"), [([2, 3], 2, True), ([2, 3], 1, False), ([1, 2, 4], 2, False)]
)
def test_only_curves_with_bars_on_a_linear_axis_are_shifted(here, c, instances, is_shifted):
    network = {"n": 20, "c": c, "epsilon": 1, "instances": instances}
    assert (
        shifts_curves(figure({"kind": "threshold", "x": "c"}, network=network, **ONSET))
        == is_shifted
    )


def test_limits_must_be_above_zero_only_on_a_logarithmic_axis(here):
    figure({"kind": "error", "ylim": [1e-9, 1]})
    figure({"kind": "error", "ylim": [0, 1], "yscale": "linear"})
    with pytest.raises(ValueError, match="ylim must be above 0"):
        figure({"kind": "error", "ylim": [0, 1]})
    recordings = {"infer": {"steps": 100}, "methods": "ml", "monte_carlo": None}
    with pytest.raises(ValueError, match="xlim must be above 0"):
        figure({"kind": "recovery", "xlim": [0, 100]}, **recordings)
