"""Thresholds: the β at which each method's state m = 0 loses its stability."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from ... import algorithms
from ...algorithms import Model, Size, limits
from .. import values
from ..axes import Point
from ..values import Section
from .calls import Answer, Prediction, Work
from .doubts import Doubt, Measured
from .experiment import Experiment
from .outline import Details, Outline, Quantity
from .rows import Floats, Rows, Texts


@dataclass(frozen=True)
class Thresholds(Rows):
    table = "thresholds"
    later_axes_follow = "beta_max"

    beta_cr: Floats
    beta_max: Floats


@dataclass(frozen=True)
class Found(Answer):
    beta_cr: float
    beta_max: float

    def rows(self, labels: Texts, experiment: Outline) -> Iterator[Rows]:
        yield Thresholds(self.beta_cr, self.beta_max)

    def measured(self) -> Iterator[Measured]:
        if math.isinf(self.beta_cr):
            doubts = frozenset({Doubt.LOWER_BOUND})
            yield Measured("beta_cr", self.beta_cr, doubts=doubts, bound=self.beta_max)
        else:
            yield Measured("beta_cr", self.beta_cr)


@dataclass(frozen=True)
class FindThreshold(Prediction):
    beta_max: float

    def run(self, model: Model, method: str, seed: int) -> Found:
        beta_cr = algorithms.critical_beta(
            model.network, method, beta_max=self.beta_max, updates=model.updates
        )
        return Found(beta_cr, self.beta_max)


class CriticalBeta(Section):
    """Find each method's threshold, in place of stationary states."""

    beta_max: values.Size = limits.BETA_MAX


class Threshold(Experiment):
    """Each method's threshold on every network."""

    kind = "threshold"
    key = "critical_beta"
    tables = (Thresholds,)
    refuses = ("beta", "temperature", "theta", "theta_std", "monte_carlo", "exact")

    critical_beta: CriticalBeta

    def details(self) -> Details:
        return Details(quantities=(Quantity("beta_cr", self.methods),))

    def prediction(self, method: str, point: Point, size: Size) -> Work[Prediction]:
        listing = algorithms.BUILT_IN.get(method)
        by_matrix = listing is not None and listing.linear and point.updates == "parallel"
        steps = 350 if by_matrix else 6000
        cost = algorithms.method_cost(method, size, point.updates, steps, stored_rows=0)
        return Work(FindThreshold(self.critical_beta.beta_max), cost)


KIND = Threshold
