from types import SimpleNamespace

import numpy as np
import pytest

import kinetic_ising as ki
from kinetic_ising import algorithms
from kinetic_ising.study.experiments.infer import recover


def test_a_recovery_counts_the_wrong_links_and_the_relative_error_of_beta_j(monkeypatch):
    true = np.array([[0, 1.5, 0], [0, 0, 1], [1, 0, 0]])  # at β = 2, its norm is √17
    found = np.array([[1.0, 4, 1], [1, 0, 0], [0, 0, 0]])
    lengths = []

    def infer(spins, method):
        lengths.append(len(spins))
        return SimpleNamespace(model=ki.Model(ki.Network.from_matrix(found), 1))

    monkeypatch.setattr(algorithms, "infer", infer)
    model = ki.Model(ki.Network.from_matrix(true), 2)
    results = recover(model, 1, 1, method="ml", lengths=(10, 20))
    _, errors, false_links, missed_links = zip(*results, strict=True)
    assert lengths == [11, 21]  # a step lies between two states
    assert (false_links, missed_links) == ((3, 3), (2, 2))
    assert errors == pytest.approx([(12 / 17) ** 0.5] * 2)
