"""The nine claims, each with the rule that finds its cases in the tables."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ...algorithms.scoring import RESOLVED_AT, upper_bound
from ..config.values import numeric
from ..tables.store import KEYS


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


@dataclass(frozen=True)
class Claim:
    text: str
    rule: str
    cases: Callable[[Evidence], Iterator[Case]]


def _outcome(pro: Any, contra: Any) -> bool | None:
    return True if pro else False if contra else None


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
    if np.isinf(rows.beta_cr).any() or len(rows) == 1:
        return "/".join(f"{value:.2f}" for value in rows.beta_cr)
    return f"{rows.beta_cr.mean():.2f} ± {rows.beta_cr.sem():.2f}"


def _bp(evidence: Evidence) -> pd.DataFrame:
    return evidence.thresholds[evidence.thresholds.method == "bp"]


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
    error = math.hypot(high.beta_cr.sem(), low.beta_cr.sem())
    return bool(high.beta_cr.mean() - low.beta_cr.mean() > 3 * error)


def _grows(rows: pd.DataFrame, along: str, sign: int, reading: str = "") -> Iterator[Case]:
    other = "c" if along == "epsilon" else "epsilon"
    for line in _groups(rows, "instance", along):
        for first, second in pairwise([group for _, group in line.groupby(along)][::sign]):
            if np.isfinite([*first.beta_cr, *second.beta_cr]).any():
                steps = (
                    f"{_threshold_text(group)} at {_at(group, along)}" for group in (first, second)
                )
                supports = _outcome(_exceeds(second, first), _exceeds(first, second))
                yield Case(supports, f"{_at(first, other)}: {' → '.join(steps)}", reading)


def _grows_with_degree(evidence: Evidence) -> Iterator[Case]:
    rows = _bp(evidence).query("scale == '1/c'")
    yield from _grows(rows, "c", 1, "Under ±1/c")
    # Only βJ matters, so the same networks with J larger by √c have β_cr smaller by √c.
    rescaled = rows.assign(beta_cr=rows.beta_cr / rows.c**0.5, beta_max=rows.beta_max / rows.c**0.5)
    yield from _grows(rescaled, "c", 1, "Under ±1/√c")


def _grows_with_asymmetry(evidence: Evidence) -> Iterator[Case]:
    return _grows(_bp(evidence), "epsilon", -1)


def _points(evidence: Evidence, *methods: str) -> Iterator[tuple[pd.DataFrame, str]]:
    """Each trusted point that has all `methods`, by method, with each error's `low` and `high`."""
    rows = evidence.scores.query("converged and equilibrated and method in @methods and beta > 0")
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
    for point, where in _points(evidence, "bp"):
        if (bp := point.loc["bp"]).epsilon == 0:
            allowed = 10 / bp.n * bp.m_mc_squared
            text = f"{where}: {_error_text(point)}, allowed {allowed:.1e}"
            yield Case(_outcome(bp.high <= allowed, bp.low > allowed), text)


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
            near, far = (
                point.high.max() <= 4 * point.low.min(),
                point.low.max() > 4 * point.high.min(),
            )
            yield Case(_outcome(near, far), text, "Errors of one size")
            supports = _outcome(point.high.max() <= allowed, point.low.max() > allowed)
            yield Case(supports, f"{text}, allowed {allowed:.1e}", "Errors all small")


def _similar_regions(evidence: Evidence) -> Iterator[Case]:
    for rival in ("naive", "tap"):
        for group in _groups(evidence.thresholds, "instance", "method"):
            bp, other = group[group.method == "bp"], group[group.method == rival]
            if len(bp) and len(other):
                (bp_low, bp_high), (low, high) = (
                    (np.minimum(rows.beta_cr, rows.beta_max).mean(), rows.beta_cr.mean())
                    for rows in (bp, other)
                )
                near = np.isinf([*bp.beta_cr, *other.beta_cr]).all() or (
                    0.75 * bp_high <= low and high <= 1.25 * bp_low
                )
                text = f"bp {_threshold_text(bp)}, {rival} {_threshold_text(other)}"
                supports = _outcome(near, high < 0.75 * bp_low or low > 1.25 * bp_high)
                yield Case(supports, f"{_at(group, 'c', 'epsilon')}: {text}", f"For {rival}")


def _fourth_order(evidence: Evidence) -> Iterator[Case]:
    def slope(rows: pd.DataFrame) -> float:
        return float(np.polyfit(np.log(rows["size"].astype(float)), np.log(rows.mse) / 2, 1)[0])

    rows = evidence.exact_scores.query("converged and mse > 0")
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
    "is for if the mean β_cr of bp over instances rises by more than 3 SE, and against if it falls "
    "by as much. Where an instance has no threshold, the instances' ranges must not overlap. Pairs "
    "with no threshold at all are left out. An SE from a few instances is itself rough."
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
        f"At each ε, under ±1/c and under ±1/√c, each step to the next c {_GROWTH}",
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
        "At ε=0, BP is exact, within what loops and the Monte Carlo error allow",
        "Loops may leave a mean squared error of 10/N times the mean of m². Each point at ε=0 is "
        "for if the error of bp is below that by 3 SE, and against if it is above by 3 SE.",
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
        "neither has one, and against if it is further away.",
        _similar_regions,
    ),
    Claim(
        "The printed third-order term leaves an error of fourth order",
        "Each small network is for if the root mean square error of tap3 against the exact chain "
        "falls with a power of the couplings above 3.5, and against otherwise.",
        _fourth_order,
    ),
)
