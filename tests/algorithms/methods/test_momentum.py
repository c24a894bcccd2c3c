"""Momentum on linear steps, whose rates of decay are known."""

import numpy as np
import plain
import pytest

from kinetic_ising.algorithms.methods.interface import Method
from kinetic_ising.algorithms.methods.stationary import Momentum

MODEL = plain.free(2)


def momentum(A):
    """The step multiplies by A both m and its state, which starts as 2m."""
    return Momentum(Method(lambda _, p: (A @ p.m, (A @ p.state[0],)), lambda _, m: (2 * m,)))


def sizes(flow, first, steps):
    past, found = flow.method.start(MODEL, np.array([first, 0.0])), []
    for t in range(1, steps + 1):
        past, _ = flow.advance(MODEL, past)
        assert past.t == t + 1
        found.append(np.hypot(*past.m))
    assert past.state[0] == pytest.approx(2 * past.m, rel=1e-6, abs=0)
    return np.array(found)


def test_a_slow_decay_reaches_the_rate_of_richardsons_iteration():
    rate, omega = 0.999, 1.85
    found = sizes(momentum(rate * np.eye(2)), 0.1, 400)
    assert found[-1] / found[-2] == pytest.approx(np.roots([1, -omega * rate, omega - 1]).max())


@pytest.mark.parametrize(
    ("rate", "first"), [(0.8, 1e-3), (0.99, 1), (1.01, 1e-6)], ids=["fast", "far", "unstable"]
)
def test_only_a_slow_decay_near_its_end_is_hurried(rate, first):
    expected = first * rate ** np.arange(1, 151)
    assert sizes(momentum(rate * np.eye(2)), first, 150) == pytest.approx(expected, 1e-9, 0)


def test_a_spiral_that_momentum_would_throw_out_goes_back_to_the_plain_iteration_for_good():
    found = sizes(momentum(0.98 * np.array([[0, 1], [-1, 0]])), 1e-4, 300)
    assert found[101:] / found[100:-1] == pytest.approx(0.98)


def test_a_second_run_is_not_drawn_towards_the_first():
    flow = momentum(0.999 * np.eye(2))
    sizes(flow, 0.1, 100)
    assert not sizes(flow, 0, 40).any()
