"""A model under a field that changes from step to step."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from . import Model
from .spin_values import SpinValues, aligned, by_spin


class Schedule:
    """The model of each step. Each is made when it is asked for, since it may hold large tables.

    `schedule[t]` makes step t + 1. Steps in a row that have the same field share one model.
    """

    def __init__(self, model: Model, steps: int, theta: SpinValues | None) -> None:
        fields = model.theta
        if theta is not None:
            fields = by_spin("theta", theta, model.network)
            if fields.shape not in ((steps, model.n), (steps, 1)):
                raise ValueError(
                    f"theta must have the shape (steps, n) = ({steps}, {model.n}), or ({steps}, 1) "
                    f"for the same field on every spin; got {fields.shape}"
                )
        self.fields = np.broadcast_to(fields, (steps, model.n))
        self._latest = model

    def __len__(self) -> int:
        return len(self.fields)

    def __getitem__(self, t: int) -> Model:
        if not np.array_equal(self.fields[t], self._latest.theta):
            self._latest = replace(self._latest, theta=aligned(self.fields[t]))
        return self._latest

    def __iter__(self) -> Iterator[Model]:
        return (self[t] for t in range(len(self)))
