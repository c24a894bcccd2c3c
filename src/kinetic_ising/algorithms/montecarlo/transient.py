"""Time courses, averaged over independent replicas."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Indices, Matrix, Vector
from ..machine import require_memory
from ..network import Network
from ..schedule import Schedule
from . import control, covariances, errors
from .block import Block, States
from .covariances import Products
from .layout import BATCHES, CHAINS_PER_BLOCK, REPLICAS_PER_BLOCK, blocks_for, memory_needed
from .parallel import Parallel, both_chains
from .request import Fluctuations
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
    covariance: Matrix | None = None
    covariance_stderr: Matrix | None = None
    lagged_covariance: Matrix | None = None
    lagged_covariance_stderr: Matrix | None = None


def evolve_replicas(
    models: Schedule, m0: Vector, pairs: Indices, replicas: int, seed: int, covariance: bool = False
) -> Course:
    """m at times 0, 1, …, and ⟨σ_i(s) σ_j(t)⟩ for each row (i, j, s, t) of `pairs`."""
    network, steps = models[0].network, len(models)
    count = blocks_for(replicas, models[0].rule)
    size = memory_needed(network.n, len(network.sources), 1, 1) + 2500.0 * count
    size += network.n * (32.0 * count + 280 * steps)
    job = f"Evolving n={network.n} spins for steps={steps} with replicas={replicas}"
    require_memory(size, job, "Take fewer steps or replicas.")
    if covariance:
        size += Fluctuations(covariance=True).memory(network.n, 1) + 520.0 * network.n * count
        require_memory(size, f"{job}, with covariance,", "Leave that out, or take fewer replicas.")

    start = start_tables(network, m0)
    blocks = [Block(start, seed, index) for index in range(count)]
    most_pilots = _MOST_PILOTS if control.needs_regression(network) else 2
    pilots = [Block(start, seed, count + i) for i in range(min(count // 8 + 1, most_pilots))]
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
        if covariance and t == steps:
            before = np.array([block.spins for block in blocks])
        R = control.slope_matrix(network, slopes)
        step = sweeper.follow(blocks, slopes, R, m0, carried)
        carried = step.carried
        products.note(time=t)

        batches[t] = step.batches
        m[t], plain_stderr = errors.mean_and_stderr(batches[t])
        floor = errors.unseen(plain_stderr, sweeper.course_event(m[: t + 1], count))

        control.correct(batches[t], step.correction)
        m[t], spread = errors.mean_and_stderr(batches[t])
        own = errors.leftover_swing(model, m[t - 1]) / (count * CHAINS_PER_BLOCK)
        leftover = control.inherited(R, own, leftover)
        floor = np.maximum(floor, np.minimum(errors.unseen(spread, leftover), plain_stderr))

        symmetric = symmetric and not model.field.any()
        if not symmetric:
            stderr[t] = np.hypot(spread, floor + sweeper.course_rounding())

    correlations, correlations_stderr = products.estimate(sweeper)
    course = Course(m, stderr, batches, correlations, correlations_stderr)
    if not covariance:
        return course
    return _with_covariances(course, sweeper, before, np.array([block.spins for block in blocks]))


def _with_covariances(course: Course, sweeper: Parallel, before: States, after: States) -> Course:
    """From each block's states before and after the last step."""
    n, blocks = sweeper.model.n, len(before)
    earlier = _by_batch(sweeper, covariances.states_by_chain(before, n, CHAINS_PER_BLOCK))
    later = _by_batch(sweeper, sweeper.step_samples(before, after))
    order = np.ix_(*[kernel_order(sweeper.model.network).places] * 2)
    swing = sweeper.sample_swing()
    event = np.maximum(
        2 * swing / (blocks * REPLICAS_PER_BLOCK), sweeper.course_event(course.m, blocks)
    )
    one_chain = 1 / (blocks * sweeper.independent_chains)  # which may lack the covariance

    equal, spread = covariances.estimate([Products.of(y, y) for y in later])
    equal = equal[order]
    equal_stderr = covariances.with_allowance(
        spread[order], np.outer(swing, event) + one_chain * np.abs(equal)
    )
    diagonal = np.diag_indices(n)
    equal[diagonal], equal_stderr[diagonal] = covariances.variance_of_spins(
        course.m[-1], course.stderr[-1]
    )
    lagged, spread = covariances.estimate(list(map(Products.of, earlier, later)))
    lagged = lagged[order]
    return replace(
        course,
        covariance=equal,
        covariance_stderr=equal_stderr,
        lagged_covariance=lagged,
        lagged_covariance_stderr=covariances.with_allowance(
            spread[order], event + one_chain * np.abs(lagged)
        ),
    )


def _by_batch(sweeper: Parallel, samples: covariances.Samples) -> list[covariances.Samples]:
    """From the axes chain, spin and block: for each batch, the axes spin and sample."""
    chains, _, blocks = samples.shape
    batch = np.array(
        [
            [sweeper.batch_of(chain % REPLICAS_PER_BLOCK, block) for block in range(blocks)]
            for chain in range(chains)
        ]
    )
    return [samples.transpose(1, 0, 2)[:, batch == each] for each in range(BATCHES)]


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
