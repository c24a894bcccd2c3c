"""The claims on where methods converge, on thresholds just on either side of each rule."""

from math import inf

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from kinetic_ising.study.axes import Point
from kinetic_ising.study.claims.cases import Evidence
from kinetic_ising.study.claims.rules import CLAIMS

CONFIDENCE = 1 - 2 * stats.norm.sf(3)
POINT = Point(n=1000, c=3, epsilon=0.5, couplings="binary", scale="1/c").by_name()


def ensemble(thresholds, **changes):
    row = POINT | {"method": "bp", "beta_max": 50} | changes
    return [row | {"instance": i, "beta_cr": float(x)} for i, x in enumerate(thresholds)]


def sample(mean, stderr=0.01, size=8):
    steps = np.linspace(-1, 1, size)
    return mean + stderr * steps / stats.sem(steps)


def cases(claim, *ensembles):
    rows = pd.DataFrame([row for rows in ensembles for row in rows])
    return list(CLAIMS[claim - 1].cases(Evidence(rows, None, None)))


@pytest.mark.parametrize(
    ("thresholds", "found", "words"),
    [
        (sample(2, 0.03), True, "2.00 ± 0.03"),
        ([3, 2, 4, 5, 6, inf, inf, inf], None, "from 2.00, and none in 3 of 8"),
        ([inf] * 8, False, "none up to 20"),
    ],
)
def test_all_instances_must_agree_on_whether_there_is_a_threshold(thresholds, found, words):
    rows = [ensemble(thresholds, epsilon=epsilon) for epsilon in (0, 0.49, 0.5)]
    for each in rows:
        each[-1]["beta_max"] = 20
    ((stops,), (always,)) = cases(1, *rows), cases(4, *rows)
    assert (stops.supports, stops.text) == (found, f"c=3 ε=0.5: β_cr {words}")
    assert always.supports is {True: False, False: True, None: None}[found]
    assert always.text == f"c=3 ε=0: β_cr {words}"


@pytest.mark.parametrize(
    ("share", "supports"), [(1.001, True), (0.999, None), (-0.999, None), (-1.001, False)]
)
@pytest.mark.parametrize(("stderr", "size"), [(0.07, 13), (0.15, 9)])
def test_a_threshold_grows_if_welchs_test_says_so(share, supports, stderr, size):
    first, second = sample(5, 0.1), sample(5, stderr, size)
    margin = stats.ttest_ind(second, first, equal_var=False).confidence_interval(CONFIDENCE).high
    rise = share * margin
    (case,) = cases(3, ensemble(first, epsilon=1), ensemble(second + rise))
    assert case.supports is supports
    assert case.text == f"c=3: 5.00 ± 0.10 at ε=1 → {5 + rise:.2f} ± {stderr:.2f} at ε=0.5"


def test_two_ensembles_of_equal_spread_have_the_freedom_of_both():
    first, second = [1, 3] * 4, [3, 5] * 4
    assert stats.ttest_ind(second, first).pvalue < 1 - CONFIDENCE
    (case,) = cases(3, ensemble(first, epsilon=1), ensemble(second))
    assert case.supports


@pytest.mark.parametrize(
    ("first", "second", "supports"),
    [
        ([2] * 8, [2.01] * 8, [True]),
        ([2] * 8, [2] * 8, [None]),
        ([1, 2] * 4, [2.01] * 7 + [inf], [True]),
        ([1, 2] * 4, [1.99] + [inf] * 7, [None]),
        ([2.01] * 7 + [inf], [1, 2] * 4, [False]),
        ([1] * 7 + [inf], [9] * 8, [None]),
        ([49] * 8, [inf] * 8, [True]),
        ([51] * 8, [inf] * 8, [None]),  # the second search stopped at 50
        ([inf] * 8, [inf] * 8, []),
    ],
)
def test_where_an_instance_has_no_threshold_the_ranges_must_not_overlap(first, second, supports):
    found = cases(3, ensemble(first, epsilon=1, beta_max=100), ensemble(second))
    assert [case.supports for case in found] == supports


@pytest.mark.parametrize(
    ("larger", "supports", "words"),
    [(6.3, True, "2.10 ± 0.00"), (5.7, False, "1.90 ± 0.00"), (inf, True, "none up to 16.7")],
)
def test_couplings_larger_by_the_root_of_c_divide_each_threshold_by_it(larger, supports, words):
    paper, rescaled = cases(2, ensemble(sample(4), c=4), ensemble([larger] * 8, c=9))
    assert (paper.supports, paper.aside) == (True, False)
    assert (rescaled.supports, rescaled.aside) == (supports, True)
    assert rescaled.text.startswith("ε=0.5: 2.00 ± ")
    assert rescaled.text.endswith(f" at c=4 → {words} at c=9")


def margin(stderr, size):
    return stats.t.interval(CONFIDENCE, size - 1, scale=stderr)[1]


BP, RIVAL = margin(0.02, 8), margin(0.01, 10)


@pytest.mark.parametrize(
    ("edge", "below", "above"),
    [
        (0.75 * (2 - BP) - RIVAL, False, None),
        (0.75 * (2 + BP) + RIVAL, None, True),
        (1.25 * (2 - BP) - RIVAL, True, None),
        (1.25 * (2 + BP) + RIVAL, None, False),
    ],
)
def test_regions_are_similar_within_a_quarter_by_both_margins(edge, below, above):
    naive, tap = cases(
        8,
        ensemble(sample(2, 0.02)),
        ensemble(sample(edge - 1e-4, size=10), method="naive"),
        ensemble(sample(edge + 1e-4, size=10), method="tap"),
    )
    assert (naive.supports, tap.supports) == (below, above)
    assert tap.text == f"c=3 ε=0.5: bp 2.00 ± 0.02, tap {edge + 1e-4:.2f} ± 0.01"


@pytest.mark.parametrize(
    ("bp", "tap", "supports"),
    [
        ([inf] * 8, [inf] * 8, [True]),
        ([39] * 8, [inf] * 8, [False]),
        ([41] * 8, [inf] * 8, [None]),  # tap's may lie just past 50, where the search stopped
        ([49] * 8, [49] * 7 + [inf], [None]),
        ([2] * 8, [2] * 7, []),
        ([2] * 7, [2] * 8, []),
    ],
)
def test_a_threshold_that_was_not_found_may_be_anywhere_past_the_search(bp, tap, supports):
    found = cases(8, ensemble(bp), ensemble(tap, method="tap"))
    assert [case.supports for case in found] == supports
