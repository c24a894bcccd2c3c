import numpy as np

from kinetic_ising.study.experiments.transient import PredictedCourse, TrueCourse


def test_the_magnetization_at_each_time_is_the_mean_over_the_spins():
    m = np.array([[0, 0.5], [0.5, 1], [-1, 0]])
    for course in (PredictedCourse(m), TrueCourse(m, 0 * m, np.zeros(3))):
        found = {each.at: each.value for each in course.measured()}
        assert found == {0: 0.25, 1: 0.75, 2: -0.5}
