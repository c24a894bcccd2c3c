"""What the links that `sparse` missed do to the fields and responses.

A missed link from j leaves J_ji m_j in the field of i. Where spikes are rare, that is far more than
the field's noise. No single such link can be seen, but all pairs together show how common each size
of link is among them. That is the prior for each pair (Stephens, Biostatistics 18, 275, 2017).
In the same way, a missed link adds some of its source's response to that of its target.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Matrix, Vector
from .candidates import Evidence
from .estimate import Estimate
from .patterns import Data

_SIZES = 1.5 ** -np.arange(20)  # that a missed link may have, with either sign
_MOST_PAIRS = 20_000  # for the prior
_KNOWN_UNLINKED = 5  # made-up pairs, so that noise alone seldom passes for weak links


@dataclass(frozen=True)
class _Pairs:
    """The first three derivatives of each pair's log-likelihood, at a coupling of 0."""

    slopes: Vector
    curvatures: Vector
    skews: Vector  # the third derivative over the second

    def likelihoods(self, couplings: Vector) -> Matrix:
        """A row for each coupling, and a column for each pair, whose largest entry is 1.

        The form is Poisson's for spins that are seldom up, and a Gaussian where the skew is 0.
        """
        J = couplings[:, None]
        x = self.skews * J
        x[np.abs(x) < 1e-6] = 1e-6
        logarithms = self.slopes * J - self.curvatures * J**2 * (np.expm1(x) - x) / x**2
        return np.exp(logarithms - logarithms.max(axis=0))


def add_to_errors(estimate: Estimate, evidence: dict[int, Evidence], data: Data) -> None:
    """Add to each spin's biases and errors, from the evidence for each further input."""
    m = data.means
    slopes = np.transpose([evidence[i].slopes for i in range(len(m))])
    curvatures = np.transpose([evidence[i].curvatures for i in range(len(m))])
    skews = 4 * np.outer(m, m)
    is_open = (estimate.J == 0) & np.outer(np.abs(m) < 1, np.abs(m) < 1)
    if data.drive.has_windows:  # which make a spin's own past look like a negative link
        np.fill_diagonal(is_open, False)
    if not is_open.any():
        return

    # A link that is smaller than its own error cannot be told from none, even among many.
    smallest = min(np.median(curvatures[is_open]) ** -0.5, 0.5)
    sizes = _SIZES[smallest < _SIZES]
    couplings = np.r_[0, sizes, -sizes]
    some = np.random.default_rng(0).permutation(np.flatnonzero(is_open))[:_MOST_PAIRS]
    shares = _shares(_Pairs(slopes.flat[some], curvatures.flat[some], skews.flat[some]), couplings)
    if shares[1:].sum() * is_open.sum() < 1:  # not one link seems to be missing
        return

    for i, sources in enumerate(is_open.T):
        pairs = _Pairs(slopes[sources, i], curvatures[sources, i], skews[sources, i])
        chances = shares[:, None] * pairs.likelihoods(couplings)
        chances /= chances.sum(axis=0)
        means = couplings @ chances
        variances = (couplings**2 @ chances - means**2).clip(0)
        estimate.theta_bias[i] += m[sources] @ means
        estimate.theta_stderr[i] = np.sqrt(
            estimate.theta_stderr[i] ** 2 + variances @ m[sources] ** 2
        )
        tuning = evidence[i].tuning[sources]
        estimate.response_stderr[:, i] = np.sqrt(
            estimate.response_stderr[:, i] ** 2 + variances @ tuning**2 + (means @ tuning) ** 2
        )


def _shares(pairs: _Pairs, couplings: Vector) -> Vector:
    """The likeliest share of the pairs for each coupling, by expectation and maximisation."""
    likelihoods = pairs.likelihoods(couplings)
    shares = np.where(couplings == 0, 0.8, 0.2 / (len(couplings) - 1))
    for _ in range(100):
        counts = shares * (likelihoods @ (1 / (shares @ likelihoods)))
        counts[0] += _KNOWN_UNLINKED
        shares = (counts / counts.sum()).clip(1e-12)
    return shares
