"""Sort a recording's steps into rows, by the drive and by the states of some inputs.

Most steps of a recording of spikes look alike, so there are far fewer rows than steps. One more
input splits only the rows in which it is ever in its rarer state.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..support.arrays import Indices, Mask, Matrix, Vector
from .drive import Drive
from .recording import Recording
from .regression import ROUGHLY, Problem, Regression, regress


class Patterns:
    """Steps with the same key have the same pattern. The patterns are numbered from 0."""

    def __init__(self, keys: Indices) -> None:
        counts = np.bincount(keys)
        self.of_step: Indices = (np.cumsum(counts > 0) - 1)[keys]
        self.counts = counts[counts > 0].astype(float)
        self.examples = np.empty(len(self.counts), np.intp)  # a step of each
        self.examples[self.of_step] = np.arange(len(keys))

    def split_by(self, is_up: Mask) -> "Patterns":
        return Patterns(2 * self.of_step + is_up)


class Data:
    """A recording with its drive, and what all spins' fits share.

    The sources are the rows of `recording.before`. They are the n spins, and in a control also
    copies of them.
    """

    def __init__(self, recording: Recording, drive: Drive) -> None:
        self.recording = recording
        self.drive = drive
        self.n, self.steps = recording.after.shape
        self.sources = len(recording.before)
        self.means = recording.before.mean(axis=1)
        self.rarer_state = np.where(self.means > 0, -1, 1).astype(np.int8)
        self._rare_steps: dict[int, Indices] = {}
        self.patterns = Patterns(drive.conditions())  # of the drive alone
        self.first_input = 1 + drive.signals.shape[1]  # X's column after the constant and signals

    def rare_steps(self, j: int) -> Indices:
        """Those in which source j is in its rarer state. They are remembered if they are few."""
        steps = self._rare_steps.get(j)
        if steps is None:
            steps = np.flatnonzero(self.recording.before[j] == self.rarer_state[j])
            if steps.nbytes < self.steps:
                self._rare_steps[j] = steps
        return steps


@dataclass(frozen=True)
class Rows:
    """The rows of spin i's regression.

    If groups of steps have their own fields, a row's `chance` is the share of its group's steps
    that are up. A row in which that is 0 or 1 says nothing about the inputs.
    """

    data: Data
    i: int
    of_step: Indices  # the row of each step
    inputs: list[int]
    states: NDArray[np.int8]  # (inputs, rows)
    examples: Indices  # for each row, a step with its drive
    chances: Vector
    counts: Vector
    sums: Vector

    @staticmethod
    def without_inputs(data: Data, i: int) -> "Rows":
        return Rows.from_patterns(data, i, [], data.patterns)

    @staticmethod
    def from_patterns(data: Data, i: int, inputs: list[int], patterns: Patterns) -> "Rows":
        """The `patterns` must tell apart the drive, and the states of the `inputs`."""
        after, drive = data.recording.after[i], data.drive
        chances = np.full(len(patterns.counts), 0.5)
        if drive.group is not None:
            shares_up = np.bincount(drive.group, after > 0, drive.groups) / drive.sizes.clip(1)
            chances = shares_up[drive.group[patterns.examples]]
        return Rows(
            data=data,
            i=i,
            of_step=patterns.of_step,
            inputs=inputs,
            states=data.recording.before[inputs].take(patterns.examples, axis=1),
            examples=patterns.examples,
            chances=chances,
            counts=patterns.counts,
            sums=np.bincount(patterns.of_step, after).astype(float),
        )

    def columns(self, chosen: Indices | Mask | slice = slice(None)) -> Matrix:
        """X for some rows: the constant, the signals, and the inputs less their means."""
        data, steps = self.data, self.examples[chosen]
        X = np.empty((len(steps), data.first_input + len(self.inputs)), order="F")
        X[:, 0] = 1
        X[:, 1 : data.first_input] = data.drive.signals[steps]
        np.subtract(self.states[:, chosen].T, data.means[self.inputs], out=X[:, data.first_input :])
        return X

    def problem(self) -> Problem:
        """The regression for the couplings. In it the groups' fields have no prior.

        Any prior would leave a part of a common drive unexplained, which then passes for links.
        """
        drive = self.data.drive
        if drive.group is None:
            return Problem(self.columns(), self.counts, self.sums)
        kept = self._are_informative()
        return Problem(
            X=self.columns(kept),
            counts=self.counts[kept],
            sums=self.sums[kept],
            offsets=np.arctanh(2 * self.chances[kept] - 1),
            group=drive.group[self.examples[kept]],
            groups=drive.groups,
        )

    def final_problem(self) -> Problem:
        """The same, and in windows without the bias that a spin's own past would cause.

        What a spin has just done shows in its inputs, and it also counts towards its window's
        field. That looks like a negative link (Nickell, Econometrica 49, 1417, 1981). So each step
        gets the field that its window would have without the last few steps, and a row of its own.
        """
        problem, drive = self.problem(), self.data.drive
        if drive.group is None or not drive.has_windows:
            return problem
        after, window = self.data.recording.after[self.i], drive.group
        first_fit = regress(problem, np.zeros(problem.X.shape[1]), tolerance=ROUGHLY)
        means, usual = self.means(first_fit)[self.of_step], 2 * self.chances[self.of_step] - 1
        weights = 1 - means**2
        other_weights = np.bincount(window, weights)[window] - drive.recent_sums(weights)
        change = -drive.recent_sums(after - means) / other_weights.clip(1e-9)
        largest = 1 - 1 / drive.sizes[window]
        expected = np.clip(usual + (1 - usual**2) * change, -largest, largest)

        # If the last few steps hold all of a window's ups, or all its downs, the next is certain.
        is_up = (after > 0).astype(float)
        kept = np.ones(len(after), bool)
        for state in (is_up, 1 - is_up):
            kept &= np.bincount(window, state)[window] > drive.recent_sums(state)
        return Problem(
            X=self.columns(self.of_step[kept]),
            counts=np.ones(kept.sum()),
            sums=after[kept].astype(float),
            offsets=np.arctanh(expected[kept]),
            group=window[kept],
            groups=drive.groups,
        )

    def means(self, fit: Regression) -> Vector:
        """tanh h in each row, from a fit of `problem`."""
        if self.data.drive.group is None:
            return fit.means
        means = 2 * self.chances - 1
        means[self._are_informative()] = fit.means
        return means

    def weight(self, fit: Regression) -> float:
        """The sum over the steps of 1 − tanh² h."""
        return float(self.counts @ (1 - self.means(fit) ** 2))

    def _are_informative(self) -> Mask:
        return (self.chances > 0) & (self.chances < 1)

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
            examples=np.concatenate([self.examples, self.examples[mixed]]),
            chances=np.concatenate([self.chances, self.chances[mixed]]),
            counts=divided(self.counts, rare_counts),
            sums=divided(self.sums, rare_sums),
        )
