"""The nine claims, each with the rule that finds its cases in the tables."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr, stdtrit

from ...algorithms.scoring import RESOLVED_AT, upper_bound
from ..config.values import numeric
from ..tables.store import KEYS

LEAST_INSTANCES = 8


@dataclass(frozen=True)
class Evidence:
    thresholds: pd.DataFrame
    scores: pd.DataFrame  # against Monte Carlo, with `equilibrated` and `m_mc_squared`
    exact_scores: pd.DataFrame


@dataclass(frozen=True)
class Case:
    supports: bool | None
    text: str
    reading: str = ""  # where a claim can be read in several ways
    aside: bool = False  # reported beside the verdict, and no part of it


@dataclass(frozen=True)
class Claim:
    text: str
    rule: str
    cases: Callable[[Evidence], Iterator[Case]]


def _outcome(pro: Any, contra: Any) -> bool | None:
    return True if pro else False if contra else None


def _student(freedom: float) -> float:
    """The multiple of an estimated standard error that is as rare as three known ones."""
    return float(stdtrit(freedom, ndtr(RESOLVED_AT)))


def _groups(rows: pd.DataFrame, *over: str) -> list[pd.DataFrame]:
    """The rows that differ only in the columns `over`."""
    return [
        group for _, group in rows.groupby([key for key in KEYS if key not in over], dropna=False)
    ]


def _at(rows: pd.DataFrame, *columns: str) -> str:
    symbols = {"epsilon": "ε", "beta": "β", "theta": "θ"}
    return " ".join(f"{symbols.get(c, c)}={rows[c].iloc[0]:g}" for c in columns)


def _threshold_text(rows: pd.DataFrame) -> str:
    if np.isinf(rows.beta_cr).all():
        return f"none up to {rows.beta_max.min():.3g}"
    if (stable := np.isinf(rows.beta_cr)).any():
        return f"from {rows.beta_cr.min():.2f}, and none in {stable.sum()} of {len(rows)}"
    return f"{rows.beta_cr.mean():.2f} ± {rows.beta_cr.sem():.2f}"


def _thresholds(evidence: Evidence) -> pd.DataFrame:
    groups = [g for g in _groups(evidence.thresholds, "instance") if len(g) >= LEAST_INSTANCES]
    return pd.concat(groups or [evidence.thresholds[:0]])


def _bp(evidence: Evidence) -> pd.DataFrame:
    return _thresholds(evidence).query("method == 'bp'")


def _has_threshold(rows: pd.DataFrame, expected: bool) -> Iterator[Case]:
    for group in _groups(rows, "instance"):
        agrees = np.isfinite(group.beta_cr) == expected
        text = f"{_at(group, 'c', 'epsilon')}: β_cr {_threshold_text(group)}"
        yield Case(_outcome(agrees.all(), not agrees.any()), text)


def _stops_converging(evidence: Evidence) -> Iterator[Case]:
    return _has_threshold(_bp(evidence).query("epsilon >= 0.5"), expected=True)


def _always_converges(evidence: Evidence) -> Iterator[Case]:
    return _has_threshold(_bp(evidence).query("epsilon == 0"), expected=False)


def _exceeds(high: pd.DataFrame, low: pd.DataFrame) -> bool:
    if np.isinf(high.beta_cr).any() or np.isinf(low.beta_cr).any():
        return bool(np.minimum(high.beta_cr, high.beta_max).min() > low.beta_cr.max())
    a, b = high.beta_cr.sem() ** 2, low.beta_cr.sem() ** 2
    welch = (a + b) ** 2 / (a * a / (len(high) - 1) + b * b / (len(low) - 1)) if a + b else 1
    return bool(high.beta_cr.mean() - low.beta_cr.mean() > _student(welch) * math.sqrt(a + b))


def _grows(rows: pd.DataFrame, along: str, sign: int, *reading: Any) -> Iterator[Case]:
    other = "c" if along == "epsilon" else "epsilon"
    for line in _groups(rows, "instance", along):
        for first, second in pairwise([group for _, group in line.groupby(along)][::sign]):
            if np.isfinite([*first.beta_cr, *second.beta_cr]).any():
                steps = (
                    f"{_threshold_text(group)} at {_at(group, along)}" for group in (first, second)
                )
                supports = _outcome(_exceeds(second, first), _exceeds(first, second))
                yield Case(supports, f"{_at(first, other)}: {' → '.join(steps)}", *reading)


def _grows_with_degree(evidence: Evidence) -> Iterator[Case]:
    rows = _bp(evidence).query("scale == '1/c' and couplings == 'binary'")
    own = rows.epsilon.isin([0.5, 1])
    yield from _grows(rows[own], "c", 1, "±1/c, at the paper's ε")
    yield from _grows(rows[~own], "c", 1, "±1/c, at other ε", True)
    # Only βJ matters, so the same networks with J larger by √c have β_cr smaller by √c.
    rescaled = rows.assign(beta_cr=rows.beta_cr / rows.c**0.5, beta_max=rows.beta_max / rows.c**0.5)
    yield from _grows(rescaled, "c", 1, "±1/√c", True)


def _grows_with_asymmetry(evidence: Evidence) -> Iterator[Case]:
    return _grows(_bp(evidence), "epsilon", -1)


def _points(evidence: Evidence, *methods: str) -> Iterator[tuple[pd.DataFrame, str]]:
    """Each trusted point that has all `methods`, by method, with each error's `low` and `high`."""
    rows = evidence.scores.query("stable and equilibrated and method in @methods and beta > 0")
    rows = rows[rows.n == rows.n.mode().max()]  # the other sizes serve only to judge exactness
    for point in _groups(rows, "method"):
        if len(point) == len(methods):
            margin = RESOLVED_AT * point.mse_stderr
            point = point.assign(
                low=(point.mse - margin).clip(lower=0),
                high=upper_bound(point.mse, point.mse_stderr),
            )
            yield point.set_index("method"), _at(point, "epsilon", "beta", "theta")


def _error_text(point: pd.DataFrame) -> str:
    return ", ".join(
        f"{row.Index} {row.mse:.1e}" if row.low > 0 else f"{row.Index} < {row.high:.1e}"
        for row in point.itertuples()
    )


def _exact_when_asymmetric(evidence: Evidence) -> Iterator[Case]:
    rows = evidence.scores.query("stable and equilibrated and epsilon == 0 and beta > 0")
    for line in _groups(rows, "n", "instance"):
        if line.n.nunique() >= 4:
            errors = line.mse.where(line.resolved, upper_bound(line.mse, line.mse_stderr))
            logarithms = np.log([line.n.astype(float), errors])
            (slope, _), covariance = np.polyfit(logarithms[0], logarithms[1], 1, cov=True)
            error, method = math.sqrt(covariance[0, 0]), line.method.iloc[0]
            margin = _student(len(line) - 2) * error
            levels_off = slope - margin > -0.5 and line.resolved.all()
            # A bound on a small network lifts the line's left end, and so feigns a fall.
            small = logarithms[0] < logarithms[0].mean()
            falls = slope + margin < -0.5 and line.resolved[small].all()
            text = f"{_at(line, 'c', 'beta', 'theta')}: slope {slope:.2f} ± {error:.2f}"
            if bounds := len(line) - line.resolved.sum():
                text += f", but {bounds} of {len(line)} errors are only bounds"
            yield Case(_outcome(falls, levels_off), text, f"For {method}", aside=method != "bp")


def _more_accurate(evidence: Evidence) -> Iterator[Case]:
    for rival in ("naive", "tap"):
        for point, where in _points(evidence, "bp", rival):
            bp, other = point.loc["bp"], point.loc[rival]
            supports = _outcome(4 * bp.high <= other.low, 4 * bp.low > other.high)
            yield Case(supports, f"{where}: {_error_text(point)}", f"Against {rival}")


def _alike_at_small_beta(evidence: Evidence) -> Iterator[Case]:
    for point, where in _points(evidence, "naive", "tap", "bp"):
        if point.beta.max() <= 0.5:
            text, allowed = f"{where}: {_error_text(point)}", 0.01 * point.m_mc_squared.max()
            near = point.high.max() <= 4 * point.low.min()
            far = point.low.max() > 4 * point.high.min()
            yield Case(_outcome(near, far), text, "Errors of one size")
            supports = _outcome(point.high.max() <= allowed, point.low.max() > allowed)
            yield Case(supports, f"{text}, allowed {allowed:.1e}", "Errors all small")


def _interval(rows: pd.DataFrame) -> tuple[float, float]:
    """For the mean threshold. It has no upper end if some instance has none."""
    capped = np.minimum(rows.beta_cr, rows.beta_max)
    margin = _student(len(rows) - 1) * capped.sem()
    return capped.mean() - margin, rows.beta_cr.mean() + margin


def _similar_regions(evidence: Evidence) -> Iterator[Case]:
    for rival in ("naive", "tap"):
        for group in _groups(_thresholds(evidence), "instance", "method"):
            bp, other = group[group.method == "bp"], group[group.method == rival]
            if len(bp) and len(other):
                (bp_low, bp_high), (low, high) = _interval(bp), _interval(other)
                near = np.isinf([*bp.beta_cr, *other.beta_cr]).all() or (
                    0.75 * bp_high <= low and high <= 1.25 * bp_low
                )
                text = f"bp {_threshold_text(bp)}, {rival} {_threshold_text(other)}"
                supports = _outcome(near, high < 0.75 * bp_low or low > 1.25 * bp_high)
                yield Case(supports, f"{_at(group, 'c', 'epsilon')}: {text}", f"For {rival}")


def _fourth_order(evidence: Evidence) -> Iterator[Case]:
    def slope(rows: pd.DataFrame) -> float:
        return float(np.polyfit(np.log(rows["size"].astype(float)), np.log(rows.mse) / 2, 1)[0])

    rows = evidence.exact_scores.query("stable and resolved")
    rows = rows.assign(size=rows.scale.map(numeric))
    rows = rows[~rows["size"].map(lambda size: isinstance(size, str)).astype(bool)]
    for network in _groups(rows, "scale", "method"):
        slopes = {
            method: slope(group) for method, group in network.groupby("method") if len(group) > 2
        }
        if "tap3" in slopes:
            text = ", ".join(f"{method} {value:.2f}" for method, value in slopes.items())
            yield Case(
                slopes["tap3"] > 3.5, f"{_at(network, 'epsilon', 'instance')}: slopes {text}"
            )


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
        _stops_converging,
    ),
    Claim(
        "β_cr grows with c",
        "With couplings ±1/c, at the ε of the paper's Figure 1 (0.5 and 1), each step to "
        f"the next c {_GROWTH} Other ε, and ±1/√c, are reported beside the verdict.",
        _grows_with_degree,
    ),
    Claim(
        "β_cr grows with asymmetry",
        f"At each c, each step to the next lower ε {_GROWTH}",
        _grows_with_asymmetry,
    ),
    Claim(
        "At ε=0, BP converges at every β tried",
        "Each c at ε=0 is for if m=0 is stable under bp up to beta_max in every instance, and "
        "against if it is in none.",
        _always_converges,
    ),
    Claim(
        "At ε=0, BP is exact in a large network",
        "The squared error of an exact method falls as 1/N, and that of any other levels off. A "
        "line is fitted to log error against log N, over four sizes or more and their instances. "
        "It is for if its slope is below −1/2 by its margin, and against if it is above "
        "by as much. An unresolved error counts as its upper bound. A line with one cannot be "
        "against, and can be for only if all bounds are in the larger half of the sizes. "
        "The other methods are reported beside the verdict.",
        _exact_when_asymmetric,
    ),
    Claim(
        "Where they converge, BP is considerably more accurate than naive mean field and TAP",
        "Each point and rival is for if the mean squared error of bp is at most a quarter of the "
        "rival's, and against if it is more, in both cases wherever each lies within 3 SE.",
        _more_accurate,
    ),
    Claim(
        "At small β, the methods do about equally well",
        "Each point with β ≤ 0.5 is read twice, with margins of 3 SE. Errors of one size: the mean "
        "squared errors of naive, tap and bp lie within a factor of 4. Errors all small: each root "
        "mean square error is below a tenth of the root mean square of m.",
        _alike_at_small_beta,
    ),
    Claim(
        "Mean field and BP converge in very similar regions",
        "Each c, ε and mean-field method is for if its mean β_cr is within 25% of that of bp, or "
        "neither has one, and against if it is further away, in both cases by their margins.",
        _similar_regions,
    ),
    Claim(
        "The printed third-order term leaves an error of fourth order",
        "Each small network is for if the root mean square error of tap3 against the exact chain "
        "falls with a power of the couplings above 3.5, and against otherwise. Errors within the "
        "chain's rounding are left out.",
        _fourth_order,
    ),
)
