"""The mean of some instances, and what is known of it."""

import pytest
from studies import plan_of, write

from kinetic_ising.study.axes import Point
from kinetic_ising.study.experiments.results import Doubt, squared_error
from kinetic_ising.study.tables.gather import Summary


@pytest.mark.parametrize(
    ("errors", "doubts", "bound", "doubt", "trusted"),
    [
        ([10, 10], [], None, "", 2),  # each has a noise of 4, so their mean one of √8
        ([8, 8], [], 8 + 3 * 8**0.5, "upper bound", 2),
        ([-12, 8], [], 3 * 10, "upper bound", 2),  # here the instances' spread is the larger
        ([8, 8], [Doubt.ONE_WELL], 8 + 3 * 8**0.5, "one well", 1),
        ([10, 10], [Doubt.UNSTABLE], None, "doubtful instances", 1),
        ([10, 10], [Doubt.STARTS_DISAGREE], None, "starts disagree", 2),
    ],
)
def test_a_mean_error_is_a_bound_within_three_times_its_noise(
    here, errors, doubts, bound, doubt, trusted
):
    summary = Summary(plan_of(write()).experiments["e"])
    for instance, error in enumerate(errors):
        measured = squared_error(error, 4, frozenset(doubts if instance else []))
        summary.add(Point(n=2, instance=instance), "bp", [measured])
    (row,) = summary.rows()
    assert (row["bound"], row["doubt"], row["trusted"]) == (pytest.approx(bound), doubt, trusted)
