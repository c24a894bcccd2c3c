"""What is asked of a stationary simulation, and how it is split into parts that run apart."""

import math
from dataclasses import dataclass

from ..limits import BUILT_IN_OBSERVABLES
from ..network import Size
from ..updates import UPDATES, UpdateRule
from .layout import BATCHES, CHAINS_PER_BLOCK, REPLICAS_PER_BLOCK, Layout, lay_out, sweep_seconds

_PART_SECONDS = 1200.0


@dataclass(frozen=True)
class Fluctuations:
    """What is wanted beside m, as `simulate` describes it."""

    covariance: bool = False
    lags: int | None = None
    observables: tuple[str, ...] = ()

    @property
    def needs_every_state(self) -> bool:
        return bool(self.lags or self.observables)

    def memory(self, n: int, tallies: int) -> float:
        """Bytes, while so many tallies are held."""
        size = 300.0 * n * (self.lags or 0) * (tallies + 1)
        if self.covariance:
            size += (4.0 * BATCHES * tallies + 64) * n * n + 2e8 * tallies
        if self.observables:
            size += 2000.0 * n * tallies
        return size


@dataclass(frozen=True)
class Request:
    """The settings of a simulation, as `simulate` describes them."""

    sweeps: int
    stderr: float | None = None
    burn_in: int | None = None
    replicas: int | None = None
    correlations: bool = False
    targeted: tuple[str, ...] = ()  # the observables that `stderr` covers, beside m
    fluctuations: Fluctuations = Fluctuations()

    def layout(self, n: int, rule: UpdateRule) -> Layout:
        layout = lay_out(n, rule, self.sweeps, self.burn_in, self.replicas)
        lags = self.fluctuations.lags or 0
        if 2 * lags > layout.length:
            raise ValueError(
                f"lags={lags} needs chains twice that long, but each has {layout.length} sweeps. "
                f"Raise sweeps to {2 * lags * layout.blocks * CHAINS_PER_BLOCK:,} or more."
            )
        return layout

    def seconds(self, size: Size, rule: UpdateRule, blocks: int) -> float:
        """Roughly what so many of its blocks take on one core."""
        layout = self.layout(size.n, rule)
        sweeps = blocks * (layout.burn_in + layout.length) * CHAINS_PER_BLOCK
        seconds = sweep_seconds(size, rule, sweeps)
        wanted = self.fluctuations
        per_spin = 0.03e-9 * (wanted.lags or 0)
        for name in wanted.observables:
            per_spin += 0.05e-9 if name in BUILT_IN_OBSERVABLES else 3e-9
        return (3 if self.correlations else 1) * seconds + per_spin * size.n * sweeps


@dataclass(frozen=True)
class Part:
    """Part number `index`, from 0, of the `count` parts of a simulation."""

    request: Request
    index: int = 0
    count: int = 1

    def blocks(self, layout: Layout) -> range:
        first = layout.blocks * self.index // self.count
        end = layout.blocks * (self.index + 1) // self.count
        return range(first, end)


def split_simulation(request: Request, size: Size, updates: str, count: int | None) -> list[Part]:
    """So many parts, or else parts of about twenty minutes. Their number changes no result.

    A run towards a target decides its own length, and so stays whole.
    """
    rule = UPDATES[updates]
    blocks = request.layout(size.n, rule).blocks
    if request.stderr is not None:
        return [Part(request)]
    if count is None:
        count = min(blocks, math.ceil(request.seconds(size, rule, blocks) / _PART_SECONDS))
    if count > blocks:
        raise ValueError(f"jobs: {count} needs replicas: {count * REPLICAS_PER_BLOCK} or more")
    return [Part(request, index, count) for index in range(count)]
