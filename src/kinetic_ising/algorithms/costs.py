"""What work is expected to take, from the size of a network alone. Nothing is timed.

The figures are for one core of a recent x86-64 processor, and are good to about a factor of two.
"""

from .methods.registry import BUILT_IN, StepCost
from .model.updates import UPDATES
from .montecarlo.request import (
    CHAINS_PER_BLOCK,
    Request,
    blocks_for,
    course_memory,
    memory_needed,
    sweep_seconds,
)
from .network import Size
from .support.machine import Cost

_MOST_THREADS = 4
_WORTH_THREADS = 30.0  # seconds; shorter jobs fill the cores better side by side
_SMALL_RESULT = 2000  # bytes


def method_cost(method: str, size: Size, updates: str, steps: float, stored_rows: int = 1) -> Cost:
    """The cost of `steps` steps of a method, of which `stored_rows` values of m are kept."""
    step = BUILT_IN[method].cost if method in BUILT_IN else StepCost()
    pairs = float(size.n) ** 2
    per_link = step.per_link * max(1, size.links / size.n / 2) ** 0.5
    seconds = 2e-5 + step.per_spin * size.n + per_link * size.links + step.per_pair * pairs
    stored = 8.0 * size.n * stored_rows + _SMALL_RESULT
    memory = 200 * size.n + 350 * size.links + 3 * stored
    if step.per_pair:
        memory += 32 * pairs
    return Cost(steps * seconds * UPDATES[updates].method_effort, memory, stored)


def exact_cost(size: Size) -> Cost:
    """The cost of solving the exact chain."""
    return Cost(2e-3 + 1e-10 * 8**size.n, 32.0 * 4**size.n, _SMALL_RESULT)


def _threads(seconds: float, blocks: int) -> int:
    return 1 if seconds < _WORTH_THREADS else min(blocks, _MOST_THREADS)


def part_cost(request: Request, size: Size, updates: str) -> Cost:
    """The cost of a part of a simulation. With a target, it is that of reaching the cap."""
    rule = UPDATES[updates]
    layout = request.layout(size.n, rule)
    blocks = len(request.blocks(layout))
    seconds = request.seconds(size, rule, blocks)
    threads = _threads(seconds, blocks)
    memory = memory_needed(size.n, int(size.links), threads, blocks, request.correlations)
    stored = 400.0 * size.n
    if request.correlations:
        stored += 260 * size.links
    memory += request.further_memory(size.n, threads + 1)
    stored += 256 * size.n * (request.lags or 0)
    return Cost(seconds + 5e-3 + 1e-6 * size.links, memory, stored, threads)


def course_cost(size: Size, updates: str, steps: int, replicas: int) -> Cost:
    """The cost of a time course by Monte Carlo."""
    rule = UPDATES[updates]
    blocks = blocks_for(replicas, rule, shared=True)
    # A block makes one sweep at a time, which costs about twice as much as one of many.
    sweeping = 2 * sweep_seconds(size, rule, blocks * steps * CHAINS_PER_BLOCK)
    seconds = sweeping + 1e-6 * steps * (3 * size.n + 5 * blocks) * rule.sweep_effort
    threads = _threads(seconds, blocks)
    memory = course_memory(size.n, size.links, rule, blocks, steps, threads)
    memory += 520 * size.n * steps  # for the copies that storing makes
    return Cost(seconds, memory, 256.0 * size.n * steps, threads)
