"""A prediction's error, with the noise of Monte Carlo taken out."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Protocol, runtime_checkable

import numpy as np

from .. import compat
from .model.spin_values import SpinValues
from .network.labels import names_in, places
from .results import Result
from .support import arguments
from .support.arrays import Matrix, Vector, is_frame, is_series

if TYPE_CHECKING:
    import pandas as pd

# Monte Carlo rounds each probability to 2^-30, so it can resolve no smaller squared error.
_RESOLUTION = 2.0**-60
RESOLVED_AT = 3  # standard errors
_STUDENT = 3.26  # as rare, for an error that is estimated from 32 batches
_ROUNDING = 1e-12  # of the exact chain's m


@runtime_checkable
class HasMagnetizations(Protocol):
    """Such as a prediction, a simulation or an exact solution."""

    @property
    def m(self) -> Vector: ...


@dataclass(frozen=True)
class Score:
    """A mean squared error.

    Attributes:
        mse: `mse_raw` less `noise_floor`. It is unbiased, so it can be negative where not resolved.
        mse_stderr: Its standard error.
        mse_raw: The mean squared difference from the reference.
        noise_floor: The part of that which is the simulation's noise.
        resolved: Whether `mse` exceeds three standard errors, against a reference that
            equilibrated.
    """

    mse: float
    mse_stderr: float
    mse_raw: float
    noise_floor: float
    resolved: bool

    def __setstate__(self, state: dict[str, float]) -> None:
        vars(self).update(compat.fields_of_score(state))

    def to_frame(self) -> "pd.DataFrame":
        """A pandas DataFrame of one row."""
        import pandas as pd

        return pd.DataFrame([vars(self)])

    def __repr__(self) -> str:
        if self.resolved:
            return f"Score(mse {self.mse:.3g} ± {self.mse_stderr:.2g})"
        return f"Score(not resolved: mse below {upper_bound(self.mse, self.mse_stderr):.2g})"


def upper_bound(mse: Vector | float, mse_stderr: Vector | float) -> Vector:
    """What to quote for an unresolved error: three standard errors above it, or above zero."""
    return np.maximum(mse, 0) + RESOLVED_AT * mse_stderr


def score(
    prediction: HasMagnetizations | SpinValues, reference: HasMagnetizations | SpinValues
) -> Score:
    """The mean squared error of a prediction against a simulation or an exact solution.

    Either may also be an array of magnetisations. A reference array counts as exact.
    """
    m, given = _labelled("prediction", prediction)
    truth, labels = _labelled("reference", reference)
    if m.ndim == truth.ndim == 1 and given and labels and given != labels:
        m = m[places("prediction", given, labels)]
    if m.shape != truth.shape or m.ndim != 1 or not m.size:
        raise ValueError(
            "prediction and reference must each have one value for each spin, "
            f"got shapes {m.shape} and {truth.shape}"
        )
    batches, stderr = getattr(reference, "batches", None), getattr(reference, "stderr", None)
    if batches is not None and stderr is not None:
        result = score_batches(m, batches, stderr)
        trusted = getattr(reference, "equilibrated", True)
        return replace(result, resolved=result.resolved and trusted)
    mse = float(np.square(m - truth).mean())
    return Score(mse, mse_stderr=0.0, mse_raw=mse, noise_floor=0.0, resolved=mse > 0)


def score_exactly(m: Vector, exact: Vector, tol: float = 0) -> Score:
    """The error against exact values. One as small as the solver's `tol` is not resolved."""
    result = score(m, exact)
    precision = max(10 * tol, _ROUNDING) ** 2
    return replace(result, mse_stderr=precision, resolved=is_resolved(result.mse, precision))


def _labelled(
    name: str, value: HasMagnetizations | SpinValues
) -> tuple[Vector, Sequence[Hashable] | None]:
    """The magnetisations of a result, a dict, a Series or an array, and their labels if any."""
    if isinstance(value, Mapping):
        return arguments.reals(name, list(value.values())), list(value)
    if is_frame(value) and "m" in value:
        return arguments.reals(name, value["m"]), names_in(value.index)
    if is_frame(value) or is_series(value):
        return arguments.reals(name, value), names_in(value.index)
    if isinstance(value, HasMagnetizations):
        labels = value._labels() if isinstance(value, Result) else None
        return arguments.reals(name, value.m), labels
    return arguments.reals(name, value), None


def is_resolved(mse: float, mse_stderr: float) -> bool:
    """Whether an error stands out from the noise. If not, only its `upper_bound` is known."""
    return mse > RESOLVED_AT * mse_stderr


def score_batches(m: Vector, batches: Matrix, stderr: Vector) -> Score:
    """The score of m against the mean of independent `batches` (spins × batches).

    Its standard error comes from a jackknife, which leaves out one batch at a time.
    """
    n, count = batches.shape
    mean = batches.mean(axis=1)
    error, noise = m - mean, batches - mean[:, None]
    # Means over the spins: of each two batches' noises, and of each one's noise and the error.
    overlaps, along = noise.T @ noise / n, error @ noise / n  # (batches, batches) and (batches,)
    mse_raw, floor = float(np.square(error).mean()), float(overlaps.trace()) / (count * (count - 1))
    mse = mse_raw - floor

    # Leaving out batch b moves the mean by −noise_b/(count − 1), and takes that batch out of the
    # floor. These are the terms of the new mse that depend on b.
    without = (
        2 * along / (count - 1) + overlaps.diagonal() * (1 + count / (count - 2)) / (count - 1) ** 2
    )
    # `stderr` also allows for rare events, which could move all spins together.
    unseen = max(float(np.square(stderr).mean()) - floor, 0.0)
    spread = math.sqrt((count - 1) * without.var() + 4 * unseen * max(mse, 0) + unseen**2)
    spread = max(spread, _RESOLUTION)
    if is_resolved(mse, spread):
        return Score(mse, spread, mse_raw, floor, resolved=True)

    # Noise that cancels a true error shrinks the jackknife too, so the error is widened. `squares`
    # is the sum of the squared eigenvalues of the covariance of the mean's noise, and `direction`
    # that noise's variance in the direction of the true error, taken generously.
    squares = float(np.square(overlaps).sum() - overlaps.trace() ** 2 / (count - 1))
    squares = max(squares, 0.0) / ((count - 2) * (count + 1) * count**2)
    direction = max(squares / (floor or 1), along.var(ddof=1) / count / (mse_raw or 1)) + unseen
    margin = _margin(max(mse, 0), direction, squares)
    return Score(mse, max(spread, margin / RESOLVED_AT), mse_raw, floor, resolved=False)


def _margin(mse: float, direction: float, squares: float) -> float:
    """How far above `mse` the true squared error U may lie.

    An estimate of U has the variance 4 U direction + 2 squares. With U = mse + margin and Student's
    t, the margin solves margin² = t² (4 U direction + 2 squares).
    """
    half = 2 * _STUDENT**2 * direction
    rest = _STUDENT**2 * (4 * mse * direction + 2 * squares)
    return half + math.sqrt(half**2 + rest)
