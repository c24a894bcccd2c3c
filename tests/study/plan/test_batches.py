"""Which tasks share a job, and what the job is called."""

import pytest

from kinetic_ising.algorithms import Cost
from kinetic_ising.study.plan.batches import batches, name_of
from kinetic_ising.study.plan.jobs import Task


def task(seconds=0, stored=0, **place):
    return Task("", None, place=place, cost=Cost(seconds, 0, stored))


@pytest.mark.parametrize(
    ("tasks", "sizes"),
    [
        ([task(9, beta=beta) for beta in range(7)], [3, 3, 1]),
        ([task(9, beta=1)] * 7, [3, 3, 1]),
        ([task(stored=9e7, beta=beta) for beta in range(5)], [2, 2, 1]),
        ([task(beta=i // 600) for i in range(1200)], [600, 600]),
        ([task(6, beta=i // 2, theta=i % 2) for i in range(6)], [4, 2]),
        ([task(9, beta=i // 4, theta=i % 4) for i in range(8)], [3, 1, 3, 1]),
        ([task(1, beta=1), task(16, beta=2), task(1, beta=3)], [1, 2]),
        ([task(part="1of2"), task(part="2of2")], [1, 1]),
    ],
)
def test_cheap_tasks_share_jobs_of_bounded_size_and_costly_ones_go_alone(tasks, sizes):
    found = list(batches(tasks, costly=15))
    assert [len(batch) for batch in found] == sizes
    assert sorted(id(each) for batch in found for each in batch) == sorted(map(id, tasks))


def test_a_name_spans_the_axes_that_are_not_all_at_their_defaults():
    tasks = [task(n=9, scale="1/c", beta=1, theta=theta) for theta in (0.0, 0.5)]
    assert name_of(tasks, "0123456789") == "n=9/beta=1_theta=0..0.5-01234567"
