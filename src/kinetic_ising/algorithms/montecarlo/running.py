"""Run a stationary simulation's blocks on threads, and add up their tallies."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import closing

import numpy as np
from tqdm import tqdm

from ..model import Model
from ..observables import OBSERVABLES
from ..support import machine
from ..support.arrays import Vector
from .accumulators import LagAccumulator, ObservableAccumulator, PairAccumulator, PatternAccumulator
from .kernels import measurements
from .kernels.block import Block, counters
from .kernels.slopes import fit_slopes
from .kernels.tables import States, start_tables
from .request import BATCHES, CHAINS_PER_BLOCK, REPLICAS_PER_BLOCK, Layout, Request, memory_needed
from .samplers import Sampler, sampler_of
from .statistics.rhat import Chains, Ups
from .statistics.tally import Tally, both_chains

_EVERY = 7  # sweeps between snapshots: odd, so that they see both phases of a two-step cycle
# The states, of 64 chains each, on which the control variates are fitted.
_LEAST_PILOT_STATES = 8
_MOST_PILOT_STATES = 128


def run_blocks(
    model: Model,
    layout: Layout,
    blocks: range,
    seed: int,
    threads: int,
    start: Vector,
    request: Request,
    kept: dict[int, Block] | None = None,
) -> Tally:
    """The tally of some of a simulation's blocks. The tallies of the others can be added later.

    Blocks are `kept` there by index, if that is given. Those that it already has go on from where
    they stopped, and all their past counts as burn-in.
    """
    threads, links = min(threads, len(blocks)), len(model.network.sources)
    size = memory_needed(model.n, links, threads, len(blocks), request.correlations)
    more = request.further_memory(model.n, min(threads + 1, len(blocks) + 1))
    machine.require_memory(
        size + more,
        f"Simulating n={model.n} spins on threads={threads}",
        "Leave out covariance, or take fewer lags or threads."
        if more > size
        else "Use fewer threads or a smaller network.",
    )
    sampler = sampler_of(model, request.at_equal_times, layout.shared)
    first = start_tables(model.network, start)
    indices = list(blocks)
    # One start cannot show equilibrium, so one more block sets out from random states.
    checks_start = 0 in blocks and start.any()
    if checks_start:
        indices.append(layout.blocks)
    progress = _ProgressBar(len(indices) * (layout.burn_in + layout.length))

    def run(index: int) -> Tally:
        if kept and index in kept:
            block = kept[index]
        else:
            tables = first if index in blocks else start_tables(model.network, np.zeros(model.n))
            block = Block(tables, seed, index)
        if kept is not None:
            kept[index] = block
        slopes = _burn_in(sampler, block, layout, progress)
        burn_in = block.time
        tally = _measure(sampler, block, layout, request, progress)
        tally.slopes, tally.burn_in = slopes, burn_in
        return tally

    with ThreadPoolExecutor(threads) as pool, closing(progress):
        tallies = _in_waves(pool, run, indices, threads)
        total = next(tallies)
        for _ in blocks[1:]:
            total.add(next(tallies))
        total.start = start
        total.replicas_together = sampler.replicas_together
        if request.covariance:
            total.pair_swing = sampler.pair_swing()
        if checks_start:
            total.others = next(tallies).chains
        return total


class _ProgressBar:
    """A bar that all threads report to. Once it is closed, as by Ctrl-C, they stop there."""

    def __init__(self, sweeps_of_blocks: int) -> None:
        total = CHAINS_PER_BLOCK * sweeps_of_blocks
        self._bar = tqdm(
            total=total, unit=" sweeps", unit_scale=True, delay=1, leave=False, disable=None
        )
        self._closed = threading.Event()
        self._lock = threading.Lock()

    def report(self, sweeps: int) -> None:
        if self._closed.is_set():
            raise CancelledError
        with self._lock:
            self._bar.update(CHAINS_PER_BLOCK * sweeps)

    def close(self) -> None:
        self._closed.set()
        self._bar.close()


def _in_waves(
    pool: ThreadPoolExecutor, run: Callable[[int], Tally], indices: list[int], threads: int
) -> Iterator[Tally]:
    """Each block's tally, in order. Only one for each thread waits in memory."""
    for first in range(0, len(indices), threads):
        yield from pool.map(run, indices[first : first + threads])


def _burn_in(
    sampler: Sampler, block: Block, layout: Layout, progress: _ProgressBar
) -> Vector | None:
    """Make the sweeps that are discarded.

    The first block returns the slopes of the control variates, from the second half of them.
    """
    watched = layout.burn_in // 2 if block.index == 0 else 0
    for chunk in sampler.chunks(layout.burn_in - watched):
        sampler.advance(block, chunk)
        progress.report(chunk)
    if not watched:
        return None

    wanted = (layout.burn_in + layout.length) // 100
    wanted = min(max(wanted, _LEAST_PILOT_STATES), _MOST_PILOT_STATES)
    every = watched // wanted | 1  # odd, to see both phases of a two-step cycle
    states: list[States] = []
    for chunk in sampler.chunks(watched):
        states.extend(sampler.advance(block, chunk, every=every))
        progress.report(chunk)
    return fit_slopes(sampler.wiring, states[-wanted:]) if states else None


def _measure(
    sampler: Sampler, block: Block, layout: Layout, request: Request, progress: _ProgressBar
) -> Tally:
    """Make the sweeps that count, and return the block's tally of them."""
    correlations = request.correlations
    counts = sampler.counts(2 * layout.length)  # room for the sum of a chain and its mirror
    moments = np.zeros((3, CHAINS_PER_BLOCK))
    links = len(sampler.wiring.sources) if correlations else 0
    flips = counters(links, REPLICAS_PER_BLOCK, np.uint64)
    entropy = np.zeros(REPLICAS_PER_BLOCK)
    first_ups = np.bitwise_count(block.spins[: block.n]).astype(float)
    every = 1 if correlations or layout.length < 100 * _EVERY else _EVERY
    # However its start falls, each stretch of one length takes equally many snapshots.
    wanted = layout.length // every

    pairs = PairAccumulator(sampler, block.index)
    patterns = PatternAccumulator(sampler, wanted)
    lags = LagAccumulator(block, request.lags or 0)
    observables = [
        ObservableAccumulator(OBSERVABLES[x], sampler, block) for x in request.observables
    ]

    seen = 0
    for chunk in sampler.chunks(layout.length):
        before = block.spins.copy() if correlations else None
        if request.lags or observables:  # these need every state, and not just the snapshots
            chosen = slice(-(block.time + 1) % every, None, every)
            history = sampler.advance(block, chunk, counts, 1)
        else:
            chosen = slice(None)
            history = sampler.advance(block, chunk, counts, every)
        snapshots = np.ascontiguousarray(history[chosen][: wanted - seen])
        seen += len(snapshots)
        # Observables need the mean spin M after every sweep, and the moments only at the snapshots.
        M = measurements.mean_spins(history if observables else snapshots, block.n)
        measurements.add_moments(M[chosen][: len(snapshots)].copy() if observables else M, moments)
        if request.covariance:
            pairs.add(snapshots)
        patterns.add(snapshots)
        lags.add(history)
        for observable in observables:
            observable.add(history, M)
        if before is not None:
            history = np.vstack([before, history])
            measurements.add_flips(sampler.wiring, history, flips)
            entropy += sampler.entropy(history)
        progress.report(chunk)
    sampler.flush(counts)

    chains = Chains(
        spins=Ups.of(counts.ups, layout.length),
        links=patterns.links(),
        overlaps=patterns.overlaps(),
        first_ups=first_ups,
        snapshots=seen,
        moments=moments / seen,
        observed={each.name: each.moments() for each in observables},
    )
    ups = both_chains(counts.ups).astype(np.min_scalar_type(layout.sweeps // BATCHES))
    _, _, abs_m = moments
    return Tally(
        request=request,
        chains=chains,
        sums=sampler.batched(counts.sums, block.index),
        ups=sampler.batched(ups, block.index),
        abs_m=sampler.batched(both_chains(abs_m), block.index)[None],
        entropy=sampler.batched(entropy, block.index)[None],
        flips=sampler.batched(flips, block.index) if correlations else None,
        pairs=pairs.finish(),
        changes=sampler.batched(lags.changes, block.index),
        observables={each.name: each.finish() for each in observables},
    )
