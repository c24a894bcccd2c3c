"""Run a simulation's blocks on threads, and add up their tallies."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import closing

import numpy as np
from tqdm import tqdm

from .. import machine
from ..arrays import Vector
from ..model import Model
from . import control, snapshots
from .agreement import Chains
from .block import Block, States, counters
from .layout import BATCHES, CHAINS_PER_BLOCK, REPLICAS_PER_BLOCK, Layout, memory_needed
from .meters import Meters
from .parallel import Parallel, both_chains
from .request import Request
from .sweepers import sweeper_of
from .tables import start_tables
from .tally import Tally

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
) -> Tally:
    """The tally of some of a simulation's blocks. The tallies of the others can be added later."""
    threads, links = min(threads, len(blocks)), len(model.network.sources)
    size = memory_needed(model.n, links, threads, len(blocks), request.correlations)
    more = request.fluctuations.memory(model.n, min(threads + 1, len(blocks) + 1))
    machine.require_memory(
        size + more,
        f"Simulating n={model.n} spins on threads={threads}",
        "Leave out covariance, or take fewer lags or threads."
        if more > size
        else "Use fewer threads or a smaller network.",
    )
    sweeper = sweeper_of(model)
    first = start_tables(model.network, start)
    indices = list(blocks)
    # One start cannot show equilibrium, so one more block sets out from random states.
    checks_start = 0 in blocks and start.any()
    if checks_start:
        indices.append(layout.blocks)
    progress = _Progress(len(indices) * (layout.burn_in + layout.length))

    def run(index: int) -> Tally:
        tables = first if index in blocks else start_tables(model.network, np.zeros(model.n))
        block = Block(tables, seed, index)
        slopes = _burn_in(sweeper, block, layout, progress)
        tally = _measure(sweeper, block, layout, request, progress)
        tally.slopes = slopes
        return tally

    with ThreadPoolExecutor(threads) as pool, closing(progress):
        tallies = _in_waves(pool, run, indices, threads)
        total = next(tallies)
        for _ in blocks[1:]:
            total.add(next(tallies))
        total.start = start
        total.burn_in = layout.burn_in
        if checks_start:
            total.others = next(tallies).chains
        return total


class _Progress:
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


def _burn_in(sweeper: Parallel, block: Block, layout: Layout, progress: _Progress) -> Vector | None:
    """Make the sweeps that are discarded.

    The first block returns the slopes of the control variates, from the second half of them.
    """
    watched = layout.burn_in // 2 if block.index == 0 else 0
    for lap in sweeper.laps(layout.burn_in - watched):
        sweeper.advance(block, lap)
        progress.report(lap)
    if not watched:
        return None

    wanted = (layout.burn_in + layout.length) // 100
    wanted = min(max(wanted, _LEAST_PILOT_STATES), _MOST_PILOT_STATES)
    every = watched // wanted | 1  # odd, to see both phases of a two-step cycle
    states: list[States] = []
    for lap in sweeper.laps(watched):
        states.extend(sweeper.advance(block, lap, every=every))
        progress.report(lap)
    return control.fit_slopes(sweeper.wiring, states[-wanted:]) if states else None


def _measure(
    sweeper: Parallel, block: Block, layout: Layout, request: Request, progress: _Progress
) -> Tally:
    """Make the sweeps that count."""
    correlations, wanted = request.correlations, request.fluctuations
    meters = Meters(wanted, sweeper, block)
    counts = sweeper.counts(2 * layout.length)
    moments = np.zeros((3, CHAINS_PER_BLOCK))
    links = len(sweeper.wiring.sources) if correlations else 0
    flips = counters(links, REPLICAS_PER_BLOCK, np.uint64)
    entropy = np.zeros(REPLICAS_PER_BLOCK)
    first_ups = np.bitwise_count(block.spins[: block.n]).astype(float)
    every = 1 if correlations or layout.length < 100 * _EVERY else _EVERY

    seen = 0
    for lap in sweeper.laps(layout.length):
        before = block.spins.copy() if correlations else None
        if wanted.needs_every_state:
            chosen = slice(-(block.time + 1) % every, None, every)
            history = sweeper.advance(block, lap, counts, 1)
        else:
            chosen = slice(None)
            history = sweeper.advance(block, lap, counts, every)
        thinned = np.ascontiguousarray(history[chosen])
        M = snapshots.mean_spins(history if wanted.observables else thinned, block.n)
        snapshots.add_moments(M[chosen].copy() if wanted.observables else M, moments)
        meters.add(history, thinned, M)
        seen += len(thinned)
        if before is not None:
            history = np.vstack([before, history])
            snapshots.add_flips(sweeper.wiring, history, flips)
            entropy += sweeper.entropy(history)
        progress.report(lap)
    sweeper.flush(counts)

    readings = meters.readings()
    observed, none = readings.observed.values(), np.empty((0, CHAINS_PER_BLOCK))
    chains = Chains(
        length=layout.length,
        snapshots=seen,
        moments=moments / seen,
        ups=counts.ups.sum(axis=1, dtype=float),
        ups_squared=np.einsum("ic,ic->i", counts.ups, counts.ups, dtype=float),
        first_ups=first_ups,
        observed=np.vstack([none, *(each.means for each in observed)]),
        observed_squares=np.vstack([none, *(each.squares for each in observed)]),
    )
    ups = both_chains(counts.ups).astype(np.min_scalar_type(layout.sweeps // BATCHES))
    _, _, abs_m = moments
    return Tally(
        chains=chains,
        sums=sweeper.batched(counts.sums, block.index),
        ups=sweeper.batched(ups, block.index),
        abs_m=sweeper.batched(both_chains(abs_m), block.index)[None],
        entropy=sweeper.batched(entropy, block.index)[None],
        flips=sweeper.batched(flips, block.index) if correlations else None,
        wanted=wanted,
        readings=readings,
    )
