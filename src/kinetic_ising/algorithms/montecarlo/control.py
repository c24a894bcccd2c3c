"""Control variates: take out of each mean the noise that its inputs pass on linearly.

In each batch, F is the mean of tanh h and S that of σ. They have the same expectation, so
F + (R + R² + …)(F − S) is unbiased for any R that owes nothing to the batch. The best R holds the
least-squares slopes of each tanh h_i on its inputs.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..arrays import Matrix, Vector, row_slices
from ..compiled import simd
from ..compiled.jit import helper, kernel
from ..network import Network
from .block import States
from .lanes import chance, fields
from .tables import Wiring, kernel_order

# A regression costs the square of the inputs. With more than these the field is nearly normal, and
# the slope on each input is its coupling times the mean of 1 − tanh² h.
_MOST_INPUTS = 24
_GAIN_WORK = 1024  # states × inputs, from which that mean is taken
_NEGLIGIBLE = 3e-3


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


def fit_slopes(wiring: Wiring, states: Sequence[States]) -> Vector:
    """R on each link, from some states of 64 chains."""
    return _fit(wiring, np.stack(states, axis=1))  # so that a spin's states lie together


@kernel
def _fit(wiring: Wiring, by_spin: States) -> Vector:
    history = by_spin.T
    offsets, sources, samples = wiring.offsets, wiring.sources, 64 * len(history)
    slopes = np.zeros(len(sources))
    means, with_target = np.empty(_MOST_INPUTS), np.empty(_MOST_INPUTS)
    covariance, targets = np.empty((_MOST_INPUTS, _MOST_INPUTS)), np.empty((len(history), 64))
    zero = simd.splat(0.0, 32)
    for i in range(len(wiring.field)):
        inputs = sources[offsets[i] : offsets[i + 1]]
        if len(inputs) > min(_MOST_INPUTS, samples // 16):
            gain = _gain(wiring, history[-1 - min(_GAIN_WORK // len(inputs), 8) :], i)
            for link in range(offsets[i], offsets[i + 1]):
                slopes[link] = gain * wiring.couplings[link]
            continue
        if not len(inputs):
            continue
        for ahead in sources[offsets[i + 1] : offsets[i + 1] + len(inputs)]:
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
    return slopes


def slope_matrix(network: Network, slopes: Vector) -> sparse.csr_array:
    """R, with a row for each target, from slopes in the kernels' numbering."""
    on_links = np.empty(len(slopes), np.float32)
    on_links[kernel_order(network).links] = slopes
    return network.on_links(on_links).T


def passed_on(
    R: sparse.csr_array, surplus: NDArray[np.float32], most_terms: int
) -> NDArray[np.float32]:
    """(R + R² + …) surplus. Where the series ends depends on R alone."""
    probe, sizes = np.random.default_rng(0).standard_normal(R.shape[0]), [1.0]
    while len(sizes) <= most_terms and _NEGLIGIBLE < sizes[-1] < 10:
        probe = R @ probe
        sizes.append(float(np.sqrt(np.square(probe).mean())))
    total = np.zeros_like(surplus)
    for _ in range(int(np.argmin(sizes))):  # an unstable R is followed only while it shrinks
        total += surplus
        total = R @ total
    return total


def inherited(R: sparse.csr_array, own: Vector, of_inputs: Vector) -> Vector:
    """The size of a disturbance of each spin: its `own`, and that which its inputs pass on."""
    return np.sqrt(own**2 + R.power(2) @ of_inputs**2)


def correct(batches: Matrix, correction: NDArray[np.floating]) -> None:
    """Add to each batch that share of its correction, from 0 to 1, which suits the other batches.

    So a correction that does not pay is left out, and the choice biases nothing.
    """
    others = batches.shape[1] - 1
    for part in row_slices(len(batches)):
        x = correction[part] - correction[part].mean(axis=1, keepdims=True, dtype=float)
        y = batches[part] - batches[part].mean(axis=1, keepdims=True)
        xx, xy = (z.sum(axis=1, keepdims=True) - z * (1 + 1 / others) for z in (x * x, x * y))
        known = xx > 1e-9 * (x * x).sum(axis=1, keepdims=True)
        share = np.divide(-xy, xx, out=np.ones_like(xx), where=known)
        batches[part] += share.clip(0, 1) * correction[part]
