"""What is asked of a simulation, how its sweeps are shared among chains, and what that costs.

A layout never depends on the machine, and so neither does the result. Planning a study reads this
module, so it imports no kernel.
"""

import math
from dataclasses import dataclass, replace

from ..model.updates import UPDATES, UpdateRule
from ..network import Size
from ..observables import BUILT_IN_OBSERVABLES, functions_of_spins
from ..support import arguments
from ..support.limits import MOST_SWEEPS

REPLICAS_PER_BLOCK = BATCHES = 32
CHAINS_PER_BLOCK = 2 * REPLICAS_PER_BLOCK

LEAST_BURN_IN = 200  # by default
MOST_TERMS = 30  # of the series in a step of a sequential time course

_UPDATES_PER_BLOCK = 2e11  # about a minute of one core
_LONG_CHAIN = 10_000
_SHORT_CHAIN = 32
_PART_SECONDS = 1200.0


@dataclass(frozen=True)
class Layout:
    """Each chain of each of `blocks` blocks discards `burn_in` sweeps and measures `length`."""

    blocks: int
    length: int
    burn_in: int
    shared: bool = False  # whether all of a block's chains share one schedule

    @property
    def sweeps(self) -> int:
        """The measured sweeps of all chains, mirrors too."""
        return self.blocks * CHAINS_PER_BLOCK * self.length


def blocks_for(replicas: int, rule: UpdateRule, shared: bool = False) -> int:
    """The blocks that hold at least `replicas` replicas, and as many for each batch."""
    least = BATCHES if shared and rule.has_schedule else rule.least_blocks
    return least * math.ceil(arguments.whole("replicas", replicas, 1) / REPLICAS_PER_BLOCK / least)


def course_batches(rule: UpdateRule, blocks: int) -> int:
    """The independent batches whose spread gives the errors of a time course.

    The more there are, the less an error is itself in error. Under sequential updates a batch is
    made of whole blocks, so there can be twice the usual number if they divide evenly.
    """
    return math.gcd(blocks, 2 * BATCHES) if rule.has_schedule else BATCHES


def lay_out(
    n: int,
    rule: UpdateRule,
    sweeps: int,
    burn_in: int | None = None,
    replicas: int | None = None,
    shared: bool = False,
) -> Layout:
    """At least `sweeps` measured sweeps of `n` spins.

    Few long chains equilibrate best, so by default there are two blocks, or as many as the
    schedules of sequential updates need: 4, or 32 if they are `shared`. There are more only if the
    job is worth spreading and its chains stay long.
    """
    sweeps = arguments.whole("sweeps", sweeps, 1, MOST_SWEEPS)
    if replicas is not None:
        blocks = blocks_for(replicas, rule, shared)
    elif sweeps < 2 * CHAINS_PER_BLOCK * _SHORT_CHAIN:
        blocks = blocks_for(1, rule, shared)
    else:
        blocks = blocks_for(2 * REPLICAS_PER_BLOCK, rule, shared)
        while (
            n * sweeps > blocks * _UPDATES_PER_BLOCK
            and sweeps >= 2 * blocks * CHAINS_PER_BLOCK * _LONG_CHAIN
        ):
            blocks *= 2
    length = max(2, math.ceil(sweeps / (blocks * CHAINS_PER_BLOCK)))
    if burn_in is None:
        burn_in = max(LEAST_BURN_IN, length // 10)
    return Layout(blocks, length, arguments.whole("burn_in", burn_in), shared)


def memory_needed(
    n: int, links: int, threads: int, blocks: int, correlations: bool = False
) -> float:
    """Bytes that `threads` threads need to run `blocks` blocks."""
    running = min(threads, blocks)
    per_link = 100.0 + 64 * running
    if correlations:
        per_link += 256 * (running + 3)
    per_spin = 400.0 + 730 * running
    if blocks > running:  # the tally of the earlier blocks waits beside them
        per_spin += 300
    return links * per_link + n * per_spin


def course_memory(
    n: int, links: float, rule: UpdateRule, blocks: int, steps: int, threads: int
) -> float:
    """Bytes that a time course of so many blocks needs."""
    per_spin = 700.0 + 430 * threads + 20 * blocks + 280 * steps
    if rule.has_schedule:
        per_spin += 16 * course_batches(rule, blocks) * MOST_TERMS + threads * blocks
    return n * per_spin + 120 * links + 700 * blocks


def covariance_memory(n: int, tallies: int) -> float:
    """Bytes for the products of all pairs, while so many tallies of them are held."""
    return (4.0 * BATCHES * tallies + 64) * n * n + 2e8 * tallies


def sweep_seconds(size: Size, rule: UpdateRule, sweeps: float) -> float:
    """Roughly what so many sweeps, of all chains together, take on one core."""
    out_of_cache = max(1, (size.n / 10_000) ** 0.3)
    inputs = size.links / size.n
    per_spin = min(0.1e-9 + 0.06e-9 * inputs, 0.6e-9 + 0.035e-9 * inputs)
    per_sweep = per_spin * size.n * out_of_cache
    return sweeps * per_sweep * rule.sweep_effort


@dataclass(frozen=True)
class Request:
    """The settings of a stationary simulation, as `simulate` describes them.

    A long one runs as several `parts`, each with a share of the blocks. This is number `part`.
    """

    sweeps: int
    stderr: float | None = None
    burn_in: int | None = None
    replicas: int | None = None
    correlations: bool = False
    covariance: bool = False
    lags: int | None = None
    observables: tuple[str, ...] = ()  # functions of the spins
    targeted: tuple[str, ...] = ()  # the other quantities that must be sound, and meet `stderr`
    part: int = 0
    parts: int = 1

    def measuring(self, observables: tuple[str, ...]) -> "Request":
        """The same request, for a result from which `value_of` gives each of these."""
        return replace(
            self,
            correlations="entropy_production" in observables,
            observables=functions_of_spins(observables),
            targeted=observables if self.stderr else (),
        )

    @property
    def at_equal_times(self) -> bool:
        """Whether nothing is measured across time."""
        return not self.lags and not self.correlations

    def layout(self, n: int, rule: UpdateRule, shared: bool = False) -> Layout:
        """How the sweeps of all parts together are shared among chains."""
        layout = lay_out(n, rule, self.sweeps, self.burn_in, self.replicas, shared)
        lags = self.lags or 0
        if 2 * lags > layout.length:
            raise ValueError(
                f"lags={lags} needs chains twice that long, but each has {layout.length} sweeps. "
                f"Raise sweeps to {2 * lags * layout.blocks * CHAINS_PER_BLOCK:,} or more."
            )
        return layout

    def blocks(self, layout: Layout) -> range:
        """The blocks that this part runs."""
        first = layout.blocks * self.part // self.parts
        end = layout.blocks * (self.part + 1) // self.parts
        return range(first, end)

    def seconds(self, size: Size, rule: UpdateRule, blocks: int) -> float:
        """Roughly what so many of its blocks take on one core."""
        layout = self.layout(size.n, rule)
        sweeps = blocks * (layout.burn_in + layout.length) * CHAINS_PER_BLOCK
        seconds = sweep_seconds(size, rule, sweeps)
        per_spin = 0.03e-9 * (self.lags or 0)
        for name in self.observables:
            per_spin += 0.05e-9 if name in BUILT_IN_OBSERVABLES else 3e-9
        return (3 if self.correlations else 1) * seconds + per_spin * size.n * sweeps

    def further_memory(self, n: int, tallies: int) -> float:
        """The bytes that its covariance, lags and observables add, in so many tallies."""
        size = 300.0 * n * (self.lags or 0) * (tallies + 1)
        if self.covariance:
            size += covariance_memory(n, tallies)
        if self.observables:
            size += 2000.0 * n * tallies
        return size


def split_simulation(
    request: Request, size: Size, updates: str, count: int | None
) -> list[Request]:
    """So many parts, or else parts of about twenty minutes. Their number changes no result.

    A run towards a target decides its own length, and so stays whole.
    """
    rule = UPDATES[updates]
    blocks = request.layout(size.n, rule).blocks
    if request.stderr is not None:
        return [request]
    if count is None:
        count = math.ceil(request.seconds(size, rule, blocks) / _PART_SECONDS)
    elif count > blocks_for(blocks * REPLICAS_PER_BLOCK, rule, shared=True):
        raise ValueError(f"jobs: {count} needs replicas: {count * REPLICAS_PER_BLOCK} or more")
    count = min(count, blocks)  # a sequential run may turn out to have no more
    return [replace(request, part=part, parts=count) for part in range(count)]
