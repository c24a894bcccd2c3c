"""A prediction's error, with the noise of Monte Carlo taken out."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from . import arguments
from .arrays import Matrix, Vector

# Monte Carlo rounds each probability to 2^-30, so it can resolve no smaller squared error.
_RESOLUTION = 2.0**-60
RESOLVED_AT = 3  # standard errors


@dataclass(frozen=True)
class Score:
    """`mse = mse_raw − noise_floor` is unbiased, so it can be negative where not resolved."""

    mse: float
    mse_stderr: float
    mse_raw: float
    noise_floor: float

    @property
    def resolved(self) -> bool:
        """Whether the error stands clear of the noise."""
        return self.mse > RESOLVED_AT * self.mse_stderr


def upper_bound(mse: Any, mse_stderr: Any) -> Any:
    """What to quote for an unresolved error: three standard errors above it, or above zero."""
    return np.maximum(mse, 0) + RESOLVED_AT * mse_stderr


def score(prediction: Any, reference: Any) -> Score:
    """The mean squared error of a prediction against a simulation or an exact solution.

    Either may also be an array of magnetisations. A reference array counts as exact.
    """
    truth = arguments.reals("reference", getattr(reference, "m", reference))
    m = arguments.reals("prediction", getattr(prediction, "m", prediction))
    if m.shape != truth.shape or m.ndim != 1 or not m.size:
        raise ValueError(
            "prediction and reference must each have one value for each spin, "
            f"got shapes {m.shape} and {truth.shape}"
        )
    if (batches := getattr(reference, "batches", None)) is not None:
        result = score_batches(m, batches)
        unseen = float(np.square(reference.stderr).mean()) - result.noise_floor  # in weak fields
        return replace(result, mse_stderr=max(result.mse_stderr, unseen))
    mse = float(np.square(m - truth).mean())
    return Score(mse, 0.0, mse, 0.0)


def score_batches(m: Vector, batches: Matrix) -> Score:
    """Against the mean of independent `batches` (spins × batches), with a jackknife over them."""
    n, count = batches.shape
    mean = batches.mean(axis=1)
    error, noise = m - mean, batches - mean[:, None]
    squares = np.einsum("ib,ib->b", noise, noise) / n
    mse_raw, floor = float(np.square(error).mean()), float(squares.sum()) / (count * (count - 1))
    # The terms of the estimate without batch b that depend on b.
    without = 2 * np.einsum("i,ib->b", error, noise) / n / (count - 1)
    without += squares * (1 + count / (count - 2)) / (count - 1) ** 2
    stderr = math.sqrt((count - 1) * without.var())
    return Score(mse_raw - floor, max(stderr, _RESOLUTION), mse_raw, floor)
