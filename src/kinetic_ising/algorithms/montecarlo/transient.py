"""Time courses, averaged over independent replicas."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Indices, Matrix, Vector
from ..machine import require_memory
from ..model import Model
from .block import Block, counters, kernel_order, start_tables, sweep_tables
from .layout import REPLICAS_PER_BLOCK, blocks_for, memory_needed
from .tally import batch_means


def evolve_replicas(
    models: Sequence[Model], m0: Vector, pairs: Indices, replicas: int, seed: int
) -> tuple[Matrix, Matrix]:
    """Batches of m at times 0, 1, …, and of σ_i(s) σ_j(t) for each row (i, j, s, t) of `pairs`."""
    network, count = models[0].network, blocks_for(replicas)
    size = memory_needed(network.n, len(network.sources), 1, 1) + 1500.0 * count
    size += network.n * (16.0 * count + 280 * len(models))
    job = f"Evolving n={network.n} spins for steps={len(models)} with replicas={replicas}"
    require_memory(size, job, "Take fewer steps or replicas.")

    places, start = kernel_order(network).places, start_tables(network, m0)
    blocks = [Block(start, seed, index) for index in range(count)]
    batches = np.empty((len(models) + 1, network.n, REPLICAS_PER_BLOCK))
    batches[0] = m0[:, None]
    differ = np.zeros((len(pairs), count), "<u8")
    for t in range(len(models) + 1):
        for row, side in np.argwhere(pairs[:, 2:] == t):
            differ[row] ^= np.array([block.spins[places[pairs[row, side]]] for block in blocks])
        if t < len(models):
            tables, sums = (
                sweep_tables(models[t]),
                counters(network.n, REPLICAS_PER_BLOCK, np.uint64),
            )
            for block in blocks:
                block.advance(tables, 1, sums)
            batches[t + 1] = batch_means(models[t], sums, places, 2 * count)
    bits = np.unpackbits(differ.view(np.uint8), axis=1, bitorder="little")
    return batches, 1 - 2 * bits.reshape(len(pairs), 2 * count, REPLICAS_PER_BLOCK).mean(axis=1)
