"""Time courses, averaged over independent replicas."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Indices, Matrix, Vector
from ..machine import require_memory
from ..network import Network
from ..schedule import Schedule
from . import control, errors
from .block import Block
from .layout import BATCHES, CHAINS_PER_BLOCK, blocks_for, memory_needed
from .parallel import Parallel, both_chains
from .sweepers import sweeper_of
from .tables import kernel_order, start_tables

_MOST_PILOTS = 64  # further blocks, whose states fit the control variates of each step


@dataclass(frozen=True)
class Course:
    """The fields of a `Trajectory` from Monte Carlo."""

    m: Matrix
    stderr: Matrix
    batches: Matrix
    correlations: Vector
    correlations_stderr: Vector


def evolve_replicas(
    models: Schedule, m0: Vector, pairs: Indices, replicas: int, seed: int
) -> Course:
    """m at times 0, 1, …, and ⟨σ_i(s) σ_j(t)⟩ for each row (i, j, s, t) of `pairs`."""
    network, steps = models[0].network, len(models)
    count = blocks_for(replicas, models[0].rule)
    size = memory_needed(network.n, len(network.sources), 1, 1) + 2500.0 * count
    size += network.n * (32.0 * count + 280 * steps)
    job = f"Evolving n={network.n} spins for steps={steps} with replicas={replicas}"
    require_memory(size, job, "Take fewer steps or replicas.")

    start = start_tables(network, m0)
    blocks = [Block(start, seed, index) for index in range(count)]
    pilots = [Block(start, seed, count + i) for i in range(min(count // 8 + 1, _MOST_PILOTS))]
    products = _Products(network, pairs, blocks)
    products.note(time=0)

    m = np.zeros((steps + 1, network.n))
    stderr = np.zeros((steps + 1, network.n))
    batches = np.empty((steps + 1, network.n, BATCHES))
    m[0] = m0
    batches[0] = m0[:, None]

    sweeper = sweeper_of(models[0])
    carried = None
    symmetric = not m0.any()  # whether each mirror is still its chain's exact opposite
    leftover = np.zeros(network.n)  # how far one rare event moves m, after the control variates
    for t, model in enumerate(models, start=1):
        if sweeper.model is not model:
            sweeper = sweeper_of(model)
        slopes = control.fit_slopes(sweeper.wiring, [block.spins for block in pilots])
        for block in pilots:
            sweeper.advance(block, 1)
        step = sweeper.follow(blocks, slopes, m0, carried)
        carried = step.carried
        products.note(time=t)

        batches[t] = step.batches
        m[t], plain_stderr = errors.mean_and_stderr(batches[t])
        floor = errors.unseen(plain_stderr, sweeper.course_event(m[: t + 1], count))

        control.correct(batches[t], step.correction)
        m[t], spread = errors.mean_and_stderr(batches[t])
        own = errors.leftover_swing(model, m[t - 1]) / (count * CHAINS_PER_BLOCK)
        leftover = control.inherited(control.slope_matrix(network, slopes), own, leftover)
        floor = np.maximum(floor, np.minimum(errors.unseen(spread, leftover), plain_stderr))

        symmetric = symmetric and not model.field.any()
        if not symmetric:
            stderr[t] = np.hypot(spread, floor + sweeper.course_rounding())

    correlations, correlations_stderr = products.estimate(sweeper)
    return Course(m, stderr, batches, correlations, correlations_stderr)


class _Products:
    """σ_i(s) σ_j(t) in every chain, for each row (i, j, s, t) of `pairs`."""

    def __init__(self, network: Network, pairs: Indices, blocks: list[Block]) -> None:
        self._places = kernel_order(network).places[pairs[:, :2]]
        self._times = pairs[:, 2:]
        self._blocks = blocks
        self._differ = np.zeros((len(pairs), len(blocks)), "<u8")  # a bit for each chain

    def note(self, time: int) -> None:
        """Take in the spins that are wanted at this time."""
        for row, side in np.argwhere(self._times == time):
            place = self._places[row, side]
            self._differ[row] ^= np.array([block.spins[place] for block in self._blocks])

    def estimate(self, sweeper: Parallel) -> tuple[Vector, Vector]:
        """The mean of each product, and its standard error."""
        rows, count = self._differ.shape
        bits = np.unpackbits(self._differ.view(np.uint8), axis=1, bitorder="little")
        by_chain = bits.reshape(rows, count, CHAINS_PER_BLOCK).astype(float)
        flips = np.zeros((rows, BATCHES))
        for index in range(count):
            flips += sweeper.batched(both_chains(by_chain[:, index]), index)
        return errors.estimate(1 - flips / count, event=1 / (count * sweeper.independent_chains))
