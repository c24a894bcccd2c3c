"""Simulate the stationary state: run blocks on threads, and add up their tallies."""

import threading
import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor

import numpy as np
from numpy.typing import ArrayLike
from tqdm import tqdm

from .. import arguments, machine
from ..limits import RHAT_LIMIT
from ..model import Model
from .block import Block, counters, kernel_order, start_tables, sweep_tables
from .kernel import MOST_SWEEPS_AT_ONCE, SweepTables, count_ups
from .layout import CHAINS_PER_BLOCK, REPLICAS_PER_BLOCK, Layout, lay_out, memory_needed
from .tally import Simulation, Tally

_LEAST_SNAPSHOTS = 32
_LINKS_BETWEEN_CHECKS = 20_000_000  # a fraction of a second, so that Ctrl-C is soon noticed


def simulate(
    model: Model,
    sweeps: int = 10**6,
    seed: int | None = None,
    *,
    burn_in: int | None = None,
    start: ArrayLike = 0.0,
    threads: int | None = None,
    correlations: bool = False,
    replicas: int | None = None,
) -> Simulation:
    """Estimate each spin's stationary magnetisation, with its standard error and R-hat.

    `sweeps` counts the measured sweeps of all chains, and `burn_in` those that each chain discards
    first. Chains start from independent spins with mean `start`; from ±1 they can all freeze alike,
    which R-hat cannot see. A seed gives the same result on any number of `threads`. Warns if the
    chains did not equilibrate.
    """
    arguments.instance("model", model, Model)
    layout = lay_out(model.n, sweeps, burn_in, replicas)
    tally = run_blocks(
        model,
        layout,
        range(layout.blocks),
        arguments.random_seed(seed),
        machine.cores() if threads is None else arguments.whole("threads", threads, 1),
        start,
        correlations,
    )
    simulation = tally.summarise(model)
    if not simulation.equilibrated:
        warnings.warn(
            f"the chains did not equilibrate: the largest R-hat is {simulation.rhat.max():.4g}, "
            f"above {RHAT_LIMIT}. Do not trust m or stderr. More sweeps may help.",
            RuntimeWarning,
            stacklevel=2,
        )
    return simulation


def run_blocks(
    model: Model,
    layout: Layout,
    blocks: range,
    seed: int,
    threads: int,
    start: ArrayLike = 0.0,
    correlations: bool = False,
) -> Tally:
    """The tally of some of a simulation's blocks. The tallies of the others can be added later."""
    threads, links = min(threads, len(blocks)), len(model.network.sources)
    machine.require_memory(
        memory_needed(model.n, links, threads, len(blocks))
        + correlations * 256.0 * links * (threads + 3),
        f"Simulating n={model.n} spins on threads={threads}",
        "Use fewer threads or a smaller network.",
    )
    first = start_tables(model.network, arguments.per_spin("start", start, model.n, bound=1))
    tables = sweep_tables(model)
    total = len(blocks) * CHAINS_PER_BLOCK * (layout.burn_in + layout.length)
    bar = tqdm(total=total, unit=" sweeps", unit_scale=True, delay=1, leave=False, disable=None)
    stopped, reporting = threading.Event(), threading.Lock()

    def report(sweeps: int) -> None:
        if stopped.is_set():
            raise CancelledError
        with reporting:
            bar.update(CHAINS_PER_BLOCK * sweeps)

    def run(index: int) -> Tally:
        return _run_block(model, tables, Block(first, seed, index), layout, correlations, report)

    with bar, ThreadPoolExecutor(threads) as pool:
        try:
            # A wave at a time, so that only `threads` tallies wait in memory.
            waves = (pool.map(run, blocks[i : i + threads]) for i in range(0, len(blocks), threads))
            tallies = (tally for wave in waves for tally in wave)
            result = next(tallies)
            for tally in tallies:
                result.add(tally)
            return result
        finally:
            stopped.set()


def _run_block(
    model: Model,
    tables: SweepTables,
    block: Block,
    layout: Layout,
    correlations: bool,
    report: Callable[[int], None],
) -> Tally:
    n, links = model.n, len(tables.sources)
    at_once = max(1, min(MOST_SWEEPS_AT_ONCE, _LINKS_BETWEEN_CHECKS // (n + links)))
    for done in range(0, layout.burn_in, at_once):
        sweeps = min(at_once, layout.burn_in - done)
        block.advance(tables, sweeps)
        report(sweeps)

    sums = counters(n, REPLICAS_PER_BLOCK, np.uint64)
    flips = counters(links if correlations else 0, REPLICAS_PER_BLOCK, np.uint64)
    recent = counters(n, CHAINS_PER_BLOCK, np.uint8)
    ups = np.zeros(recent.shape, np.min_scalar_type(layout.length))
    # An odd stride, so that snapshots of the whole network see both phases of a two-step cycle.
    stride = min(at_once, layout.length // _LEAST_SNAPSHOTS) | 1
    laps, moments = range(0, layout.length, stride), np.zeros((2, CHAINS_PER_BLOCK))
    for lap, done in enumerate(laps, 1):
        sweeps = min(stride, layout.length - done)
        block.advance(tables, sweeps, sums, recent, flips)
        moments += (count_ups(block.spins) - n / 2) ** np.array([[1], [2]])
        if lap % (MOST_SWEEPS_AT_ONCE // stride) == 0 or lap == len(laps):
            ups += recent
            recent.fill(0)
        report(sweeps)

    order = kernel_order(model.network)
    return Tally(
        blocks=1,
        length=layout.length,
        sums=sums,
        snapshots=len(laps),
        moments=moments / len(laps),
        ups=ups.sum(axis=1, dtype=np.float64),
        ups_squared=np.einsum("ic,ic->i", ups, ups, dtype=np.float64),
        flips=flips,
        spin_rows=order.places,
        link_rows=np.argsort(order.links) if correlations else np.empty(0, int),
    )
