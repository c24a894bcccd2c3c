"""When `infer` warns that the trials share a time course."""

import numpy as np
import pytest

import kinetic_ising as ki
from kinetic_ising.algorithms.inference.dense import unlinked
from kinetic_ising.algorithms.inference.fit import checked_data, estimate_with
from kinetic_ising.algorithms.inference.time_course import follows_time_course


def is_flagged(spins):
    """The verdict for a model without links, which leaves the whole time course unexplained."""
    data = checked_data(spins, "sparse", False, None)
    return follows_time_course(data, unlinked(data))


def drawn(means, shape):
    return np.random.default_rng(1).uniform(-1, 1, shape) < means


# A course with this share of the variance stands out by about share × √(pairs of trials × steps ×
# spins) standard errors. The warning needs 6 of those, and a share of 0.003.
@pytest.mark.parametrize(
    ("share", "mean", "shape", "expected"),
    [
        (0.2, 0, (2, 400, 10), True),  # 13 errors
        (0.04, 0, (2, 400, 10), False),  # 2.5
        (0.02, 0, (10, 400, 20), True),  # 12
        (0.02, -0.8, (10, 400, 20), True),
        (0.02, 0, (10, 100, 4), False),  # 2.7
        (0.006, 0, (100, 100, 20), True),  # 19
        (0.006, -0.8, (100, 100, 20), True),
        (0.0015, 0, (200, 100, 40), False),  # 13
        (0.3, 0, (100, 4, 10), True),
    ],
)
def test_a_common_course_is_flagged_if_it_is_both_clear_and_large(share, mean, shape, expected):
    course = np.sqrt(share * (1 - mean**2)) * (-1) ** np.arange(shape[1])
    assert is_flagged(drawn(mean + course[:, None], shape)) is expected


def test_three_trials_seldom_flag_a_course_that_is_not_clear():
    course = np.sqrt(0.055) * (-1) ** np.arange(400)  # 3.3 errors, so 6 in under 1% of cases
    recordings = drawn(course[:, None], (100, 3, 400, 3))
    assert sum(map(is_flagged, recordings)) <= 5


def test_a_course_that_the_model_explains_is_not_flagged():
    slow = ki.Model(ki.Network.from_matrix(2 * np.eye(5)), 1)
    spins = ki.sample(slow, 60, 100, seed=1, start=1)
    data = checked_data(spins, "sparse", False, None)
    assert follows_time_course(data, unlinked(data))
    assert not follows_time_course(data, estimate_with("sparse", data))


def test_a_common_start_is_no_time_course():
    course = np.where(np.arange(60) < 5, 0.9, 0)
    assert not is_flagged(drawn(course[:, None], (100, 60, 10)))


@pytest.mark.parametrize("trials", [2, 3, 20, 100])
def test_trials_that_each_have_a_course_of_their_own_share_none(trials):
    courses = np.random.default_rng(2).choice([-0.3, 0.3], (trials, 200, 1))
    assert not is_flagged(drawn(courses, (trials, 200, 10)))


def test_slow_swings_in_many_trials_do_not_add_up_to_a_course():
    swings = np.random.default_rng(2).choice([-0.9, 0.9], (20, 30, 4, 1)).repeat(50, axis=2)
    assert not any(is_flagged(drawn(means, (30, 200, 5))) for means in swings)


def test_the_warning_holds_for_trials_of_unequal_length():
    spins = drawn(0.6 * np.sin(np.arange(200))[:, None], (10, 200, 5))
    with pytest.warns(UserWarning, match="common time course"):
        ki.infer([trial[: 200 - 15 * k] for k, trial in enumerate(spins)])
