"""Recovery: sample from a known network, infer it, and compare."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ... import algorithms
from ...algorithms import Cost, Model, Size
from .. import values
from ..axes import Point
from ..values import Section
from .calls import Answer, Prediction, Work
from .doubts import Measured
from .experiment import Experiment
from .outline import Details, Outline, Quantity
from .rows import Floats, Ints, Rows, Texts

_BURN_IN = 200


@dataclass(frozen=True)
class Recovery(Rows):
    table = "recovery"
    later_axes_follow = "missed_links"

    steps: Ints
    error: Floats
    false_links: Ints
    missed_links: Ints


@dataclass(frozen=True)
class Recovered(Answer):
    """Each field has a value for each length of the recording."""

    steps: tuple[int, ...]
    error: tuple[float, ...]
    false_links: tuple[int, ...]
    missed_links: tuple[int, ...]

    def rows(self, labels: Texts, experiment: Outline) -> Iterator[Rows]:
        yield Recovery(self.steps, self.error, self.false_links, self.missed_links)

    def measured(self) -> Iterator[Measured]:
        for steps, error in zip(self.steps, self.error, strict=True):
            yield Measured("error", error, at=steps)


@dataclass(frozen=True)
class Recover(Prediction):
    lengths: tuple[int, ...]

    def run(self, model: Model, method: str, seed: int) -> Recovered:
        (spins,) = algorithms.sample(model, max(self.lengths), seed=seed, burn_in=_BURN_IN)
        true = model.beta * model.network.to_matrix().toarray()
        size = np.linalg.norm(true) or np.nan
        errors, false_links, missed_links = [], [], []
        for steps in self.lengths:
            fit = algorithms.infer(spins[: steps + 1], method)
            found = fit.model.network.to_matrix().toarray()
            errors.append(float(np.linalg.norm(found - true) / size))
            false_links.append(int(np.sum((found != 0) & (true == 0))))
            missed_links.append(int(np.sum((found == 0) & (true != 0))))
        return Recovered(self.lengths, tuple(errors), tuple(false_links), tuple(missed_links))


class Recordings(Section):
    """Infer each network from its own spins, in place of predicting them."""

    steps: values.Counts
    """The lengths of the recordings. Each is the start of the longest."""


class Infer(Experiment):
    """How well each network is recovered from its own spins."""

    kind = "infer"
    key = "infer"
    tables = (Recovery,)
    inner = ("steps",)
    refuses = ("monte_carlo", "exact")
    samples = True

    infer: Recordings

    @classmethod
    def known_methods(cls, plugins: Sequence[str]) -> list[str]:
        return ["naive", "tap", "ml", "sparse"]

    def obstacle(self, method: str, updates: str) -> str | None:
        return None if updates == "parallel" else "inference assumes parallel updates"

    def details(self) -> Details:
        error = Quantity("error", self.methods, along="steps")
        return Details((error,), inner={"steps": self.infer.steps})

    def prediction(self, method: str, point: Point, size: Size) -> Work[Prediction]:
        lengths = self.infer.steps
        per_step = 4e-10 * size.n**2 + 1e-7 * size.n
        if method == "ml":
            per_step += 5e-10 * size.n**3
        seconds = per_step * sum(lengths) + 3e-3 * size.n
        memory = 40.0 * size.n * max(lengths) + 190.0 * size.n**2
        return Work(Recover(lengths), Cost(seconds, memory, stored=2000))


KIND = Infer
