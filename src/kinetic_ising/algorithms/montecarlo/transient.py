"""Time courses, averaged over independent replicas."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Indices, Matrix, Vector
from ..machine import require_memory
from ..model import Model
from . import control, errors
from .block import Block
from .layout import BATCHES, CHAINS_PER_BLOCK, blocks_for, memory_needed
from .parallel import both_chains
from .tables import kernel_order, start_tables

_MOST_PILOTS = 64  # further blocks, whose states fit the control variates of each step


def evolve_replicas(
    models: Sequence[Model], m0: Vector, pairs: Indices, replicas: int, seed: int
) -> tuple[Matrix, Matrix, Vector, Vector, Matrix]:
    """m at times 0, 1, …, and ⟨σ_i(s) σ_j(t)⟩ for each row (i, j, s, t) of `pairs`.

    Each comes with its standard error. Last are the batches of m.
    """
    network, rule, steps = models[0].network, models[0].rule, len(models)
    count = blocks_for(replicas, rule)
    size = memory_needed(network.n, len(network.sources), 1, 1) + 2500.0 * count
    size += network.n * (32.0 * count + 280 * steps)
    job = f"Evolving n={network.n} spins for steps={steps} with replicas={replicas}"
    require_memory(size, job, "Take fewer steps or replicas.")

    places, start = kernel_order(network).places, start_tables(network, m0)
    blocks = [Block(start, seed, index) for index in range(count)]
    pilots = [Block(start, seed, count + i) for i in range(min(count // 8 + 1, _MOST_PILOTS))]
    batches = np.empty((steps + 1, network.n, BATCHES))
    m, stderr = np.zeros((2, steps + 1, network.n))
    batches[0], m[0] = m0[:, None], m0
    differ = np.zeros((len(pairs), count), "<u8")
    sweeper, carried = rule.load("sweeper")(models[0]), None
    symmetric, leftover = not m0.any(), np.zeros(network.n)
    for t in range(steps + 1):
        for row, side in np.argwhere(pairs[:, 2:] == t):
            differ[row] ^= np.array([block.spins[places[pairs[row, side]]] for block in blocks])
        if t == steps:
            break
        if sweeper.model is not models[t]:
            sweeper = rule.load("sweeper")(models[t])
        slopes = control.fit_slopes(sweeper.wiring, [block.spins for block in pilots])
        for block in pilots:
            sweeper.advance(block, 1)
        batches[t + 1], correction, carried = sweeper.follow(blocks, slopes, m0, carried)
        m[t + 1], plain = errors.mean_and_stderr(batches[t + 1])
        floor = errors.unseen(plain, sweeper.course_event(m[: t + 2], count))
        control.correct(batches[t + 1], correction)
        m[t + 1], spread = errors.mean_and_stderr(batches[t + 1])
        own = errors.leftover_swing(models[t], m[t]) / (count * CHAINS_PER_BLOCK)
        leftover = control.inherited(control.slope_matrix(network, slopes), own, leftover)
        floor = np.maximum(floor, np.minimum(errors.unseen(spread, leftover), plain))
        symmetric = symmetric and not models[t].field.any()  # mirrors are then exact opposites
        stderr[t + 1] = 0 if symmetric else np.hypot(spread, floor + sweeper.course_rounding())

    bits = np.unpackbits(differ.view(np.uint8), axis=1, bitorder="little").astype(float)
    by_block = both_chains(bits.reshape(len(pairs), count, CHAINS_PER_BLOCK)).swapaxes(0, 1)
    flips: Any = sum(sweeper.batched(flips, index) for index, flips in enumerate(by_block))
    event = 1 / (count * sweeper.independent_chains)
    return m, stderr, *errors.estimate(1 - flips / count, event), batches
