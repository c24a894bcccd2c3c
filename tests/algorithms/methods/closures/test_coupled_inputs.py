import numpy as np
import plain
import pytest

from kinetic_ising.algorithms.methods.closures.fourier import MARGIN
from kinetic_ising.algorithms.methods.closures.loop import coupled_average


def check(field, K):
    """Against the sum over all states of the inputs."""
    rng, spins = np.random.default_rng(1), plain.states(K.shape[1])
    a, upper = rng.uniform(-0.9, 0.9, (2, *K.shape)), rng.normal(0, 0.1, (*K.shape, K.shape[1]))
    upper = np.triu(upper, 1)
    mean, with_inputs = coupled_average(field, K, a, upper + upper.transpose(0, 2, 1))
    for case, i in np.ndindex(mean.shape):
        x = spins - a[case, i]
        Q = plain.weights(spins, a[case, i]) * (1 + ((x @ upper[i]) * x).sum(axis=1))
        terms = Q * np.tanh(field[i] + spins @ K[i])
        assert mean[case, i] == pytest.approx(terms.sum(), abs=1e-11)
        assert with_inputs[case, i] == pytest.approx(terms @ spins, abs=1e-11)


@pytest.mark.parametrize("degree", [3, 9])
@pytest.mark.parametrize("size", [0.01, 1, 30])
@pytest.mark.parametrize("field", [0, 3, -12, 80, -1e9])
def test_the_average_holds_for_weak_and_strong_fields_side_by_side(degree, size, field):
    K = np.random.default_rng(2).normal(size=(2, degree)) * [[size], [0.01]]
    check(np.array([field, 0.1]), K)


def test_a_node_on_which_an_inputs_factor_vanishes_keeps_its_digits():
    K = np.full((1, 9), MARGIN / 9)  # the spacing is π/(9K), so that the fifth node has ωK = π/2
    mean, with_inputs = coupled_average(np.zeros(1), K, np.zeros((2, 1, 9)), np.zeros((1, 9, 9)))
    spins = plain.states(9)
    assert mean == pytest.approx(0, abs=1e-8)
    assert with_inputs == pytest.approx(np.mean(spins[:, 0] * np.tanh(spins @ K[0])), abs=1e-8)


def test_one_hub_that_is_too_strong_is_refused():
    with pytest.raises(ValueError, match=r"can reach 1\.8e\+06"):
        check(np.zeros(2), np.array([[2e5] * 9, [1] * 9]))
