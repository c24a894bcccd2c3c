"""Recovery: sample from a known network, infer it, and compare."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ... import algorithms
from ...algorithms import Cost, Model, Size
from .. import values
from ..axes import Point
from ..storage.records import Call
from ..values import Section
from .experiment import Experiment
from .outline import Outline, Quantity
from .results import Measured, TableRows

_BURN_IN = 200


def recover(
    model: Model, seed: int, threads: int, *, method: str, lengths: tuple[int, ...]
) -> list[tuple[int, float, int, int]]:
    """Each length of the recording, the couplings' relative error, the false and missed links."""
    (spins,) = algorithms.sample(model, max(lengths), seed=seed, burn_in=_BURN_IN)
    true = model.beta * model.network.to_matrix().toarray()
    size = np.linalg.norm(true) or np.nan
    results = []
    for steps in lengths:
        found = algorithms.infer(spins[: steps + 1], method).model.network.to_matrix().toarray()
        error = float(np.linalg.norm(found - true) / size)
        false_links = int(np.sum((found != 0) & (true == 0)))
        missed_links = int(np.sum((found == 0) & (true != 0)))
        results.append((steps, error, false_links, missed_links))
    return results


def _method_rows(
    outline: Outline,
    labels: ArrayLike,
    results: Sequence[tuple[int, float, int, int]],
    scored: None,
    scores: None,
) -> Iterator[TableRows | Measured]:
    for steps, error, false_links, missed_links in results:
        links = {"false_links": false_links, "missed_links": missed_links}
        yield "recovery", {"steps": steps, "error": error} | links
        yield Measured("error", error, at=steps)


class Recordings(Section):
    """Infer each network from its own spins, in place of predicting them."""

    steps: values.WholeNumbers
    """The lengths of the recordings. Each is the start of the longest."""


class Infer(Experiment):
    """How well each network is recovered from its own spins."""

    kind = "infer"
    key = "infer"
    tables: ClassVar = {
        "recovery": {"steps": int, "error": float, "false_links": int, "missed_links": int}
    }
    method_rows = _method_rows
    inner = ("steps",)
    refuses = ("monte_carlo", "exact")
    predicts_by_sampling = True

    infer: Recordings

    @classmethod
    def known_methods(cls, plugins: Sequence[str]) -> list[str]:
        return ["naive", "tap", "ml", "sparse"]

    def obstacle(self, method: str, updates: str) -> str | None:
        return None if updates == "parallel" else "inference assumes parallel updates"

    def quantities(self) -> list[Quantity]:
        return [Quantity("error", self.methods, along="steps", at=self.infer.steps)]

    def prediction(self, method: str, point: Point, size: Size) -> tuple[Call, Cost]:
        lengths = self.infer.steps
        per_step = 4e-10 * size.n**2 + 1e-7 * size.n
        if method == "ml":
            per_step += 5e-10 * size.n**3
        seconds = per_step * sum(lengths) + 3e-3 * size.n
        memory = 40.0 * size.n * max(lengths) + 190.0 * size.n**2
        return partial(recover, method=method, lengths=lengths), Cost(seconds, memory, stored=2000)


KIND = Infer
