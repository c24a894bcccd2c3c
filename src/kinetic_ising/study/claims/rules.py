"""The nine claims, each with its rule in words, and the function that finds its cases."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from . import accuracy, thresholds
from .cases import Case, Evidence


@dataclass(frozen=True)
class Claim:
    """One of the paper's claims, and the rule by which it is judged."""

    text: str
    rule: str
    cases: Callable[[Evidence], Iterator[Case]]


_GROWTH = (
    "is for if the mean β_cr of bp over instances rises by more than its margin, by Welch's test, "
    "and against if it falls by as much. Where an instance has no threshold, the instances' ranges "
    "must not overlap. Pairs with no threshold at all are left out."
)
CLAIMS = (
    Claim(
        "BP stops converging above some β_cr",
        "Each c and ε ≥ 0.5 is for if critical_beta finds a threshold of bp in every instance, and "
        "against if it finds one in none.",
        thresholds.stops_converging,
    ),
    Claim(
        "β_cr grows with c",
        "With couplings ±1/c, at the ε of the paper's Figure 1 (0.5 and 1), each step to "
        f"the next c {_GROWTH} Other ε, and ±1/√c, are reported beside the verdict.",
        thresholds.grows_with_degree,
    ),
    Claim(
        "β_cr grows with asymmetry",
        f"At each c, each step to the next lower ε {_GROWTH}",
        thresholds.grows_with_asymmetry,
    ),
    Claim(
        "At ε=0, BP converges at every β tried",
        "Each c at ε=0 is for if m=0 is stable under bp up to beta_max in every instance, and "
        "against if it is in none.",
        thresholds.always_converges,
    ),
    Claim(
        "At ε=0, BP is exact in a large network",
        "The squared error of an exact method falls as 1/N, and that of any other levels off. A "
        "line is fitted to log error against log N, over four sizes or more and their instances. "
        "It is for if its slope is below −1/2 by its margin, and against if it is above "
        "by as much. An unresolved error counts as its upper bound. A line with one cannot be "
        "against, and can be for only if all bounds are in the larger half of the sizes. "
        "The other methods are reported beside the verdict.",
        accuracy.exact_when_asymmetric,
    ),
    Claim(
        "Where they converge, BP is considerably more accurate than naive mean field and TAP",
        "Each point and rival is for if the mean squared error of bp is at most a quarter of the "
        "rival's, and against if it is more, in both cases wherever each lies within 3 SE.",
        accuracy.more_accurate,
    ),
    Claim(
        "At small β, the methods do about equally well",
        "Each point with β ≤ 0.5 is read twice, with margins of 3 SE. Errors of one size: the mean "
        "squared errors of naive, tap and bp lie within a factor of 4. Errors all small: each root "
        "mean square error is below a tenth of the root mean square of m.",
        accuracy.alike_at_small_beta,
    ),
    Claim(
        "Mean field and BP converge in very similar regions",
        "Each c, ε and mean-field method is for if its mean β_cr is within 25% of that of bp, or "
        "neither has one, and against if it is further away, in both cases by their margins.",
        thresholds.similar_regions,
    ),
    Claim(
        "The printed third-order term leaves an error of fourth order",
        "Each small network is for if the root mean square error of tap3 against the exact chain "
        "falls with a power of the couplings above 3.5, and against otherwise. Errors within the "
        "chain's rounding are left out.",
        accuracy.fourth_order,
    ),
)
