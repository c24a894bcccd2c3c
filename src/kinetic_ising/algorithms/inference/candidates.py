"""Guess which further input would raise a spin's likelihood the most."""

import numpy as np
from scipy import sparse

from ..arrays import Matrix, Vector
from .patterns import Data, Rows
from .regression import COUPLING_PRIOR, Regression

_SPARSE = 0.1  # the share of rare states, up to which a sparse product is the faster


class Scorer:
    """Gives each spin j a score as an input: the slope of the likelihood, over its noise."""

    def __init__(self, data: Data) -> None:
        self._data = data
        self._spread = np.where(np.abs(data.means) < 1, np.sqrt(1 - data.means**2), np.inf)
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

    def scores(self, spins: list[int], rows: list[Rows], fits: list[Regression]) -> Matrix:
        """A row for each of the `spins`."""
        after = self._data.recording.after
        precision = np.float32 if self._is_dense else np.float64
        means = [
            own.means(fit).astype(precision)[own.of_step]
            for own, fit in zip(rows, fits, strict=True)
        ]
        residuals = after[spins] - np.array(means)
        noise = np.sqrt([[own.weight(fit) + 1e-12] for own, fit in zip(rows, fits, strict=True)])
        if self._is_dense:
            return np.abs(residuals @ self._centred.T) / self._spread / noise
        (own_residuals,), (own_means,), (fit,) = residuals, means, fits
        slopes = self._rare @ own_residuals - self._rare_share * own_residuals.sum()
        if self._data.drive.is_absent:
            return 2 * np.abs(slopes) / self._spread / noise  # the rare state is 2 from the other
        weights = 1 - np.asarray(own_means, float) ** 2
        return np.abs(slopes)[None] / np.sqrt(self._free_curvature(weights, fit))

    def _free_curvature(self, weights: Vector, fit: Regression) -> Vector:
        """The curvature along each candidate that is left when the drive makes up for what it can.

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
        curvature -= (with_outer * np.linalg.solve(among_outer, with_outer.T).T).sum(axis=1)
        return np.maximum(curvature, 0) + COUPLING_PRIOR / 4
