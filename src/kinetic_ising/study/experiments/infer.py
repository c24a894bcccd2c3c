"""Recovery: sample from a known network, infer it, and compare."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

import kinetic_ising as ki

from ...algorithms.model import Model
from ..axes import Point
from ..config import values as v
from ..plots.kinds import FigureKind, Layer
from ..work import Cost, Size, Work
from .kind import Arrays, Kind, Rows

_BURN_IN = 200


class Recovery(v.Section):
    """Infer each network from its own spins, in place of predicting them."""

    steps: v.SpinCounts
    """The lengths of the recordings. Each is the start of the longest."""


class InferSettings(v.Section):
    infer: Recovery | None = None


class Infer(Kind):
    key = "infer"
    Settings = InferSettings
    refuses = ("monte_carlo", "exact")
    predicting = "plugin"  # it samples, too
    tables = {"recovery": {"steps": int, "error": float, "false_links": int, "missed_links": int}}
    figures = {
        "recovery": FigureKind(
            "recovery",
            (Layer("recovery", r"$\Vert \hat{J} - J \Vert \,/\, \Vert J \Vert$", "log"),),
            (
                "The relative error of the inferred couplings against the length of the recording: "
                "the mean over instances, with bars that span them. One instance has no bars.",
            ),
            x=("steps", "steps"),
            spread=("instance",),
        )
    }

    def methods(self, plugins: Sequence[str]) -> list[str]:
        return ["naive", "tap", "ml", "sparse"]

    def obstacle(self, method: str, point: Point) -> str | None:
        return None if point["updates"] == "parallel" else "inference assumes parallel updates"

    def prediction(self, experiment: Any, method: str, size: Size, point: Point) -> Work:
        steps = experiment.infer.steps
        per_step = size.n**2 * (4e-10 + 5e-10 * size.n * (method == "ml")) + 1e-7 * size.n
        memory = 40.0 * size.n * max(steps) + 64.0 * size.n**2
        return Work({"steps": steps}, Cost(per_step * sum(steps) + 3e-3 * size.n, memory, 2000))

    def predict(self, model: Model, method: str, seed: int, options: Mapping[str, Any]) -> Arrays:
        (spins,) = ki.sample(model, max(options["steps"]), seed=seed, burn_in=_BURN_IN)
        true, rows = model.beta * model.network.to_matrix().toarray(), []
        for steps in options["steps"]:
            found = ki.infer(spins[: steps + 1], method).model.network.to_matrix().toarray()
            error = np.linalg.norm(found - true) / (np.linalg.norm(true) or np.nan)
            kept, real = found != 0, true != 0
            rows.append((steps, error, np.sum(kept & ~real), np.sum(real & ~kept)))
        return dict(zip(self.tables["recovery"], zip(*rows, strict=True), strict=True))

    def rows(self, arrays: Arrays, labels: Any) -> Rows:
        yield "recovery", arrays


KIND = Infer()
