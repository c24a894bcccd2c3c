"""Sort a recording's steps into rows, by the drive and by the states of some inputs.

Most steps of a recording of spikes look alike, so there are far fewer rows than steps. One more
input splits only the rows in which it is ever in its rarer state.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..arrays import Indices, Matrix, Vector
from .drive import Drive
from .recording import Recording
from .regression import Problem


class Data:
    """A recording with its drive, and what all spins' fits share."""

    def __init__(self, recording: Recording, drive: Drive) -> None:
        self.recording = recording
        self.drive = drive
        self.n, self.steps = recording.before.shape
        self.means = recording.before.mean(axis=1)
        self.rarer_state = np.where(self.means > 0, -1, 1).astype(np.int8)
        self._rare_steps: dict[int, Indices] = {}

        self.conditions = drive.conditions()
        self.condition_counts = np.bincount(self.conditions).astype(float)
        examples = np.empty(len(self.condition_counts), np.intp)
        examples[self.conditions] = np.arange(self.steps)
        self.condition_columns = np.column_stack([np.ones(len(examples)), drive.signals[examples]])
        self.condition_time = None if drive.time is None else drive.time[examples]

    @property
    def first_input(self) -> int:
        """The column of X at which the inputs begin, after the constant and the signals."""
        return self.condition_columns.shape[1]

    def rare_steps(self, j: int) -> Indices:
        """Those in which spin j is in its rarer state. They are remembered if they are few."""
        steps = self._rare_steps.get(j)
        if steps is None:
            steps = np.flatnonzero(self.recording.before[j] == self.rarer_state[j])
            if steps.nbytes < self.steps:
                self._rare_steps[j] = steps
        return steps


@dataclass(frozen=True)
class Rows:
    """The rows of spin i's regression."""

    data: Data
    i: int
    of_step: Indices  # the row of each step
    inputs: list[int]
    states: NDArray[np.int8]  # (inputs, rows)
    conditions: Indices  # of each row
    counts: Vector
    sums: Vector

    @staticmethod
    def without_inputs(data: Data, i: int) -> "Rows":
        size = len(data.condition_counts)
        return Rows(
            data=data,
            i=i,
            of_step=data.conditions,
            inputs=[],
            states=np.empty((0, size), np.int8),
            conditions=np.arange(size),
            counts=data.condition_counts,
            sums=np.bincount(data.conditions, data.recording.after[i]).astype(float),
        )

    def problem(self) -> Problem:
        data = self.data
        X = np.empty((len(self.counts), data.first_input + len(self.inputs)), order="F")
        X[:, : data.first_input] = data.condition_columns[self.conditions]
        np.subtract(self.states.T, data.means[self.inputs], out=X[:, data.first_input :])
        time = None if data.condition_time is None else data.condition_time[self.conditions]
        return Problem(X, self.counts, self.sums, time, data.drive.times)

    def split_by(self, inputs: list[int]) -> "Rows":
        """The rows with some more inputs."""
        rows = replace(self, of_step=self.of_step.copy())
        for j in inputs:
            rows = rows._split(j)
        return rows

    def _split(self, j: int) -> "Rows":
        """It changes `of_step` in place."""
        data, size = self.data, len(self.counts)
        steps = data.rare_steps(j)
        rows = self.of_step[steps]
        rare_counts = np.bincount(rows, minlength=size).astype(float)
        rare_sums = np.bincount(rows, data.recording.after[self.i, steps], size).astype(float)

        # A row with both states gains a twin at the end, for the rarer one.
        only_rare = rare_counts == self.counts
        mixed = np.flatnonzero((rare_counts > 0) & ~only_rare)
        new_row = np.arange(size)
        new_row[mixed] = size + np.arange(len(mixed))
        self.of_step[steps] = new_row[rows]

        def divided(whole: Vector, rare: Vector) -> Vector:
            return np.concatenate([np.where(only_rare, whole, whole - rare), rare[mixed]])

        is_rare = np.concatenate([only_rare, np.ones(len(mixed), bool)])
        new_states = np.where(is_rare, data.rarer_state[j], -data.rarer_state[j])
        return replace(
            self,
            inputs=[*self.inputs, j],
            states=np.vstack([np.hstack([self.states, self.states[:, mixed]]), new_states]),
            conditions=np.concatenate([self.conditions, self.conditions[mixed]]),
            counts=divided(self.counts, rare_counts),
            sums=divided(self.sums, rare_sums),
        )


@dataclass(frozen=True)
class AllInputs:
    """The rows of a regression on every input that varies, which all spins share."""

    inputs: list[int]
    of_step: Indices
    X: Matrix
    counts: Vector
    time: Indices | None


def all_inputs(data: Data) -> AllInputs:
    before = data.recording.before
    inputs = np.flatnonzero(np.abs(data.means) < 1)
    of_step = data.conditions
    for j in inputs:
        of_step = 2 * of_step + (before[j] > 0)
        of_step = (np.cumsum(np.bincount(of_step) > 0) - 1)[of_step]  # without unused numbers
    counts = np.bincount(of_step).astype(float)
    examples = np.empty(len(counts), np.intp)
    examples[of_step] = np.arange(data.steps)
    states = before[inputs][:, examples].T - data.means[inputs]
    X = np.column_stack([data.condition_columns[data.conditions[examples]], states])
    time = None if data.drive.time is None else data.drive.time[examples]
    return AllInputs(inputs.tolist(), of_step, X, counts, time)
