from types import SimpleNamespace

import numpy as np

from kinetic_ising.algorithms import Trajectory
from kinetic_ising.study.experiments.results import Measured, Scored
from kinetic_ising.study.experiments.transient import Transient


def test_the_magnetization_at_each_time_is_the_mean_over_the_spins():
    path = Trajectory(np.array([[0, 0.5], [0.5, 1], [-1, 0]]))
    outline, labels = SimpleNamespace(has_methods=True), ["a", "b"]
    for rows in (
        Transient.method_rows(outline, labels, path, None, None),
        Transient.reference_rows(outline, labels, Scored(path, (0, 0, 0), {})),
    ):
        found = {each.at: each.value for each in rows if isinstance(each, Measured)}
        assert found == {0: 0.25, 1: 0.75, 2: -0.5}
