"""Belief propagation on whole spin histories: the paper's equations before their projection.

A history is an integer whose lowest bit is the latest state, with 1 for up. At time t the message
on the link j→i is the probability of j's history to t, given that of i to t−1. Spins on which j
merely acts sum to one and drop out, so only the in-degree counts.
"""

from collections.abc import Sequence

import numpy as np

from ...model import Model
from ...model.schedule import Schedule
from ...network import Network
from ...support.arrays import Indices, Matrix, Vector
from ...support.machine import require_memory

MOST_BITS = 24  # in the joint history of a spin and its inputs
_SIGN = np.array([-1.0, 1.0])


def evolve_histories(schedule: Schedule, m0: Vector) -> Matrix:
    """m at times 1, 2, …, from independent spins with means `m0`."""
    network, steps = schedule[0].network, len(schedule)
    others = network.sources != network.targets
    inputs = np.split(np.arange(len(others)), network.offsets[1:-1])
    inputs = [links[others[links]] for links in inputs]
    check_horizon(network, steps)
    size = 16.0 * 4**steps * 2 * len(others)
    require_memory(size, f"history_bp with steps={steps}", "Take fewer steps.")

    models = list(schedule)
    start = (1 + m0[:, None] * _SIGN) / 2
    messages = list(start[network.sources, :, None])
    m = np.empty((steps, network.n))
    for t in range(1, steps + 1):
        marginals, cavities = [], {}
        for j, links in enumerate(inputs):
            joint = _transitions(models[:t], j, links, start[j])
            incoming = [messages[link] for link in links]
            marginals.append(_sum_inputs(joint, incoming, kept=None))
            m[t - 1, j] = (marginals[j].reshape(-1, 2) @ _SIGN).sum()
            for k, reverse in enumerate(network.reverses[links]):
                if reverse >= 0 and t < steps:
                    cavities[reverse] = _sum_inputs(joint, incoming, kept=k)
        messages = [cavities.get(link, marginals[j]) for link, j in enumerate(network.sources)]
    return m


def check_horizon(network: Network, steps: int) -> None:
    """Refuse so many steps that a spin's joint history with its inputs would not fit."""
    degree = np.bincount(network.targets[network.sources != network.targets], minlength=1).max()
    if steps * (degree + 1) > MOST_BITS:
        raise ValueError(
            f"history_bp needs steps × (largest in-degree + 1) ≤ {MOST_BITS}, got steps={steps} "
            f"and in-degree {degree}. That allows at most {MOST_BITS // (degree + 1)} steps."
        )


def _transitions(models: Sequence[Model], j: int, links: Indices, start: Vector) -> Matrix:
    """The probability of j's history (axis 0), given each of its inputs' (the other axes)."""
    network, degree = models[0].network, len(links)
    own = slice(network.offsets[j], network.offsets[j + 1])
    joint = start.reshape(2, *[1] * degree)
    for t, model in enumerate(models):
        # Axes: j's earlier, latest and new states; then each input's earlier and latest states.
        self_coupling = model.couplings[own][network.sources[own] == j].sum()
        field = model.field[j] + self_coupling * _SIGN.reshape(2, 1)
        for coupling in model.couplings[links]:
            field = field[..., None, None] + coupling * _SIGN
        step = (1 + np.tanh(field) * _SIGN.reshape(2, *[1] * 2 * degree)) / 2
        joint = joint.reshape(2**t, 2, 1, *[2**t, 1] * degree) * step
        joint = joint.reshape(2 ** (t + 2), *[2 ** (t + 1)] * degree)
    return joint


def _sum_inputs(joint: Matrix, incoming: list[Matrix], kept: int | None) -> Matrix:
    """Sum over each input's history but that of `kept`, weighted by its message."""
    for k in reversed(range(len(incoming))):
        if k != kept:
            given = np.repeat(incoming[k].T, len(joint) // incoming[k].shape[1], axis=0)
            joint = np.einsum("a...x,ax->a...", np.moveaxis(joint, k + 1, -1), given)
    return joint.reshape(len(joint), -1)
