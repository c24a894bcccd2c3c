"""What blocks have counted."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..arrays import Indices, Matrix, Vector
from .agreement import Chains
from .meters import Readings
from .request import Fluctuations
from .simulation import Simulation as Simulation  # where results pickled earlier look for it


@dataclass
class Tally:
    """Counts that add up over blocks, with spins and links in the kernels' numbering."""

    chains: Chains
    sums: NDArray[np.uint64]  # for each spin and batch: the probability of up, out of CERTAIN
    ups: Indices  # and how often it was up
    abs_m: Matrix  # for each block and batch: the sum of its chains' |M| over the snapshots
    entropy: Matrix  # and the entropy that they produced
    flips: NDArray[np.uint64] | None  # for each link and batch
    wanted: Fluctuations
    readings: Readings
    slopes: Vector | None = None  # from the first block's burn-in
    start: Vector | float = 0.0  # the means that the chains set out from
    burn_in: int = 0
    others: Chains | None = None  # from random states, where the start was another

    def add(self, later: "Tally") -> None:
        self.chains += later.chains
        self.readings.add(later.readings)
        self.sums += later.sums
        self.ups += later.ups
        self.abs_m = np.vstack([self.abs_m, later.abs_m])
        self.entropy = np.vstack([self.entropy, later.entropy])
        if self.flips is not None and later.flips is not None:
            self.flips += later.flips

    @property
    def sweeps(self) -> int:
        """The measured sweeps of all chains together."""
        return self.chains.length * self.chains.count
