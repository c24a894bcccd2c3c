"""Short runs whose raw spins are known, and whose memory can be dictated."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

from kinetic_ising.algorithms.montecarlo.kernels.block import Block
from kinetic_ising.algorithms.montecarlo.kernels.tables import kernel_numbering, start_tables
from kinetic_ising.algorithms.montecarlo.request import Layout, Request, blocks_for
from kinetic_ising.algorithms.montecarlo.running import run_blocks
from kinetic_ising.algorithms.montecarlo.samplers import sampler_of
from kinetic_ising.algorithms.montecarlo.statistics.rhat import Chains


@dataclass(frozen=True)
class DictatedChains(Chains):
    each: np.ndarray
    longest: float
    phase: np.ndarray

    def memory(self):
        return self.each, self.longest

    def even_memory(self):
        return self.each.min()

    def in_step(self, independent):
        return self.phase


class Run:
    """A simulation of two blocks. Under sequential updates it has 4, or 32 if `shared`."""

    def __init__(
        self, model, length, start=0.0, burn_in=0, correlations=False, shared=False, **wanted
    ):
        self.model, self.start = model, np.full(model.n, start, float)
        self.layout = Layout(blocks_for(64, model.rule, shared), length, burn_in, shared)
        self.sweeps = 64 * self.layout.blocks * length
        request = Request(self.sweeps, correlations=correlations, **wanted)
        blocks = range(self.layout.blocks)
        self.tally = run_blocks(model, self.layout, blocks, 1, 1, self.start, request)

    def dictated(self, memory=1.0, longest=None, phase=0.0, burn_in=10**6):
        """The tally, as if its chains had this memory, and had kept so much of their phase."""
        spins = kernel_numbering(self.model.network).spins
        each, phase = (np.full(self.model.n, x, float)[spins] for x in (memory, phase))
        chains = DictatedChains(
            **vars(self.tally.chains), each=each, longest=longest or each.max(), phase=phase
        )
        return replace(self.tally, chains=chains, burn_in=burn_in)

    def spins(self):
        """Without a burn-in, the same chains again: ±1 by batch, chain, time from 0 and spin.

        The first half of a batch's chains are followed by their mirrors.
        """
        network, words = self.model.network, []
        sampler = sampler_of(self.model, self.tally.request.at_equal_times, self.layout.shared)
        for index in range(self.layout.blocks):
            block = Block(start_tables(network, self.start), 1, index)
            rows = [block.spins.copy()]
            rows += [sampler.advance(block, k, every=1) for k in sampler.chunks(self.layout.length)]
            words.append(np.vstack(rows)[:, kernel_numbering(network).places])
        bits = np.array(words)[:, None] >> np.arange(64, dtype=np.uint64)[:, None, None] & 1
        spins = 2.0 * bits - 1
        chains, mirrors = (x.reshape(-1, *spins.shape[2:]) for x in np.split(spins, 2, axis=1))
        batch = np.arange(len(chains)) // self.tally.replicas_together % 32
        return np.stack([np.vstack([chains[batch == k], mirrors[batch == k]]) for k in range(32)])


@pytest.fixture(scope="session")
def run():
    return Run
