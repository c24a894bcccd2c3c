"""The cases for the claims on where methods converge."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from .cases import Case, Evidence, at, groups, outcome, student

LEAST_INSTANCES = 8


def stops_converging(evidence: Evidence) -> Iterator[Case]:
    """A case for each ensemble with ε ≥ 0.5: whether bp has a threshold."""
    return _has_threshold(_of_bp(evidence).query("epsilon >= 0.5"), expected=True)


def always_converges(evidence: Evidence) -> Iterator[Case]:
    """A case for each ensemble with ε = 0: whether bp has no threshold."""
    return _has_threshold(_of_bp(evidence).query("epsilon == 0"), expected=False)


def grows_with_degree(evidence: Evidence) -> Iterator[Case]:
    """A case for each step to a larger c: whether the threshold of bp rises."""
    rows = _of_bp(evidence).query("scale == '1/c' and couplings == 'binary'")
    in_paper = rows.epsilon.isin([0.5, 1])
    yield from _grows(rows[in_paper], along="c", reading="±1/c, at the paper's ε")
    yield from _grows(rows[~in_paper], along="c", reading="±1/c, at other ε", aside=True)
    # Only βJ matters, so the same networks with J larger by √c have β_cr smaller by √c.
    rescaled = rows.assign(beta_cr=rows.beta_cr / rows.c**0.5, beta_max=rows.beta_max / rows.c**0.5)
    yield from _grows(rescaled, along="c", reading="±1/√c", aside=True)


def grows_with_asymmetry(evidence: Evidence) -> Iterator[Case]:
    """A case for each step to a smaller ε: whether the threshold of bp rises."""
    return _grows(_of_bp(evidence), along="epsilon", downwards=True)


def similar_regions(evidence: Evidence) -> Iterator[Case]:
    """A case for each ensemble and rival: whether its threshold is near that of bp."""
    for rival in ("naive", "tap"):
        for group in groups(_well_sampled(evidence), "instance", "method"):
            bp, other = group[group.method == "bp"], group[group.method == rival]
            if bp.empty or other.empty:
                continue
            bp_low, bp_high = _interval(bp)
            low, high = _interval(other)
            neither_has_one = bool(np.isinf([*bp.beta_cr, *other.beta_cr]).all())
            near = neither_has_one or (0.75 * bp_high <= low and high <= 1.25 * bp_low)
            far = high < 0.75 * bp_low or low > 1.25 * bp_high
            text = f"{at(group, 'c', 'epsilon')}: bp {_in_words(bp)}, {rival} {_in_words(other)}"
            yield Case(outcome(near, far), text, reading=f"For {rival}")


def _well_sampled(evidence: Evidence) -> pd.DataFrame:
    """The thresholds of the ensembles that have enough instances."""
    ensembles = groups(evidence.thresholds, "instance")
    kept = [ensemble for ensemble in ensembles if len(ensemble) >= LEAST_INSTANCES]
    return pd.concat(kept) if kept else evidence.thresholds.head(0)


def _of_bp(evidence: Evidence) -> pd.DataFrame:
    return _well_sampled(evidence).query("method == 'bp'")


def _in_words(rows: pd.DataFrame) -> str:
    """The thresholds of one ensemble's instances."""
    never = np.isinf(rows.beta_cr)
    if never.all():
        return f"none up to {rows.beta_max.min():.3g}"
    if never.any():
        return f"from {rows.beta_cr.min():.2f}, and none in {never.sum()} of {len(rows)}"
    return f"{rows.beta_cr.mean():.2f} ± {rows.beta_cr.sem():.2f}"


def _has_threshold(rows: pd.DataFrame, expected: bool) -> Iterator[Case]:
    for group in groups(rows, "instance"):
        agrees = np.isfinite(group.beta_cr) == expected
        text = f"{at(group, 'c', 'epsilon')}: β_cr {_in_words(group)}"
        yield Case(outcome(agrees.all(), not agrees.any()), text)


def _grows(
    rows: pd.DataFrame, along: str, downwards: bool = False, reading: str = "", aside: bool = False
) -> Iterator[Case]:
    """A case for each step `along` c or ε: whether the threshold rises."""
    other = "c" if along == "epsilon" else "epsilon"
    for line in groups(rows, "instance", along):
        ensembles = [group for _, group in line.groupby(along)]
        if downwards:
            ensembles.reverse()
        for first, second in pairwise(ensembles):
            if np.isinf([*first.beta_cr, *second.beta_cr]).all():
                continue
            ends = [f"{_in_words(group)} at {at(group, along)}" for group in (first, second)]
            supports = outcome(_exceeds(second, first), _exceeds(first, second))
            yield Case(supports, f"{at(first, other)}: {' → '.join(ends)}", reading, aside)


def _exceeds(high: pd.DataFrame, low: pd.DataFrame) -> bool:
    """Whether one ensemble's threshold is clearly above another's, by Welch's test."""
    if np.isinf(high.beta_cr).any() or np.isinf(low.beta_cr).any():
        return bool(np.minimum(high.beta_cr, high.beta_max).min() > low.beta_cr.max())
    a, b = high.beta_cr.sem() ** 2, low.beta_cr.sem() ** 2
    freedom = (a + b) ** 2 / (a * a / (len(high) - 1) + b * b / (len(low) - 1)) if a + b else 1
    return bool(high.beta_cr.mean() - low.beta_cr.mean() > student(freedom) * math.sqrt(a + b))


def _interval(rows: pd.DataFrame) -> tuple[float, float]:
    """The range of the mean threshold. It has no upper end if some instance has none."""
    capped = np.minimum(rows.beta_cr, rows.beta_max)
    margin = student(len(rows) - 1) * capped.sem()
    return capped.mean() - margin, rows.beta_cr.mean() + margin
