"""What weak links do to the errors of `sparse`.

A weak link is mostly missed, and if it is kept then it was lucky, and comes out too strong. No
single link shows how weak it is, but all pairs together show how common each size is. That is the
prior for each pair (Stephens, Biostatistics 18, 275, 2017).

Whatever the fit lacks of a link from j, or has too much of, goes to the field and the responses of
its target. Where spikes are rare, that is far more than their noise.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import erfcx

from ..support.arrays import Indices, Mask, Matrix, Vector
from .candidates import InputEvidence
from .cross_check import Sources, cross_check
from .estimate import Estimate
from .patterns import Data

_SIZES = 1.5 ** -np.arange(20)  # that a link may have, with either sign
_MOST_PAIRS = 20_000  # for the prior
_KNOWN_UNLINKED = 5  # made-up pairs at most, so that noise alone seldom passes for weak links
# The weight of a made-up link of any size. In simulations, it leaves the errors of chance's
# links about as much too small as those of a lone true link are too large.
_MADE_UP_LINK = 0.1
_FEW_LINKS = 10  # each of so few bends the prior toward itself, by more than its own count
_ALWAYS_KEPT = 3  # a link that is so many errors stronger than it had to be owes nothing to luck
_CLEAR_SHIFT = 1.5  # times the rest of the error
_CLEAR_GAIN = 5  # in log-likelihood
_TOO_ROUGH = 0.25  # the error of a pair that fires in succession just once by chance

_Chosen = tuple[Indices, Indices | int]  # the sources and targets of some pairs


@dataclass(frozen=True)
class _Pairs:
    """The first three derivatives of each pair's log-likelihood, at a coupling of 0."""

    slopes: Matrix
    curvatures: Matrix
    skews: Matrix  # the third derivative over the second

    def usual_error(self, are_counted: Mask) -> float:
        return float(np.median(self.curvatures[are_counted]) ** -0.5)

    def choice_variances(self, least: float) -> Matrix:
        """What the choice between a link and none adds to each coupling's squared error.

        A coupling jumps from 0 as its size passes the `least`. In squared errors, that adds twice
        the jump times the density of sizes there (Stein, Ann. Stat. 9, 1135, 1981). The density is
        the share of pairs within half an error of it.
        """
        is_close = np.abs(np.abs(self.slopes) / np.sqrt(self.curvatures) - least) < 0.5
        return 2 * least * is_close / self.curvatures

    def likelihoods(self, couplings: Vector, chosen: _Chosen) -> Matrix:
        """A row for each coupling, and a column for each chosen pair, whose largest entry is 1.

        The form is Poisson's for spins that are seldom up, and a Gaussian where the skew is 0.
        """
        J = couplings[:, None]
        x = self.skews[chosen] * J
        x[np.abs(x) < 1e-6] = 1e-6
        bend = self.curvatures[chosen] * J**2 * (np.expm1(x) - x) / x**2
        logarithms = self.slopes[chosen] * J - bend
        return np.exp(logarithms - logarithms.max(axis=0))


@dataclass(frozen=True)
class _Prior:
    couplings: Vector  # the first is 0
    counts: Vector  # how many pairs have each


@dataclass
class _Lacks:
    """What the fit lacks of each pair's coupling."""

    means: Matrix
    variances: Matrix
    each_alone: Matrix  # the mean of a missed link, if no other were missed


def add_to_errors(
    estimate: Estimate, gains: Matrix, price: float, evidence: list[InputEvidence], data: Data
) -> None:
    """Add to the biases and errors, from the kept links' `gains` and the evidence for the rest."""
    varies, is_kept = np.abs(data.means) < 1, gains > 0
    is_open = np.outer(varies, varies) & ~is_kept
    if data.drive.has_windows:  # which make a spin's own past look like a negative link
        np.fill_diagonal(is_open, False)
    if not (is_open | is_kept).any():
        return
    sources = Sources(data)
    own_shares = np.transpose([sources.own_shares(kept) for kept in is_kept.T])
    pairs = _pairs(estimate.J, gains, evidence, own_shares, data.means)
    prior = _prior(pairs, is_open | is_kept, estimate.J[is_kept])

    lacks = _Lacks(*np.zeros((3, *gains.shape)))
    for i in range(data.n):
        missed = np.flatnonzero(is_open[:, i]), i
        lacks.each_alone[missed], lacks.variances[missed] = _lack_of_missed(pairs, missed, prior)
    least = math.sqrt(2 * price)  # the size that a link must have, in errors
    rows, columns = np.nonzero(is_kept & (np.sqrt(2 * gains) < least + _ALWAYS_KEPT))
    weak = rows, columns
    show_links = _show_links(pairs, is_open, prior)
    if not show_links:  # then the links that they might have must not vouch for one of chance
        prior = _prior_of_kept(pairs, is_kept, int(is_open.sum()), prior.couplings)
    # Nor must a link vouch for itself, so its prior counts only the others.
    if show_links and 0 < len(rows) <= _FEW_LINKS:
        others = _refitted_without(pairs, weak, is_open | is_kept, prior.couplings)
    else:
        others = _counts_without(pairs, weak, prior)
    lacks.means[weak], lacks.variances[weak] = _lack_of_kept(
        pairs, weak, prior.couplings, others, least
    )
    lacks.means += sources.all_together(lacks.each_alone, own_shares)
    squares = (lacks.each_alone**2 + lacks.variances) * is_open * own_shares
    estimate.allow_for_missed_input(sources.covariances.diagonal() @ squares / data.steps)

    # These two have the axes target, source, and field or response.
    passed_on = np.array([own.passed_on(data) for own in evidence])
    beside_kept = np.array(list(map(sources.beside, is_kept.T, passed_on)))
    choice_variances = pairs.choice_variances(least) * (is_open | is_kept)
    close_calls = np.einsum("ji,ijq->iq", choice_variances, passed_on**2)
    check = cross_check(estimate, evidence, is_open, beside_kept, close_calls, sources, data)
    plain_errors = estimate.theta_errors()
    clear_signs = [
        _pass_on(estimate, i, lacks, passed_on[i], beside_kept[i], sources) for i in range(data.n)
    ]
    if show_links:
        estimate.misses_weak_links = bool(np.abs(np.mean(clear_signs, axis=0)).max() > 0.5)
    else:
        changes = np.abs(np.log2(estimate.theta_errors() / plain_errors))
        estimate.guesses_weak_links = bool(np.median(changes) > 1)
    estimate.twins = sources.twins(gains, price)
    seem_off = bool(check.unproven(estimate, margin=0))
    estimate.shows_missed_links = seem_off and (show_links or check.shows_missed_links())
    estimate.unproven = check.unproven(estimate)


def _pairs(
    J: Matrix, gains: Matrix, evidence: list[InputEvidence], own_shares: Matrix, m: Vector
) -> _Pairs:
    """A kept link gets the parabola that has its coupling and its gain."""
    slopes = np.transpose([own.slopes for own in evidence])
    curvatures = np.transpose([own.curvatures for own in evidence]) * own_shares
    is_kept = gains > 0
    slopes[is_kept] = 2 * gains[is_kept] / J[is_kept]
    curvatures[is_kept] = 2 * gains[is_kept] / J[is_kept] ** 2
    return _Pairs(slopes, curvatures, np.where(is_kept, 0, 4 * np.outer(m, m)))


def _prior(pairs: _Pairs, are_counted: Mask, kept: Vector) -> _Prior:
    """How common each coupling is among the pairs.

    A link that is smaller than its own error cannot be told from none, even among many. But the
    sizes always reach well below those that were `kept`.
    """
    sizes = _SIZES[min(pairs.usual_error(are_counted), np.abs(kept).min(initial=1.5) / 3) < _SIZES]
    couplings = np.r_[0, sizes, -sizes]
    likelihoods = pairs.likelihoods(couplings, _some(are_counted))
    return _Prior(couplings, _shares(likelihoods) * np.count_nonzero(are_counted))


def _prior_of_kept(pairs: _Pairs, is_kept: Mask, unlinked: int, couplings: Vector) -> _Prior:
    """The same, if the other pairs are known to be `unlinked`."""
    likelihoods = pairs.likelihoods(couplings, _some(is_kept))
    return _Prior(couplings, _shares(likelihoods, unlinked) * (likelihoods.shape[1] + unlinked))


def _counts_without(pairs: _Pairs, links: _Chosen, prior: _Prior) -> Matrix:
    """For each of the `links`, a column with the prior's counts, less its own share of them."""
    counts = prior.counts[:, None]
    return (counts - _chances(counts, pairs.likelihoods(prior.couplings, links))).clip(0)


def _refitted_without(
    pairs: _Pairs, links: tuple[Indices, Indices], are_counted: Mask, couplings: Vector
) -> Matrix:
    """The same, from a prior that is fitted anew for each link, to the other pairs."""
    counts = []
    for link in zip(*links, strict=True):
        others = are_counted.copy()
        others[link] = False
        counts.append(_shares(pairs.likelihoods(couplings, _some(others))) * others.sum())
    return np.transpose(counts)


def _some(are_counted: Mask) -> _Chosen:
    places = np.random.default_rng(0).permutation(np.flatnonzero(are_counted))[:_MOST_PAIRS]
    return np.divmod(places, len(are_counted))


def _show_links(pairs: _Pairs, is_open: Mask, prior: _Prior) -> bool:
    """Whether the pairs that got no link show, all together, that some of them have one."""
    if not is_open.any() or pairs.usual_error(is_open) > _TOO_ROUGH:
        return False
    likelihoods = pairs.likelihoods(prior.couplings, _some(is_open))
    ratios = _shares(likelihoods) @ likelihoods / likelihoods[0].clip(1e-300)
    return bool(np.log(ratios).sum() > _CLEAR_GAIN)


def _shares(likelihoods: Matrix, unlinked: int = 0) -> Vector:
    """The likeliest share of the pairs for each coupling, by expectation and maximisation."""
    sizes = len(likelihoods) - 1
    shares = np.r_[0.8, np.full(sizes, 0.2 / sizes)]
    for _ in range(100):
        counts = shares * (likelihoods @ (1 / (shares @ likelihoods)))
        counts[0] += unlinked + min(_KNOWN_UNLINKED, likelihoods.shape[1] / 5)
        shares = (counts / counts.sum()).clip(1e-12)
    return shares


def _lack_of_missed(pairs: _Pairs, chosen: _Chosen, prior: _Prior) -> tuple[Vector, Vector]:
    """A missed link lacks all of its coupling."""
    chances = _chances(prior.counts[:, None], pairs.likelihoods(prior.couplings, chosen))
    return _mean_and_variance(prior.couplings[:, None], chances)


def _lack_of_kept(
    pairs: _Pairs, chosen: _Chosen, couplings: Vector, counts: Matrix, least: float
) -> tuple[Vector, Vector]:
    """A kept link has too much by its luck, which depends on its true size.

    Each link has a column of `counts`, which says how many other pairs have each coupling.
    """
    priors = counts + _MADE_UP_LINK / len(couplings)
    chances = _chances(priors, pairs.likelihoods(couplings, chosen))
    signed_errors = np.sign(pairs.slopes[chosen]) / np.sqrt(pairs.curvatures[chosen])
    luck = signed_errors * _luck(couplings[:, None] / signed_errors, least)
    return _mean_and_variance(-luck, chances)


def _pass_on(
    estimate: Estimate, i: int, lacks: _Lacks, passed_on: Matrix, beside: Matrix, sources: Sources
) -> Vector:
    """Add to spin i's errors. Returns the signs of clear shifts in its field and responses."""
    kept, means, variances = estimate.J[:, i] != 0, lacks.means[:, i], lacks.variances[:, i]
    taken_up = sources.taken_up(kept)  # a kept link takes up all of its own
    added = means[kept] ** 2 + taken_up**2 @ variances
    estimate.J_stderr[kept, i] = np.sqrt(estimate.J_stderr[kept, i] ** 2 + added)

    effects = np.where(kept[:, None], passed_on, beside)
    noise = np.r_[estimate.theta_stderr[i], estimate.response_stderr[:, i]]
    shifts, errors = means @ passed_on, np.sqrt(noise**2 + variances @ effects**2)
    estimate.theta_bias[i] += shifts[0]
    estimate.theta_stderr[i] = errors[0]
    estimate.response_stderr[:, i] = np.hypot(errors[1:], shifts[1:])

    # Kept links can cancel the shift from missed ones, but that is known only roughly.
    by_misses = lacks.each_alone[:, i] @ passed_on
    return np.sign(by_misses) * (np.abs(by_misses) > _CLEAR_SHIFT * errors)


def _chances(priors: Matrix, likelihoods: Matrix) -> Matrix:
    """Bayes' rule, for each column."""
    weights = priors * likelihoods
    return weights / weights.sum(axis=0)


def _mean_and_variance(values: Matrix, chances: Matrix) -> tuple[Vector, Vector]:
    means = (chances * values).sum(axis=0)
    return means, (chances * (values - means) ** 2).sum(axis=0)


def _luck(true_sizes: Matrix, least: float) -> Matrix:
    """How much too strong links are on average, if they are kept only above the `least` size.

    All are in standard errors. A link of the true size μ is seen at μ + φ(c − μ)/Φ(μ − c), the mean
    of a normal distribution that is cut off at c. The second term is the luck.
    """
    return math.sqrt(2 / math.pi) / erfcx((least - true_sizes) / math.sqrt(2))
