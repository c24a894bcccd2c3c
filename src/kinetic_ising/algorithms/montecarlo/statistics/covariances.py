"""Covariances of all pairs of spins, by matrix products.

Under parallel updates, two spins are independent given the state before. So each is replaced by its
tanh h, which gives the same covariance with far less noise.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...support.arrays import Matrix, Vector
from ..kernels.measurements import Samples
from . import errors

_ROUNDING = 1e-6  # of sums in single precision, as a share of the sum
_SAMPLE_ROUNDING = 2.0**-24
Swings = tuple[Vector, Vector]


@dataclass(frozen=True)
class Products:
    """The products of two sets of spins, x and y, around their means in some samples."""

    count: int
    mean_x: Vector
    mean_y: Vector
    sums: NDArray[np.float32]

    @staticmethod
    def of(x: Samples, y: Samples) -> "Products":
        mean_x, mean_y = x.mean(axis=1, dtype=float), y.mean(axis=1, dtype=float)
        centred_x = x - mean_x.astype(np.float32)[:, None]
        # The product of an array with itself takes half the time.
        centred_y = centred_x if y is x else y - mean_y.astype(np.float32)[:, None]
        return Products(x.shape[1], mean_x, mean_y, centred_x @ centred_y.T)

    def __add__(self, other: "Products") -> "Products":
        count = self.count + other.count
        share = other.count / count
        gap_x, gap_y = other.mean_x - self.mean_x, other.mean_y - self.mean_y
        sums = np.outer((self.count * share * gap_x).astype(np.float32), gap_y.astype(np.float32))
        sums += self.sums
        sums += other.sums
        return Products(count, self.mean_x + share * gap_x, self.mean_y + share * gap_y, sums)


def estimate(batches: Sequence[Products]) -> tuple[Matrix, Matrix]:
    """The covariances, and their errors from the batches' spread. This is the jackknife."""
    count = len(batches)
    means_x = np.array([batch.mean_x for batch in batches])
    means_y = np.array([batch.mean_y for batch in batches])
    gaps_x, gaps_y = means_x - means_x.mean(axis=0), means_y - means_y.mean(axis=0)

    first = batches[0].sums / batches[0].count  # the others are added up as differences from it
    total, squares = np.zeros((2, *first.shape), np.float32)
    for batch, gap_x, gap_y in zip(batches, gaps_x, gaps_y, strict=True):
        own = np.outer(gap_x.astype(np.float32), gap_y.astype(np.float32))
        own += batch.sums / batch.count - first
        total += own
        squares += own * own
    shift = total.astype(float) / count
    variance = (squares / count - shift**2).clip(0) / (count - 1)

    # The means have noise of their own, which would bias their product.
    covariance = first + shift + gaps_x.T @ gaps_y / (count * (count - 1))
    variance += np.outer(gaps_x.var(axis=0), gaps_y.var(axis=0)) / count**2 / 8
    variance += (_ROUNDING * covariance) ** 2
    return 4 * covariance, 4 * np.sqrt(variance)  # a spin is twice its chance, less 1


def with_allowance(stderr: Matrix, event: Matrix, swings: Swings, bias: float = 0.0) -> Matrix:
    """The errors, if one rare event can move each covariance by `event`.

    Samples that can move at all are rounded to single precision. That counts as far as the other
    spin's samples move, which is by at most their `swings`.
    """
    of_x, of_y = swings
    rounding = _SAMPLE_ROUNDING * (np.outer(of_x > 0, of_y) + np.outer(of_x, of_y > 0))
    return np.hypot(np.hypot(stderr, rounding), errors.unseen(stderr, event) + bias)


def variance_of_spins(m: Vector, stderr: Vector) -> tuple[Vector, Vector]:
    """1 − m², and its error.

    Near m = 0 the slope says nothing: an m that is k errors off moves m² by (k stderr)². So the
    error is a quarter of what an m that is four errors off can do.
    """
    return 1 - m * m, 2 * np.abs(m) * stderr + 4 * stderr**2
