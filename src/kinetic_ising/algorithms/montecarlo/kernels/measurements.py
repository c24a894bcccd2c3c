"""Compiled sums over the states that a block has passed through."""

import numpy as np
from numpy.typing import NDArray

from ...support.arrays import Matrix, Vector
from ...support.compiled import simd
from ...support.compiled.jit import helper, kernel
from ...support.compiled.simd import Pack
from .lanes import Bytes, chance, fields, probabilities, room_for_bytes, set_all_bytes
from .tables import CERTAIN, States, SweepTables, Wiring

Samples = NDArray[np.float32]  # a row for each spin: its chance of being up


@kernel
def mean_spins(history: States, n: int) -> Matrix:
    """M = Σσ/n, for each state and chain."""
    result, ups = np.empty((len(history), 64)), np.empty(64, np.uint32)
    for row in range(len(history)):
        total = simd.splat(np.uint32(0), 64)
        for first in range(0, n, 255):
            count = simd.splat(np.uint8(0), 64)
            for i in range(first, min(first + 255, n)):
                count = simd.where(history[row, i], count + 1, count)
            total += simd.resize(count, np.uint32)
        simd.store(ups, 0, total)
        for chain in range(64):
            result[row, chain] = (2.0 * ups[chain] - n) / n
    return result


@kernel
def add_moments(mean_spins: Matrix, moments: Matrix) -> None:
    """Each chain's M, M² and |M|."""
    for row in range(len(mean_spins)):
        for chain in range(64):
            M = mean_spins[row, chain]
            moments[0, chain] += M
            moments[1, chain] += M * M
            moments[2, chain] += abs(M)


@kernel
def add_agreements(wiring: Wiring, history: States, agreements: NDArray[np.uint8]) -> None:
    """For each link and chain: in how many states its two spins are equal."""
    for i in range(len(wiring.field)):
        for link in range(wiring.offsets[i], wiring.offsets[i + 1]):
            count = simd.load(agreements, 64 * link, 64)
            for row in range(len(history)):
                differ = history[row, wiring.sources[link]] ^ history[row, i]
                count = simd.where(differ, count, count + 1)
            simd.store(agreements, 64 * link, count)


@kernel
def add_changes(earlier: States, history: States, changes: NDArray[np.uint64]) -> None:
    """For each lag from 1, spin and replica: how often the spin differs from its past.

    Words of 64 chains are added as eight bytes, for one of each byte's bits at a time.
    """
    lags, n, _ = changes.shape
    old, end = len(earlier), len(earlier) + len(history)
    columns, counts = np.zeros((8, end + 4), np.uint64), np.empty(8, np.uint64)
    differ = np.zeros(end + 64, np.uint64)
    by_byte = counts.view(np.uint8)
    for first in range(0, n, 8):
        for row in range(end):
            state = earlier[row] if row < old else history[row - old]
            for k in range(8):
                columns[k, row] = state[first + k]
        for i in range(first, min(first + 8, n)):
            for lag in range(1, min(lags, end - 1) + 1):
                start = max(old, lag)
                now, past = columns[i - first, start:end], columns[i - first, start - lag : end]
                for row in range(len(now)):
                    differ[row] = now[row] ^ past[row]
                differ[len(now) : len(now) + 60] = 0
                _count_by_chain(differ, len(now), counts)
                for byte in range(4):
                    for bit in range(8):
                        both = by_byte[8 * bit + byte] + by_byte[8 * bit + byte + 4]
                        changes[lag - 1, i, 8 * byte + bit] += both


@helper
def _count_by_chain(words: States, length: int, counts: States) -> None:
    """Byte b of `counts[k]` becomes the number of `words`, up to 255, with bit 8b + k set."""
    for k in range(4):
        even = odd = simd.splat(np.uint64(0), 4)
        for first in range(0, length, 60):  # 15 to a lane, which half a byte can count
            halves = simd.splat(np.uint64(0), 4)
            for row in range(first, first + 60, 4):
                halves += (simd.load(words, row, 4) >> k) & 0x1111111111111111
            even += halves & 0x0F0F0F0F0F0F0F0F
            odd += (halves >> 4) & 0x0F0F0F0F0F0F0F0F
        counts[k], counts[k + 4] = simd.total(even), simd.total(odd)


@helper
def _differences(history: States, j: int, i: int) -> Pack:
    """How often σ_i differs from σ_j one row before, in each replica."""
    count = simd.splat(np.uint8(0), 64)
    for row in range(1, len(history)):
        count = simd.where(history[row - 1, j] ^ history[row, i], count + 1, count)
    return simd.resize(simd.half(count, 0), np.uint64) + simd.resize(simd.half(count, 1), np.uint64)


@kernel
def add_flips(wiring: Wiring, history: States, flips: NDArray[np.uint64]) -> None:
    """For each link and replica: how often the target differs from the source a sweep before."""
    for i in range(len(wiring.field)):
        for link in range(wiring.offsets[i], wiring.offsets[i + 1]):
            count = _differences(history, wiring.sources[link], i)
            simd.store(flips, 32 * link, simd.load(flips, 32 * link, 32) + count)


@kernel
def parallel_entropy(wiring: Wiring, history: States) -> Vector:
    """Σ K_ji (σ_j(t−1) σ_i(t) − σ_i(t−1) σ_j(t)) over links and sweeps, for each replica."""
    total, surplus = np.zeros(32), np.empty(32, np.uint64)
    for i in range(len(wiring.field)):
        for link in range(wiring.offsets[i], wiring.offsets[i + 1]):
            j = wiring.sources[link]
            simd.store(surplus, 0, _differences(history, i, j) - _differences(history, j, i))
            for replica in range(32):
                total[replica] += 2 * wiring.couplings[link] * np.int64(surplus[replica])
    return total


@kernel
def sequential_entropy(wiring: Wiring, history: States) -> Vector:
    """Σ h_i (tanh h_i − σ_i) over spins and all states but the first, for each replica."""
    result, total = np.empty(32), simd.splat(0.0, 32)
    for row in range(1, len(history)):
        for i in range(len(wiring.field)):
            for shift in (0, 32):
                h = fields(wiring, history[row], i, shift)
                p = chance(h)
                total += h * simd.where(history[row, i] >> np.uint64(shift), p - 1.0, p) * 2.0
    simd.store(result, 0, total)
    return result


def states_by_chain(history: States, n: int, chains: int) -> Samples:
    """For each of the first so many chains, each spin and each state: 1 if it is up, and else 0."""
    words = np.ascontiguousarray(history[:, :n].T)
    result = np.empty((chains, *words.shape), np.float32)
    for chain in range(chains):
        result[chain] = (words >> np.uint64(chain)) & np.uint64(1)
    return result


def chances_by_chain(tables: SweepTables, history: States, chains: int) -> Samples:
    """For each of the first so many chains, each spin and each state: its next chance of up."""
    result = np.empty((chains, len(history), len(tables.offsets) - 1), np.float32)
    _fill_chances(tables, room_for_bytes(result.shape[2]), history, result)
    return result.transpose(0, 2, 1)


@kernel
def _fill_chances(tables: SweepTables, room: Bytes, history: States, result: Samples) -> None:
    chains, _, n = result.shape
    found = np.empty((64, 64), np.uint32)  # 64 spins at a time, which stay in the cache
    for row in range(len(history)):
        set_all_bytes(tables, history[row], room)
        for first in range(0, n, 64):
            count = min(64, n - first)
            for k in range(count):
                simd.store(found, 64 * k, probabilities(tables, history[row], room, first + k))
            for chain in range(chains):
                chances = result[chain, row, first : first + count]
                for k in range(count):
                    chances[k] = np.float32(np.int32(found[k, chain])) * np.float32(1 / CERTAIN)
