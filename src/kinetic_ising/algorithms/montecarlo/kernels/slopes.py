"""Fit the slope of each tanh h_i on each of its inputs, for the control variates."""

from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial

import numpy as np

from ...network import Network
from ...support.arrays import Matrix, Vector
from ...support.compiled import simd
from ...support.compiled.jit import helper, kernel
from .lanes import chance, fields
from .tables import States, Wiring

# A regression costs the square of the inputs. With more than these the field is nearly normal, and
# the slope on each input is its coupling times the mean of 1 − tanh² h.
_MOST_INPUTS = 24
_GAIN_WORK = 1024  # states × inputs, from which that mean is taken


@helper
def _solve(covariance: Matrix, rest: Vector, slopes: Vector) -> None:
    """By Gauss and Seidel's sweeps, which frozen and duplicate inputs do not disturb."""
    for _ in range(50):
        largest = 0.0
        for j in range(len(slopes)):
            step = rest[j] / covariance[j, j] if covariance[j, j] > 0 else 0.0
            slopes[j] += step
            largest = max(largest, abs(step) / (abs(slopes[j]) + 1e-9))
            for k in range(len(slopes)):
                rest[k] -= step * covariance[j, k]
        if largest < 1e-4:
            break


@helper
def _gain(wiring: Wiring, history: States, i: int) -> float:
    """The mean of 1 − tanh² h_i."""
    total = simd.splat(0.0, 32)
    for row in range(len(history)):
        p = chance(fields(wiring, history[row], i, 0))
        total += p - p * p
    return 4 * simd.total(total) / (32 * len(history))


def needs_regression(network: Network) -> bool:
    """Whether any slopes are fitted, which takes many more states than the others need."""
    degree = np.diff(network.offsets)
    return bool(((degree > 0) & (degree <= _MOST_INPUTS)).any())


def fit_slopes(
    wiring: Wiring, states: Sequence[States], pool: Executor | None = None, threads: int = 1
) -> Vector:
    """The slope on each link, from some states of 64 chains. A pool's `threads` may share it."""
    by_spin = np.stack(states, axis=1)  # so that a spin's states lie together
    slopes = np.zeros(len(wiring.sources))
    fit_share = partial(_fit, wiring, by_spin, slopes, threads)
    list((pool.map if pool else map)(fit_share, range(threads)))
    return slopes


@kernel
def _fit(wiring: Wiring, by_spin: States, slopes: Vector, shares: int, share: int) -> None:
    history = by_spin.T
    offsets, sources, samples = wiring.offsets, wiring.sources, 64 * len(history)
    means, with_target = np.empty(_MOST_INPUTS), np.empty(_MOST_INPUTS)
    covariance, targets = np.empty((_MOST_INPUTS, _MOST_INPUTS)), np.empty((len(history), 64))
    zero = simd.splat(0.0, 32)
    for i in range(share, len(wiring.field), shares):
        inputs = sources[offsets[i] : offsets[i + 1]]
        if len(inputs) > min(_MOST_INPUTS, samples // 16):
            gain = _gain(wiring, history[-1 - min(_GAIN_WORK // len(inputs), 8) :], i)
            for link in range(offsets[i], offsets[i + 1]):
                slopes[link] = gain * wiring.couplings[link]
            continue
        if not len(inputs):
            continue
        following = offsets[min(i + shares, len(wiring.field))]
        for ahead in sources[following : following + len(inputs)]:
            simd.prefetch(by_spin, ahead * len(history))
        total = zero
        for half in range(2 * len(history)):
            p = chance(fields(wiring, history[half // 2], i, 32 * (half % 2)))
            simd.store(targets, 32 * half, p)
            total += p
        mean = simd.total(total) / samples
        for a, j in enumerate(inputs):  # in terms of bits, which gives the slopes of spins
            total = zero
            for half in range(2 * len(history)):
                bits = history[half // 2, j] >> np.uint64(32 * (half % 2))
                total += simd.where(bits, simd.load(targets, 32 * half, 32), zero)
            for b in range(a, -1, -1):
                ups = 0
                for row in range(len(history)):
                    ups += simd.count_bits(history[row, j] & history[row, inputs[b]])
                means[a] = ups / samples if a == b else means[a]
                covariance[a, b] = covariance[b, a] = ups / samples - means[a] * means[b]
            with_target[a] = simd.total(total) / samples - means[a] * mean
        _solve(covariance, with_target, slopes[offsets[i] : offsets[i + 1]])
