"""Sources that go together stand in for one another, so a kept link takes up a missed one."""

import numpy as np

from ..arrays import Mask, Matrix, Vector
from .patterns import Data
from .regression import COUPLING_PRIOR

_MOST_CORRELATION = 0.99  # so that two sources which are the same can still be solved for
_CLOSE = 0.4  # the correlation of twins


class Sources:
    """The spins as inputs. A mask `kept` has the sources that one target kept.

    Attributes:
        covariances: What the drive leaves of them, summed over the steps.
    """

    def __init__(self, data: Data) -> None:
        covariances = covariances_of(data)
        self._variances = covariances.diagonal() + COUPLING_PRIOR
        self.covariances = _MOST_CORRELATION * covariances
        np.fill_diagonal(self.covariances, self._variances)

    def taken_up(self, kept: Mask) -> Matrix:
        """How much each kept link gains if a link of size 1 is missed: (kept, sources)."""
        among_kept = self.covariances[np.ix_(kept, kept)]
        return np.linalg.solve(among_kept, self.covariances[kept]).astype(float)

    def beside(self, kept: Mask, passed_on: Matrix) -> Matrix:
        """What missed links pass on to a field or response, once the kept have taken up theirs."""
        return passed_on - self.taken_up(kept).T @ passed_on[kept]

    def own_shares(self, kept: Mask) -> Vector:
        """The share of each source's variance that the kept ones cannot make up for."""
        return 1 - (self.covariances[kept] * self.taken_up(kept)).sum(axis=0) / self._variances

    def all_together(self, each_alone: Matrix, own_shares: Matrix) -> Matrix:
        """What each pair lacks, from what each missed link would be if it were added alone.

        Missed sources show one another's links too, and kept links have too much by them.
        """
        slopes = self._variances[:, None] * own_shares * each_alone
        return np.linalg.solve(self.covariances, slopes).astype(float)

    def twins(self, gains: Matrix, price: float) -> dict[tuple[int, int], int]:
        """For some kept links, another source that could have half of the link and be missed."""
        squares = self.covariances**2 / np.outer(self._variances, self._variances)
        np.fill_diagonal(squares, 0)
        twin, square = squares.argmax(axis=1), squares.max(axis=1)[:, None]
        gains_of_half = gains * (1 - square) / 4
        is_unsure = (gains > 0) & (gains[twin] == 0) & (gains_of_half < price)
        links = np.argwhere(is_unsure & (square > _CLOSE**2)).tolist()
        return {(j, i): int(twin[j]) for j, i in links}


def covariances_of(data: Data) -> Matrix:
    """Those of the sources within the groups of steps, less the part that the signals explain."""
    rows = np.vstack([data.recording.before, data.drive.signals.T], dtype=np.float32)
    for row in rows:
        row[:] = data.drive.within_groups(row)
    products = (rows @ rows.T).astype(float)
    sources, signals = slice(data.n), slice(data.n, None)
    mixed = products[sources, signals]
    explained = mixed @ np.linalg.pinv(products[signals, signals]) @ mixed.T
    return products[sources, sources] - explained
