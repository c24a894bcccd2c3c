"""The claims on the methods' errors, on scores just on either side of each rule."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from kinetic_ising.study.axes import Point
from kinetic_ising.study.claims.cases import Evidence
from kinetic_ising.study.claims.rules import CLAIMS

ROW = Point(n=1000, c=3, epsilon=0, scale="1/c", beta=0.5, theta=0.1).by_name()
ROW |= dict.fromkeys(("stable", "equilibrated", "resolved"), True)
ROW |= {"method": "bp", "mse_stderr": 0.0, "m_mc_squared": 1.0}

SIZES = np.array([100, 200, 400, 800, 1600, 3200])
SCATTER = 0.1 * np.array([1, -2, 1, 1, -2, 1])  # it is symmetric, so it tilts no line
STDERR = stats.linregress(np.log(SIZES), SCATTER).stderr
MARGIN = stats.t.isf(stats.norm.sf(3), len(SIZES) - 2) * STDERR


def cases(claim, rows):
    scores = pd.DataFrame([ROW | row for row in rows])
    return list(CLAIMS[claim - 1].cases(Evidence(None, scores, scores)))


def line(slope, bounds=()):
    """Errors that follow a power of N. At the sizes in `bounds`, their upper bounds do."""
    errors = SIZES**slope * np.exp(SCATTER)
    return [
        {"n": n, "mse": x / 4, "mse_stderr": x / 4, "resolved": False}
        if n in bounds
        else {"n": n, "mse": x}
        for n, x in zip(SIZES, errors, strict=True)
    ]


@pytest.mark.parametrize(
    ("margins", "bounds", "supports"),
    [
        (-1.01, [], True),
        (-0.99, [], None),
        (0.99, [], None),
        (1.01, [], False),
        (1.01, [3200], None),
        (-1.01, [800, 3200], True),
        (-1.01, [400], None),
    ],
)
def test_an_exact_methods_slope_is_below_minus_a_half_by_its_margin(margins, bounds, supports):
    slope = -0.5 + margins * MARGIN
    (case,) = cases(5, line(slope, bounds))
    remark = f", but {len(bounds)} of 6 errors are only bounds" if bounds else ""
    assert (case.supports, case.aside) == (supports, False)
    assert case.text == f"c=3 β=0.5 θ=0.1: slope {slope:.2f} ± {STDERR:.2f}{remark}"


def test_a_line_needs_four_sizes_and_only_that_of_bp_counts():
    rows = line(-1.0)[:3] + [row | {"method": "tap"} for row in line(-1.0)[:4]]
    assert [(case.reading, case.aside) for case in cases(5, rows)] == [("For tap", True)]


def point(stderr=1.0, **errors):
    return [{"method": name, "mse": mse, "mse_stderr": stderr} for name, mse in errors.items()]


# An error of 10 ± 1 lies between 7 and 13. Four times that is 28 to 52.
EDGES = [(55.1, True), (54.9, None), (25.1, None), (24.9, False)]


@pytest.mark.parametrize(("rival", "supports"), EDGES)
def test_bp_is_more_accurate_at_a_quarter_of_the_error_wherever_both_lie(rival, supports):
    (case,) = cases(6, point(bp=10, tap=rival))
    assert (case.supports, case.reading) == (supports, "Against tap")


def test_an_error_within_three_standard_errors_of_zero_is_quoted_as_a_bound():
    (case,) = cases(6, point(bp=2.9, naive=3.1))
    assert case.text == "ε=0 β=0.5 θ=0.1: bp < 5.9e+00, naive 3.1e+00"


@pytest.mark.parametrize(("others", "supports"), [([500], [True]), ([500, 2000, 2000], [None] * 2)])
def test_methods_are_compared_at_the_commonest_size_or_the_largest_such(others, supports):
    rows = point(bp=1, tap=99)
    for i, n in enumerate(others):
        rows += [row | {"n": n, "instance": i} for row in point(bp=1, tap=1)]
    assert [case.supports for case in cases(6, rows)] == supports


@pytest.mark.parametrize(("naive", "apart"), EDGES)
def test_errors_of_one_size_lie_within_a_factor_of_four(naive, apart):
    case, _ = cases(7, point(naive=naive, tap=15, bp=10))
    assert case.reading == "Errors of one size"
    assert case.supports is {True: False, False: True, None: None}[apart]


@pytest.mark.parametrize(
    ("naive", "supports"), [(16.9, True), (17.1, None), (22.9, None), (23.1, False)]
)
def test_small_errors_are_below_a_tenth_of_m_in_root_mean_square(naive, supports):
    rows = point(1e-4, naive=naive * 1e-4, tap=5e-4, bp=4e-4)
    _, case = cases(7, [row | {"m_mc_squared": 0.2} for row in rows])
    assert case.supports is supports
    assert case.text.endswith("tap 5.0e-04, bp 4.0e-04, allowed 2.0e-03")


def test_a_beta_above_a_half_is_not_small():
    assert not cases(7, [row | {"beta": 0.51} for row in point(naive=1, tap=1, bp=1)])


@pytest.mark.parametrize(("power", "supports"), [(3.51, True), (3.49, False)])
def test_an_error_of_fourth_order_falls_with_a_power_above_three_and_a_half(power, supports):
    scales = {"naive": (0.1, 0.2), "tap": (0.1, 0.2, 0.4), "tap3": (0.1, 0.2, 0.4)}
    powers = {"naive": 2, "tap": 3, "tap3": power}
    rows = [
        {"method": method, "scale": str(scale), "mse": (7 * scale ** powers[method]) ** 2}
        for method in scales
        for scale in scales[method]
    ]
    (case,) = cases(9, [*rows, {"method": "tap3", "scale": "1/c", "mse": 1}])
    assert case.supports is supports
    assert case.text == f"ε=0 instance=0: slopes tap 3.00, tap3 {power}"
