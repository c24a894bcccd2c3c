"""The peer for slow dynamics: one chain of sequential updates, as a careful user writes it.

It has a table of probabilities, a fast generator, one random number for each update and no branch.
It knows that the couplings are all 1, that the field is 0, and that no spin has over four inputs.
"""

import numba
import numpy as np
from numpy.typing import NDArray

import kinetic_ising as ki
from kinetic_ising.algorithms.support.arrays import Vector


def _sweeps(
    inputs: NDArray[np.uint32],
    table: NDArray[np.uint64],
    spins: NDArray[np.int8],
    seed: int,
    M: Vector,
) -> None:
    n, state = np.uint64(len(inputs)), np.uint64(seed)
    for sweep in range(len(M)):
        for _ in range(n):
            state += np.uint64(0x9E3779B97F4A7C15)  # SplitMix64, of Steele, Lea and Flood
            bits = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
            bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
            bits ^= bits >> np.uint64(31)
            i = ((bits >> np.uint64(32)) * n) >> np.uint64(32)
            h = (
                spins[inputs[i, 0]]
                + spins[inputs[i, 1]]
                + spins[inputs[i, 2]]
                + spins[inputs[i, 3]]
            )
            spins[i] = 2 * ((bits & np.uint64(0xFFFFFFFF)) < table[np.uint64(h + 4)]) - 1
        M[sweep] = spins.sum() / n


_compiled = numba.njit()(_sweeps)


def mean_spins(model: ki.Model, sweeps: int, seed: int) -> Vector:
    """M after each sweep, from all spins up."""
    network, n = model.network, model.n
    inputs = np.full((n, 4), n, np.uint32)  # a missing input is a last spin, which stays 0
    slots = np.arange(len(network.sources)) - network.offsets[network.targets]
    inputs[network.targets, slots] = network.sources
    table = (2**31 * (1 + np.tanh(model.beta * np.arange(-4, 5)))).astype(np.uint64)
    spins = np.append(np.ones(n, np.int8), np.int8(0))
    M = np.empty(sweeps)
    _compiled(inputs, table, spins, int(np.random.default_rng(seed).integers(2**63)), M)
    return M


def binder(M: Vector, stretches: int = 32) -> tuple[float, float]:
    """The Binder cumulant, and its error by leaving out one stretch of the chain at a time."""
    by_stretch = M[len(M) % stretches :].reshape(stretches, -1)
    square, fourth = (by_stretch**2).mean(axis=1), (by_stretch**4).mean(axis=1)
    other_square = (square.sum() - square) / (stretches - 1)
    other_fourth = (fourth.sum() - fourth) / (stretches - 1)
    without_each = 1 - other_fourth / (3 * other_square**2)
    value = 1 - fourth.mean() / (3 * square.mean() ** 2)
    return value, without_each.std() * np.sqrt(stretches - 1)
