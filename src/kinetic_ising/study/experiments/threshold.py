"""Thresholds: the β at which each method's state m = 0 loses its stability."""

import math
from collections.abc import Iterator
from functools import partial
from typing import ClassVar

from numpy.typing import ArrayLike

from ... import algorithms
from ...algorithms import Cost, Model, Size
from ...algorithms.support import limits
from .. import values
from ..axes import Point
from ..storage.records import Call
from ..values import Section
from .experiment import Experiment
from .outline import Outline, Quantity
from .results import Doubt, Measured, TableRows


def find_threshold(
    model: Model, seed: int, threads: int, *, method: str, beta_max: float
) -> tuple[float, float]:
    """A method's threshold, and the β up to which it was sought."""
    network, updates = model.network, model.updates
    return algorithms.critical_beta(network, method, beta_max=beta_max, updates=updates), beta_max


def _method_rows(
    outline: Outline, labels: ArrayLike, found: tuple[float, float], scored: None, scores: None
) -> Iterator[TableRows | Measured]:
    beta_cr, beta_max = found
    yield "thresholds", {"beta_cr": beta_cr, "beta_max": beta_max}
    if math.isinf(beta_cr):
        yield Measured("beta_cr", beta_cr, doubts=frozenset({Doubt.LOWER_BOUND}), bound=beta_max)
    else:
        yield Measured("beta_cr", beta_cr)


class CriticalBeta(Section):
    """Find each method's threshold, in place of stationary states."""

    beta_max: values.NonNegative = limits.BETA_MAX


class Threshold(Experiment):
    """Each method's threshold on every network."""

    kind = "threshold"
    key = "critical_beta"
    tables: ClassVar = {"thresholds": {"beta_cr": float, "beta_max": float}}
    method_rows = _method_rows
    refuses = ("beta", "temperature", "theta", "theta_std", "monte_carlo", "exact")

    critical_beta: CriticalBeta

    def quantities(self) -> list[Quantity]:
        return [Quantity("beta_cr", self.methods)]

    def prediction(self, method: str, point: Point, size: Size) -> tuple[Call, Cost]:
        listing = algorithms.BUILT_IN.get(method)
        by_matrix = listing is not None and listing.linear and point.updates == "parallel"
        steps = 350 if by_matrix else 6000
        cost = algorithms.method_cost(method, size, point.updates, steps, stored_rows=0)
        return partial(find_threshold, method=method, beta_max=self.critical_beta.beta_max), cost


KIND = Threshold
