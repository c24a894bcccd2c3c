"""Time courses by Monte Carlo, for `evolve(model, "mc")`: averages over many replicas."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from ..model.schedule import Schedule
from ..network import Network
from ..results import Trajectory
from ..support.arrays import Indices, Vector
from ..support.machine import require_memory
from .courses import Course, course_of
from .kernels import measurements
from .kernels.measurements import Samples
from .kernels.tables import States, kernel_numbering
from .request import (
    BATCHES,
    CHAINS_PER_BLOCK,
    REPLICAS_PER_BLOCK,
    blocks_for,
    course_batches,
    course_memory,
    covariance_memory,
)
from .statistics import control, covariances, errors
from .statistics.covariances import Products


def evolve_replicas(
    models: Schedule,
    m0: Vector,
    pairs: Indices | None,
    replicas: int,
    seed: int,
    threads: int,
    covariance: bool,
) -> Trajectory:
    """m at times 0, 1, …, and ⟨σ_i(s) σ_j(t)⟩ for each row (i, j, s, t) of `pairs`."""
    network, rule, steps = models[0].network, models[0].rule, len(models)
    count = blocks_for(replicas, rule, shared=True)
    threads = min(threads, count, BATCHES)
    size = course_memory(network.n, len(network.sources), rule, count, steps, threads)
    job_phrase = f"Evolving n={network.n} spins for steps={steps} with replicas={replicas}"
    require_memory(size, job_phrase, "Take fewer steps or replicas.")
    if covariance:
        tallies = course_batches(rule, count) // BATCHES
        size += covariance_memory(network.n, tallies) + 520.0 * network.n * count
        require_memory(
            size, f"{job_phrase}, with covariance,", "Leave that out, or take fewer replicas."
        )
    with ThreadPoolExecutor(threads) as pool:
        course = course_of(models[0], m0, count, seed, pool, threads)
        return _follow(course, models, m0, pairs, covariance)


def _follow(
    course: Course, models: Schedule, m0: Vector, pairs: Indices | None, covariance: bool
) -> Trajectory:
    network, steps = models[0].network, len(models)
    products = _TwoTimeProducts(network, np.empty((0, 4), int) if pairs is None else pairs, course)
    products.note(time=0)

    m = np.zeros((steps + 1, network.n))
    stderr = np.zeros((steps + 1, network.n))
    batches = np.empty((steps + 1, network.n, BATCHES))
    m[0] = m0
    batches[0] = m0[:, None]

    symmetric = not m0.any()  # whether each mirror is still its chain's exact opposite
    event = np.zeros(network.n)  # how far one rare event moves m, after the control variates
    rare = np.zeros(network.n)  # what the events that were not seen may have done to m
    for t, model in enumerate(models, start=1):
        if covariance and t == steps:
            before = course.spins.copy()
        own_batches, correction, R = course.step(model)
        products.note(time=t)

        # As for a stationary m: error² = (the batches' spread)² + (rare events + rounding)²
        # First without the control variates.
        _, plain_spread = errors.mean_and_stderr(own_batches)
        # Then with them.
        control.correct(own_batches, correction)
        m[t], spread = errors.mean_and_stderr(own_batches)
        batches[t] = own_batches.reshape(network.n, BATCHES, -1).mean(axis=2)
        own = errors.leftover_swing(model, m[t - 1]) / course.chains
        event = course.inherited(R, np.maximum(own, course.schedule_event()), event)
        event = np.minimum(event, 2)  # no mean can move further
        unseen = errors.unseen_after_control(plain_spread, course.event(), spread, event)
        rare = np.maximum(unseen, course.untouched * rare)  # even a saturating field leaves that

        symmetric = symmetric and not model.field.any()
        if not symmetric:
            stderr[t] = np.hypot(spread, rare + course.rounding())

    path = Trajectory(m, stderr, batches=batches)
    if pairs is not None:
        correlations, their_stderr = products.estimate()
        path = replace(path, correlations=correlations, correlations_stderr=their_stderr)
    return _with_covariances(path, stderr[-1], course, before) if covariance else path


def _with_covariances(
    path: Trajectory, stderr: Vector, course: Course, before: States
) -> Trajectory:
    """From each block's states before and after the last step, where m has this `stderr`."""
    model, blocks = course.sampler.model, len(before)
    n = model.n
    earlier = _by_batch(course, measurements.states_by_chain(before, n, CHAINS_PER_BLOCK))
    later = _by_batch(course, course.pair_samples(before))
    in_users_order = np.ix_(*[kernel_numbering(model.network).places] * 2)
    swing = course.sampler.pair_swing()
    event = np.maximum(2 * swing / (blocks * REPLICAS_PER_BLOCK), course.sample_event())
    one_chain = 1 / course.independent_chains  # which may lack the covariance

    equal, spread = covariances.estimate([Products.of(y, y) for y in later])
    equal = equal[in_users_order]
    equal_stderr = covariances.with_allowance(
        spread[in_users_order], np.outer(swing, event) + one_chain * np.abs(equal), (swing, swing)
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
            spread[in_users_order], event + one_chain * np.abs(lagged), (np.ones(n), swing)
        ),
    )


def _by_batch(course: Course, samples: Samples) -> list[Samples]:
    """From the axes chain, spin and block: for each batch, the axes spin and sample."""
    batch = course.batch_of_chains().T
    return [samples.transpose(1, 0, 2)[:, batch == each] for each in range(course.batches)]


class _TwoTimeProducts:
    """σ_i(s) σ_j(t) in every chain, for each row (i, j, s, t) of `pairs`."""

    def __init__(self, network: Network, pairs: Indices, course: Course) -> None:
        self._places = kernel_numbering(network).places[pairs[:, :2]]
        self._times = pairs[:, 2:]
        self._course = course
        self._differ = np.zeros((len(pairs), len(course.spins)), "<u8")  # a bit for each chain

    def note(self, time: int) -> None:
        """Take in the spins that are wanted at this time."""
        for row, side in np.argwhere(self._times == time):
            self._differ[row] ^= self._course.spins[:, self._places[row, side]]

    def estimate(self) -> tuple[Vector, Vector]:
        """The mean of each product, and its standard error."""
        differs = np.unpackbits(self._differ.view(np.uint8), axis=1, bitorder="little")
        batch = self._course.batch_of_chains().ravel()
        shares = [differs[:, batch == each].mean(axis=1) for each in range(self._course.batches)]
        products = 1 - 2 * np.stack(shares, axis=1)
        return errors.estimate(products, event=1 / self._course.independent_chains)
