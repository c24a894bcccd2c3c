"""Thresholds: the β at which each method's state m = 0 loses its stability."""

from collections.abc import Mapping
from typing import Any

import kinetic_ising as ki

from ...algorithms.limits import BETA_MAX
from ...algorithms.methods.registry import BUILT_IN
from ...algorithms.model import Model
from ..axes import Point
from ..config import values as v
from ..plots import kinds
from ..work import Size, Work
from .kind import Arrays, Kind, Rows, step_cost


class CriticalBeta(v.Section):
    """Find each method's threshold, in place of stationary states."""

    beta_max: v.Size = BETA_MAX


class ThresholdSettings(v.Section):
    critical_beta: CriticalBeta | None = None


class Threshold(Kind):
    key = "critical_beta"
    Settings = ThresholdSettings
    refuses = ("beta", "theta", "theta_std", "monte_carlo", "exact")
    tables = {"thresholds": {"beta_cr": float, "beta_max": float}}
    figures = {"threshold": kinds.THRESHOLD}

    def prediction(self, experiment: Any, method: str, size: Size, point: Point) -> Work:
        linear = method in BUILT_IN and BUILT_IN[method].linear and point["updates"] == "parallel"
        cost = step_cost(method, size, point, 350 if linear else 6000, stored_rows=0)
        return Work(dict(experiment.critical_beta), cost)

    def predict(self, model: Model, method: str, seed: int, options: Mapping[str, Any]) -> Arrays:
        found = ki.critical_beta(model.network, method, updates=model.updates, **options)
        return {"beta_cr": found, **options}

    def rows(self, arrays: Arrays, labels: Any) -> Rows:
        yield "thresholds", arrays


KIND = Threshold()
