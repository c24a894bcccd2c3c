"""Check the errors of the fields and responses of `sparse` against a fit that has every link.

Those errors allow for missed links by a prior, which makes them right on average over networks. In
one network they can be far off. The fit with every link needs no prior and has no bias from missed
links, so its distance from `sparse` measures that bias (Hausman, Econometrica 46, 1251, 1978). The
measure is noisy, and often it can neither confirm the errors nor refute them.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, ndtri

from ..arrays import Indices, Mask, Matrix, Vector
from .candidates import Evidence
from .estimate import Estimate
from .patterns import Data
from .stand_ins import Sources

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
    evidence: list[Evidence],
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
