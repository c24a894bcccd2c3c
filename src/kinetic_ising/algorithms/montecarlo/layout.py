"""How a simulation's sweeps are shared among chains.

A *replica* is a chain and its mirror. A *block* is 32 replicas that one thread advances together.
The layout depends on the request alone, never on the machine, and so does the result.
"""

import math
from dataclasses import dataclass

from .. import arguments
from ..limits import MOST_SWEEPS
from ..network import Size
from ..updates import UpdateRule

REPLICAS_PER_BLOCK = BATCHES = 32
CHAINS_PER_BLOCK = 2 * REPLICAS_PER_BLOCK

# Probabilities are whole numbers out of CERTAIN, whose sums are exact up to MOST_SWEEPS.
CERTAIN = 1 << 30

_UPDATES_PER_BLOCK = 2e11  # about a minute of one core
_LONG_CHAIN = 10_000
_SHORT_CHAIN = 32


@dataclass(frozen=True)
class Layout:
    """Each chain of each of `blocks` blocks discards `burn_in` sweeps and measures `length`."""

    blocks: int
    length: int
    burn_in: int

    @property
    def sweeps(self) -> int:
        """The measured sweeps of all chains, mirrors too."""
        return self.blocks * CHAINS_PER_BLOCK * self.length


def blocks_for(replicas: int, rule: UpdateRule) -> int:
    """The blocks that hold at least `replicas` replicas, and as many for each batch."""
    least = rule.least_blocks
    return least * math.ceil(arguments.whole("replicas", replicas, 1) / REPLICAS_PER_BLOCK / least)


def lay_out(
    n: int, rule: UpdateRule, sweeps: int, burn_in: int | None = None, replicas: int | None = None
) -> Layout:
    """At least `sweeps` measured sweeps of `n` spins.

    Few long chains equilibrate best, so by default there are two blocks, and more only where the
    job is large enough to be worth spreading and its chains stay long.
    """
    sweeps = arguments.whole("sweeps", sweeps, 1, MOST_SWEEPS)
    if replicas is not None:
        blocks = blocks_for(replicas, rule)
    elif sweeps < 2 * CHAINS_PER_BLOCK * _SHORT_CHAIN:
        blocks = rule.least_blocks
    else:
        blocks = max(2, rule.least_blocks)
        while (
            n * sweeps > blocks * _UPDATES_PER_BLOCK
            and sweeps >= 2 * blocks * CHAINS_PER_BLOCK * _LONG_CHAIN
        ):
            blocks *= 2
    length = max(2, math.ceil(sweeps / (blocks * CHAINS_PER_BLOCK)))
    if burn_in is None:
        burn_in = max(200, length // 10)
    return Layout(blocks, length, arguments.whole("burn_in", burn_in))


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


def sweep_seconds(size: Size, rule: UpdateRule, sweeps: float) -> float:
    """Roughly what so many sweeps, of all chains together, take on one core."""
    out_of_cache = max(1, (size.n / 10_000) ** 0.3)
    inputs = size.links / size.n
    per_spin = min(0.1e-9 + 0.06e-9 * inputs, 0.6e-9 + 0.035e-9 * inputs)
    per_sweep = per_spin * size.n * out_of_cache
    return sweeps * per_sweep * rule.sweep_effort
