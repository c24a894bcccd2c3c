"""Guess which further input would raise a spin's likelihood the most."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..support.arrays import Matrix, Vector
from .patterns import Data, Rows
from .regression import COUPLING_PRIOR, Regression

_SPARSE = 0.1  # the share of rare states, up to which a sparse product is the faster


@dataclass(frozen=True)
class InputEvidence:
    """How one spin's log-likelihood changes with a coupling from each source, as that leaves 0."""

    slopes: Vector
    curvatures: Vector
    tuning: Matrix  # (sources, signals): how each source's state goes with each signal

    def scores(self) -> Vector:
        """Each slope over its noise."""
        return np.abs(self.slopes) / np.sqrt(self.curvatures)

    def passed_on(self, data: Data) -> Matrix:
        """What a missed link of size 1 adds to the field and the responses, for each source."""
        at_zero = data.means - self.tuning @ data.drive.signal_means
        return np.column_stack([at_zero, self.tuning])


class Scorer:
    """Weighs the evidence for each source as a further input."""

    def __init__(self, data: Data) -> None:
        self._data = data
        self._variances = np.where(np.abs(data.means) < 1, 1 - data.means**2, np.inf)
        self._rare_share = (1 - np.abs(data.means)) / 2
        self._is_dense = data.drive.is_absent and self._rare_share.mean() > _SPARSE
        if self._is_dense:
            self._centred = data.recording.before.astype(np.float32)
            self._centred -= data.means[:, None]
            return
        # A row for each spin, with a 1 at each step in which it is in its rarer state.
        steps = [data.rare_steps(j).astype(np.int32) for j in range(data.sources)]
        offsets = np.concatenate([[0], np.cumsum([len(each) for each in steps])])
        entries = np.ones(offsets[-1]), np.concatenate(steps), offsets
        self._rare = sparse.csr_array(entries, shape=(data.sources, data.steps))
        if data.drive.group is not None:
            sources = np.repeat(np.arange(data.sources), np.diff(offsets))
            # The same, with a row for each source and group.
            cells = sources * data.drive.groups + data.drive.group[self._rare.indices]
            self._rare_by_group = sparse.csr_array(
                (self._rare.data, (cells, self._rare.indices)),
                shape=(data.sources * data.drive.groups, data.steps),
            )

    @property
    def spins_at_once(self) -> int:
        """A dense product is fast only for many spins together."""
        return 128 if self._is_dense else 1

    def evidence(self, rows: list[Rows], fits: list[Regression]) -> list[InputEvidence]:
        """For each of some spins, from its rows and their fit."""
        data = self._data
        precision = np.float32 if self._is_dense else np.float64
        fitted = list(zip(rows, fits, strict=True))
        means = np.array([own.means(fit).astype(precision)[own.of_step] for own, fit in fitted])
        residuals = data.recording.after[[own.i for own in rows]] - means
        if self._is_dense:
            slopes = residuals @ self._centred.T
        else:
            with_rare = [self._rare @ own - self._rare_share * own.sum() for own in residuals]
            slopes = 2.0 * data.rarer_state * np.array(with_rare)
        if data.drive.is_absent:
            curvatures = [self._variances * (own.weight(fit) + 1e-12) for own, fit in fitted]
            no_tuning = np.empty((data.sources, 0))
            return [
                InputEvidence(*each, no_tuning) for each in zip(slopes, curvatures, strict=True)
            ]
        return list(map(self._under_drive, slopes, 1 - means**2, fits))

    def _under_drive(self, slopes: Vector, weights: Vector, fit: Regression) -> InputEvidence:
        """A candidate's curvature is what is left when the drive makes up for what it can.

        Without this, a spin that merely follows the same stimulus would always come first.
        """
        data, drive = self._data, self._data.drive
        outer = np.column_stack([np.ones(data.steps), drive.signals])
        with_outer = self._rare @ (outer * weights[:, None])
        curvature = with_outer[:, 0].copy()
        among_outer = outer.T @ (outer * weights[:, None]) + 1e-6 * np.eye(data.first_input)
        if drive.group is not None:
            by_group = (self._rare_by_group @ weights).reshape(data.sources, drive.groups)
            overlap = fit.shift_overlap[:, : data.first_input]
            curvature -= (by_group**2 / fit.shift_curvature).sum(axis=1)
            with_outer -= by_group @ overlap
            among_outer -= overlap.T @ (overlap * fit.shift_curvature[:, None])
        made_up = np.linalg.solve(among_outer, with_outer.T).T
        curvature -= (with_outer * made_up).sum(axis=1)
        change = 2 * data.rarer_state[:, None]  # from the usual state to the rarer one
        tuning = change * made_up[:, 1:] / drive.signal_sizes
        return InputEvidence(slopes, 4 * np.maximum(curvature, 0) + COUPLING_PRIOR, tuning)
