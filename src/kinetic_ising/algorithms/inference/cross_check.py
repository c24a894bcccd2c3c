"""Check the errors of the fields and responses of `sparse` against a fit that has every link.

Those errors allow for missed links by a prior, which makes them right on average over networks. In
one network they can be far off. The fit with every link needs no prior and has no bias from missed
links, so its distance from `sparse` measures that bias (Hausman, Econometrica 46, 1251, 1978). The
measure is noisy, and often it can neither confirm the errors nor refute them.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, ndtri

from ..support.arrays import Indices, Mask, Matrix, Vector
from .candidates import InputEvidence
from .estimate import Estimate
from .patterns import Data
from .regression import COUPLING_PRIOR

# Sources that go together stand in for one another, so a kept link takes up a missed one.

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


_LOWEST, _HIGHEST = 0.7, 1.3  # the rms distance from the truth, in errors that count as right
_MARGIN = 2.33  # standard errors, which chance exceeds in 1% of recordings
# The share of recordings in which chance may pass for missed links.
_SELDOM_IN_FIELDS, _SELDOM_IN_RESPONSES = 0.005, 0.02
_SELDOM_IN_ONE_SPIN = 0.01


@dataclass(frozen=True)
class CrossCheck:
    """Each matrix has a row for each of the `spins`: its field, and then its responses."""

    spins: Indices
    noise: Matrix  # the errors if no link were missed
    biases: Matrix  # that are expected even then
    shifts: Matrix  # how far the estimates lie above those of the fit with every link
    shift_variances: Matrix  # from noise alone
    close_calls: Matrix  # the squared error from links that were only just kept, or only just not

    def shows_missed_links(self) -> bool:
        """Whether the fields, or the responses to some signal, shift too much for chance."""
        # In units of the noise, so that shifts count as much as they matter. A sum of such squares
        # is close to a scaled χ² with the same mean and variance (Satterthwaite).
        squares, expected = (self.shifts / self.noise) ** 2, self.shift_variances / self.noise**2
        scales = (expected**2).sum(axis=0) / expected.sum(axis=0)
        of_fields, *of_responses = chdtrc(
            expected.sum(axis=0) / scales, squares.sum(axis=0) / scales
        )
        return bool(of_fields < _SELDOM_IN_FIELDS) or any(
            chance * len(of_responses) < _SELDOM_IN_RESPONSES for chance in of_responses
        )

    def unproven(self, estimate: Estimate, margin: float = _MARGIN) -> list[str]:
        """Which of the "fields" and "responses" have final errors that the data cannot confirm.

        It bounds the mean squared distance from the truth, in units of those errors. That mean
        could hide one spin that collects many weak links, so no spin may stand out either.
        """
        errors = np.column_stack([estimate.theta_errors(), estimate.response_stderr.T])[self.spins]
        from_noise = ((self.noise / errors) ** 2).mean(axis=0)
        uncertainty = self.shift_variances / errors**2
        squared_biases = (self.biases + self.shifts) ** 2 - self.shift_variances + self.close_calls
        from_bias = (squared_biases / errors**2).mean(axis=0).clip(0)

        def allowance(true_from_bias: Vector) -> Vector:
            variances = 2 * uncertainty**2 + 4 * uncertainty * true_from_bias.clip(0)
            variances += (self.close_calls / errors**2) ** 2  # they are a count of rare events
            return margin * np.sqrt(variances.mean(axis=0) / len(errors))

        least, most = _LOWEST**2 - from_noise, _HIGHEST**2 - from_noise  # that bias may add
        may_be_too_small = from_bias + allowance(most) > most
        may_be_too_large = (from_bias - allowance(least)).clip(0) < least

        usual = np.sqrt(errors**2 - self.noise**2 + self.shift_variances)  # if the errors are right
        by_chance = -ndtri(_SELDOM_IN_ONE_SPIN / 2 / errors.size) * usual
        stands_out = np.abs(self.biases + self.shifts) > np.maximum(by_chance, errors)
        may_be_off = may_be_too_small | may_be_too_large | stands_out.any(axis=0)
        kinds = {"fields": may_be_off[0], "responses": may_be_off[1:].any()}
        return [kind for kind, is_unproven in kinds.items() if is_unproven]


def cross_check(
    estimate: Estimate,
    evidence: list[InputEvidence],
    is_open: Mask,
    beside_kept: Matrix,
    close_calls: Matrix,
    sources: Sources,
    data: Data,
) -> CrossCheck:
    """One step of Newton's method adds the links that are open.

    The estimate's errors must not allow yet for what missed links pass on. `beside_kept[i, j]`
    is what one of size 1 from j adds to the field and the responses of i.
    """
    spins = np.flatnonzero(np.abs(data.means) < 1)
    passed_on = beside_kept[spins] * is_open.T[spins, :, None]
    slopes = np.array([evidence[i].slopes * is_open[:, i] for i in spins])

    # A target's curvatures are about the sources' covariances, times its own weight.
    weights = np.array([[evidence[i].curvatures[spins].sum()] for i in spins])
    weights /= sources.covariances.diagonal()[spins].sum()
    per_slope = np.einsum(
        "jk,ikq->ijq", np.linalg.inv(sources.covariances), passed_on, optimize=True
    )
    shifts = np.einsum("ijq,ij->iq", per_slope, slopes) / weights
    variances = np.einsum("ijq,ijq->iq", per_slope, passed_on) / weights

    noise = np.column_stack([estimate.theta_stderr, estimate.response_stderr.T])[spins]
    biases = np.zeros_like(noise)
    biases[:, 0] = estimate.theta_bias[spins]
    variances = variances.clip(1e-12 * noise**2)
    return CrossCheck(spins, noise, biases, shifts, variances, close_calls[spins])
