"""Run a simulation's blocks on threads, and add up their tallies."""

import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor

import numpy as np
from tqdm import tqdm

from .. import machine
from ..arrays import Vector
from ..model import Model
from . import control, snapshots
from .agreement import Chains
from .block import Block, States, counters
from .layout import BATCHES, CHAINS_PER_BLOCK, REPLICAS_PER_BLOCK, Layout, memory_needed
from .parallel import Parallel, both_chains
from .tables import start_tables
from .tally import Tally

Report = Callable[[int], None]
_EVERY = 7  # sweeps between snapshots: odd, so that they see both phases of a two-step cycle
_PILOT_STATES = 8, 128  # of 64 chains each, to fit the control variates


def run_blocks(
    model: Model,
    layout: Layout,
    blocks: range,
    seed: int,
    threads: int,
    start: Vector,
    correlations: bool = False,
) -> Tally:
    """The tally of some of a simulation's blocks. The tallies of the others can be added later."""
    threads, links = min(threads, len(blocks)), len(model.network.sources)
    machine.require_memory(
        memory_needed(model.n, links, threads, len(blocks), correlations),
        f"Simulating n={model.n} spins on threads={threads}",
        "Use fewer threads or a smaller network.",
    )
    sweeper, first = model.rule.load("sweeper")(model), start_tables(model.network, start)
    # One start cannot show equilibrium, so one more block sets out from random states.
    indices = [*blocks, *[layout.blocks] * bool(0 in blocks and start.any())]
    total = len(indices) * CHAINS_PER_BLOCK * (layout.burn_in + layout.length)
    bar = tqdm(total=total, unit=" sweeps", unit_scale=True, delay=1, leave=False, disable=None)
    stopped, reporting = threading.Event(), threading.Lock()

    def report(sweeps: int) -> None:
        if stopped.is_set():
            raise CancelledError
        with reporting:
            bar.update(CHAINS_PER_BLOCK * sweeps)

    def run(index: int) -> Tally:
        tables = first if index in blocks else start_tables(model.network, np.zeros(model.n))
        block = Block(tables, seed, index)
        slopes = _burn_in(sweeper, block, layout, report)
        tally = _measure(sweeper, block, layout, correlations, report)
        tally.slopes = slopes
        return tally

    with bar, ThreadPoolExecutor(threads) as pool:
        try:
            # A wave at a time, so that only `threads` tallies wait in memory.
            firsts = range(0, len(indices), threads)
            waves = (pool.map(run, indices[i : i + threads]) for i in firsts)
            tallies = (tally for wave in waves for tally in wave)
            result = next(tallies)
            for _ in blocks[1:]:
                result.add(next(tallies))
            result.start, result.burn_in = start, layout.burn_in
            result.others = next((tally.chains for tally in tallies), None)
            return result
        finally:
            stopped.set()


def laps(sweeper: Parallel, sweeps: int) -> list[int]:
    return [min(sweeper.at_once, sweeps - done) for done in range(0, sweeps, sweeper.at_once)]


def _burn_in(sweeper: Parallel, block: Block, layout: Layout, report: Report) -> Vector | None:
    """The first block also gives the slopes of the control variates, from its second half."""
    late = layout.burn_in // 2 if block.index == 0 else 0
    wanted = int(np.clip((layout.burn_in + layout.length) // 100, *_PILOT_STATES))
    states: list[States] = []
    for sweeps, every in ((layout.burn_in - late, 0), (late, late // wanted | 1)):
        for lap in laps(sweeper, sweeps):
            states += list(sweeper.advance(block, lap, every=every))
            report(lap)
    return control.fit_slopes(sweeper.wiring, states[-wanted:]) if states else None


def _measure(
    sweeper: Parallel, block: Block, layout: Layout, correlations: bool, report: Report
) -> Tally:
    counts, moments = sweeper.counts(2 * layout.length), np.zeros((3, CHAINS_PER_BLOCK))
    flips = counters(len(sweeper.tables.sources) * correlations, REPLICAS_PER_BLOCK, np.uint64)
    entropy, seen = np.zeros(REPLICAS_PER_BLOCK), 0
    first_ups = np.bitwise_count(block.spins[: block.n]).astype(float)
    every = 1 if correlations or layout.length < 100 * _EVERY else _EVERY
    for lap in laps(sweeper, layout.length):
        before = block.spins.copy() if correlations else None
        history = sweeper.advance(block, lap, counts, every)
        snapshots.add_moments(history, block.n, moments)
        seen += len(history)
        if before is not None:
            history = np.vstack([before, history])
            snapshots.add_flips(sweeper.wiring, history, flips)
            entropy += sweeper.entropy(history)
        report(lap)
    sweeper.flush(counts)

    ups, squares = counts.ups, np.einsum("ic,ic->i", counts.ups, counts.ups, dtype=float)
    by_spin = ups.sum(axis=1, dtype=float), squares, first_ups
    chains = Chains(layout.length, seen, moments / seen, *by_spin)
    ups = both_chains(ups).astype(np.min_scalar_type(layout.sweeps // BATCHES))
    totals = np.array([[both_chains(moments[2]), entropy]])
    sums, ups, totals, flips = (
        sweeper.batched(x, block.index) for x in (counts.sums, ups, totals, flips)
    )
    return Tally(chains, sums, ups, totals, flips if correlations else None)
