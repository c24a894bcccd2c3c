"""Standard errors that allow for what a run may not have seen."""

import math

import numpy as np

from ...model import Model
from ...support.arrays import Matrix, Vector, row_slices
from ..kernels.tables import (
    CERTAIN,
    coupling_sizes,
    coupling_units,
    kernel_numbering,
    largest_input,
)
from ..request import LEAST_BURN_IN

_UNSEEN = 3  # events that a run which saw none may have missed
_SINGLE = 2.0**-23  # the precision of a float32
_ENOUGH = 12  # with each so many events that it did see, the allowance falls by a factor of e


def mean_and_stderr(batches: Matrix) -> tuple[Vector, Vector]:
    """The mean of each row, and its standard error from the row's spread alone."""
    mean, stderr = np.empty((2, len(batches)))
    for part in row_slices(len(batches)):
        shifts = batches[part] - batches[part, :1]  # equal batches give a standard error of 0
        mean[part] = batches[part, 0] + shifts.mean(axis=1)
        stderr[part] = shifts.std(axis=1, ddof=1) / math.sqrt(batches.shape[1])
    return mean, stderr


def unseen(stderr: Vector, event: Vector | float) -> Vector:
    """What to add in quadrature to a `stderr`, if one rare event moves the mean by `event`.

    A chain seldom parts from its mirror in a weak field, and a saturated spin seldom flips. A run
    that saw few such events has a small spread and a wrong mean. It saw about (stderr/event)².
    """
    seen = np.square(np.minimum(stderr, 1e3 * event) / np.maximum(event, 1e-300))
    return _UNSEEN * event * fading(seen)


def fading(seen: Vector) -> Vector:
    """The share of an allowance for rare events that remains when so many were seen."""
    return np.exp(-seen / _ENOUGH)


def unseen_after_control(
    plain_spread: Vector, plain_event: Vector, spread: Vector, event: Vector
) -> Vector:
    """`unseen` for a mean with control variates, from its spread and event without and with them.

    The corrected spread is so small that it can miss events which the plain one has seen. What
    those add is never more than the plain spread.
    """
    missed = np.minimum(unseen(spread, event), plain_spread)
    return np.maximum(unseen(plain_spread, plain_event), missed)


def hidden_memory(model: Model) -> float:
    """How long a rare state may last that the chains never visited, and so did not time.

    Strong couplings can hold a spin for about cosh² of their sum. A state that lasts for a good
    part of the burn-in would still hold some chains after it, so that their memory shows it.
    """
    strongest = min(model.beta * model.network.strongest_input, 10)
    return min(math.cosh(strongest) ** 2, LEAST_BURN_IN / 8)


def remembered(memory: float, burn_in: int) -> float:
    """The share of the start's distance that may remain when the burn-in ends."""
    return math.exp(-2 * burn_in / memory)


def unsettled(memory: float, burn_in: int, length: int) -> float:
    """The share of the start's distance that may remain in a mean, for all chains alike."""
    return memory / 2 / length * remembered(memory, burn_in)


def estimate(batches: Matrix, event: Vector | float) -> tuple[Vector, Vector]:
    """The mean of each row, and its standard error with the allowance for rare events."""
    mean, stderr = mean_and_stderr(batches)
    return mean, np.hypot(stderr, unseen(stderr, event))


def stderr_of_mean(batches: Matrix, stderr: Vector) -> float:
    """The error of the mean over the spins, from their `batches` (spins × batches) and `stderr`.

    The spins are correlated, so each batch is averaged over them first. What `stderr` allows for
    beyond the spread of a spin's batches is added, as correlated as the spins were seen to be.
    Where it outweighs that spread, too little was seen, and it may move all spins together.
    """
    _, spread = mean_and_stderr(batches)
    _, (of_mean,) = mean_and_stderr(batches.mean(axis=0)[None])
    seen, whole = np.square(spread).mean(), np.square(stderr).mean()
    if whole <= seen:
        return float(of_mean)
    extra = whole - seen
    together = max(1 / len(batches), of_mean**2 / (seen or 1), (extra / whole) ** 2)
    return float(np.sqrt(of_mean**2 + together * extra))


def swing(model: Model, inputs: float = math.inf) -> Vector:
    """The most by which flips of so many of its `inputs` can move each tanh h_i."""
    largest, reach = coupling_sizes(model)
    whole = np.tanh(model.field + reach) - np.tanh(model.field - reach)
    return np.minimum(whole, 2 * largest * min(inputs, model.n))


def leftover_swing(model: Model, m: Vector) -> Vector:
    """What control variates leave of that: the part that is not linear, or that was not fitted.

    The first needs two inputs to flip together, and the second a saturated one to flip.
    """
    network, sizes = model.network, np.abs(model.couplings)
    largest, total = coupling_sizes(model)
    second = np.minimum(largest, total - largest)  # at most
    bent = 4 * largest * second * np.minimum(2 * (np.abs(model.field) + total), 1)
    unfitted = 2 * largest_input(model, sizes * np.square(m * m)[network.sources])
    return np.minimum(np.maximum(bent, unfitted), swing(model))


def rounding(model: Model) -> Vector:
    """What rounding the probabilities may do to each tanh h_i that is not constant."""
    degree, hubs = np.diff(model.network.offsets), kernel_numbering(model.network).hubs
    unit, counted = coupling_units(model)
    of_hubs = _SINGLE * (1 + np.abs(model.field)) + np.where(
        counted, 0, unit * np.sqrt(degree / 12)
    )
    found = np.full(model.n, 1 / CERTAIN)
    found[hubs] += np.minimum(of_hubs[hubs], 1)
    return np.where((degree > 0) & (model.beta > 0), found, 0.0)
