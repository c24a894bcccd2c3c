"""Control variates: take out of each mean the noise that its inputs pass on linearly.

In each batch, F is the mean of tanh h and S that of σ. They have the same expectation, so
F + (R + R² + …)(F − S) is unbiased for any R that owes nothing to the batch. The best R holds the
least-squares slopes of each tanh h_i on its inputs.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ...network import Network
from ...support.arrays import Matrix, Vector, row_slices
from ..kernels.tables import kernel_numbering

_NEGLIGIBLE = 3e-3


def slope_matrix(network: Network, on_links: Vector) -> sparse.csr_array:
    """R, with a row for each target, from the slopes on the links in the kernels' numbering."""
    renumbered = np.empty(len(on_links), np.float32)
    renumbered[kernel_numbering(network).links] = on_links
    return network.on_links(renumbered).T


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


def inherited(R: sparse.csr_array, own: Vector, of_inputs: Vector, hops: int = 1) -> Vector:
    """The size of a disturbance of each spin: its `own`, and that which its inputs pass on."""
    gains, squares = R.power(2), of_inputs**2
    for _ in range(hops):
        squares = own**2 + gains @ squares
    return np.sqrt(squares)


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
