"""Time courses by Monte Carlo, for `evolve(model, "mc")`: averages over many replicas."""

from dataclasses import replace

import numpy as np

from ..model.schedule import Schedule
from ..network import Network
from ..results import Trajectory
from ..support.arrays import Indices, Vector
from ..support.machine import require_memory
from .kernels import measurements
from .kernels.block import Block
from .kernels.measurements import Samples
from .kernels.slopes import fit_slopes, needs_regression
from .kernels.tables import States, kernel_numbering, start_tables
from .request import (
    BATCHES,
    CHAINS_PER_BLOCK,
    COURSE_BYTES_A_LINK,
    REPLICAS_PER_BLOCK,
    blocks_for,
    covariance_memory,
    memory_needed,
)
from .samplers import Sampler, sampler_of
from .statistics import control, covariances, errors
from .statistics.covariances import Products
from .statistics.tally import both_chains

_MOST_PILOTS = 64  # further blocks, whose states fit the control variates of each step


def evolve_replicas(
    models: Schedule, m0: Vector, pairs: Indices | None, replicas: int, seed: int, covariance: bool
) -> Trajectory:
    """m at times 0, 1, …, and ⟨σ_i(s) σ_j(t)⟩ for each row (i, j, s, t) of `pairs`."""
    network, steps = models[0].network, len(models)
    count = blocks_for(replicas, models[0].rule)
    size = memory_needed(network.n, 0, 1, 1) + COURSE_BYTES_A_LINK * len(network.sources)
    size += 2500.0 * count + network.n * (32.0 * count + 280 * steps)
    job_phrase = f"Evolving n={network.n} spins for steps={steps} with replicas={replicas}"
    require_memory(size, job_phrase, "Take fewer steps or replicas.")
    if covariance:
        size += covariance_memory(network.n, 1) + 520.0 * network.n * count
        require_memory(
            size, f"{job_phrase}, with covariance,", "Leave that out, or take fewer replicas."
        )

    start = start_tables(network, m0)
    blocks = [Block(start, seed, index) for index in range(count)]
    most_pilots = _MOST_PILOTS if needs_regression(network) else 2
    pilots = [Block(start, seed, count + i) for i in range(min(count // 8 + 1, most_pilots))]
    products = _TwoTimeProducts(network, np.empty((0, 4), int) if pairs is None else pairs, blocks)
    products.note(time=0)

    m = np.zeros((steps + 1, network.n))
    stderr = np.zeros((steps + 1, network.n))
    batches = np.empty((steps + 1, network.n, BATCHES))
    m[0] = m0
    batches[0] = m0[:, None]

    sampler = sampler_of(models[0])
    carried = None
    symmetric = not m0.any()  # whether each mirror is still its chain's exact opposite
    event = np.zeros(network.n)  # how far one rare event moves m, after the control variates
    for t, model in enumerate(models, start=1):
        if sampler.model is not model:
            sampler = sampler_of(model)
        fitted = fit_slopes(sampler.wiring, [block.spins for block in pilots])
        slopes = control.Slopes(network, fitted)
        for block in pilots:
            sampler.advance(block, 1)
        if covariance and t == steps:
            before = np.array([block.spins for block in blocks])
        batches[t], correction, carried = sampler.follow(blocks, slopes, m0, carried)
        products.note(time=t)

        # As for a stationary m: error² = (the batches' spread)² + (rare events + rounding)²
        # First without the control variates. A sequential `course_event` reads that plain m[t].
        m[t], plain_spread = errors.mean_and_stderr(batches[t])
        plain_event = sampler.course_event(m[: t + 1], count)
        # Then with them.
        control.correct(batches[t], correction)
        m[t], spread = errors.mean_and_stderr(batches[t])
        own = errors.leftover_swing(model, m[t - 1]) / (count * CHAINS_PER_BLOCK)
        event = control.inherited(slopes.R, own, event)
        rare = errors.unseen_after_control(plain_spread, plain_event, spread, event)

        symmetric = symmetric and not model.field.any()
        if not symmetric:
            stderr[t] = np.hypot(spread, rare + sampler.course_rounding())

    path = Trajectory(m, stderr, batches=batches)
    if pairs is not None:
        correlations, their_stderr = products.estimate(sampler)
        path = replace(path, correlations=correlations, correlations_stderr=their_stderr)
    if not covariance:
        return path
    after = np.array([block.spins for block in blocks])
    return _with_covariances(path, stderr[-1], sampler, before, after)


def _with_covariances(
    path: Trajectory, stderr: Vector, sampler: Sampler, before: States, after: States
) -> Trajectory:
    """From each block's states before and after the last step, where m has this `stderr`."""
    n, blocks = sampler.model.n, len(before)
    earlier = _by_batch(sampler, measurements.states_by_chain(before, n, CHAINS_PER_BLOCK))
    later = _by_batch(sampler, sampler.step_samples(before, after))
    in_users_order = np.ix_(*[kernel_numbering(sampler.model.network).places] * 2)
    swing = sampler.pair_swing()
    event = np.maximum(
        2 * swing / (blocks * REPLICAS_PER_BLOCK), sampler.course_event(path.m, blocks)
    )
    one_chain = 1 / (blocks * sampler.independent_chains)  # which may lack the covariance

    equal, spread = covariances.estimate([Products.of(y, y) for y in later])
    equal = equal[in_users_order]
    equal_stderr = covariances.with_allowance(
        spread[in_users_order], np.outer(swing, event) + one_chain * np.abs(equal)
    )
    diagonal = np.diag_indices(n)
    equal[diagonal], equal_stderr[diagonal] = covariances.variance_of_spins(path.m[-1], stderr)
    lagged, spread = covariances.estimate(list(map(Products.of, earlier, later)))
    lagged = lagged[in_users_order]
    return replace(
        path,
        covariance=equal,
        covariance_stderr=equal_stderr,
        lagged_covariance=lagged,
        lagged_covariance_stderr=covariances.with_allowance(
            spread[in_users_order], event + one_chain * np.abs(lagged)
        ),
    )


def _by_batch(sampler: Sampler, samples: Samples) -> list[Samples]:
    """From the axes chain, spin and block: for each batch, the axes spin and sample."""
    chains, _, blocks = samples.shape
    batch = np.array(
        [
            [sampler.batch_of(chain % REPLICAS_PER_BLOCK, block) for block in range(blocks)]
            for chain in range(chains)
        ]
    )
    return [samples.transpose(1, 0, 2)[:, batch == each] for each in range(BATCHES)]


class _TwoTimeProducts:
    """σ_i(s) σ_j(t) in every chain, for each row (i, j, s, t) of `pairs`."""

    def __init__(self, network: Network, pairs: Indices, blocks: list[Block]) -> None:
        self._places = kernel_numbering(network).places[pairs[:, :2]]
        self._times = pairs[:, 2:]
        self._blocks = blocks
        self._differ = np.zeros((len(pairs), len(blocks)), "<u8")  # a bit for each chain

    def note(self, time: int) -> None:
        """Take in the spins that are wanted at this time."""
        for row, side in np.argwhere(self._times == time):
            place = self._places[row, side]
            self._differ[row] ^= np.array([block.spins[place] for block in self._blocks])

    def estimate(self, sampler: Sampler) -> tuple[Vector, Vector]:
        """The mean of each product, and its standard error."""
        rows, count = self._differ.shape
        bits = np.unpackbits(self._differ.view(np.uint8), axis=1, bitorder="little")
        by_chain = bits.reshape(rows, count, CHAINS_PER_BLOCK).astype(float)
        flips = np.zeros((rows, BATCHES))
        for index in range(count):
            flips += sampler.batched(both_chains(by_chain[:, index]), index)
        return errors.estimate(1 - flips / count, event=1 / (count * sampler.independent_chains))
