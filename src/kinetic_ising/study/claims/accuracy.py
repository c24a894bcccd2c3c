"""The cases for the claims on the methods' errors."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...algorithms import RESOLVED_AT, upper_bound
from ..values import is_word
from .cases import Case, Evidence, at, groups, outcome, student


def exact_when_asymmetric(evidence: Evidence) -> Iterator[Case]:
    """A case for each line of errors against N at ε = 0: whether it keeps falling."""
    rows = evidence.scores.query("stable and equilibrated and epsilon == 0 and beta > 0")
    for line in groups(rows, "n", "instance"):
        if line.n.nunique() < 4:
            continue
        log_size = np.log(line.n.to_numpy(float))
        error = line.mse.where(line.resolved, upper_bound(line.mse, line.mse_stderr))
        log_error = np.log(error.to_numpy(float))
        (slope, _), covariance = np.polyfit(log_size, log_error, 1, cov=True)
        stderr = math.sqrt(covariance[0, 0])
        margin = student(len(line) - 2) * stderr
        levels_off = slope - margin > -0.5 and line.resolved.all()
        # A bound on a small network lifts the line's left end, and so feigns a fall.
        small = log_size < log_size.mean()
        falls = slope + margin < -0.5 and line.resolved[small].all()

        text = f"{at(line, 'c', 'beta', 'theta')}: slope {slope:.2f} ± {stderr:.2f}"
        bounds = len(line) - line.resolved.sum()
        if bounds:
            text += f", but {bounds} of {len(line)} errors are only bounds"
        method = line.method.iloc[0]
        yield Case(outcome(falls, levels_off), text, f"For {method}", aside=method != "bp")


def more_accurate(evidence: Evidence) -> Iterator[Case]:
    """A case for each point and rival: whether the error of bp is at most a quarter."""
    for rival in ("naive", "tap"):
        for point in _trusted_points(evidence, "bp", rival):
            bp, other = point.loc["bp"], point.loc[rival]
            supports = outcome(4 * bp.high <= other.low, 4 * bp.low > other.high)
            yield Case(supports, _in_words(point), f"Against {rival}")


def alike_at_small_beta(evidence: Evidence) -> Iterator[Case]:
    """Two cases for each warm point: whether the errors are alike, and whether small."""
    for point in _trusted_points(evidence, "naive", "tap", "bp"):
        if point.beta.max() > 0.5:
            continue
        near = point.high.max() <= 4 * point.low.min()
        far = point.low.max() > 4 * point.high.min()
        yield Case(outcome(near, far), _in_words(point), "Errors of one size")

        allowed = 0.01 * point.m_mc_squared.max()
        supports = outcome(point.high.max() <= allowed, point.low.max() > allowed)
        yield Case(supports, f"{_in_words(point)}, allowed {allowed:.1e}", "Errors all small")


def fourth_order(evidence: Evidence) -> Iterator[Case]:
    """A case for each small network: whether the error of tap3 is of fourth order."""
    rows = evidence.exact_scores.query("stable and resolved")
    rows = rows[~rows.scale.map(is_word).astype(bool)]
    for network in groups(rows, "scale", "method"):
        slopes = {}
        for method, line in network.groupby("method"):
            if len(line) > 2:
                log_rms_error = np.log(line.mse) / 2
                slopes[method], _ = np.polyfit(np.log(line.scale.astype(float)), log_rms_error, 1)
        if "tap3" in slopes:
            listed = ", ".join(f"{method} {slope:.2f}" for method, slope in slopes.items())
            text = f"{at(network, 'epsilon', 'instance')}: slopes {listed}"
            yield Case(bool(slopes["tap3"] > 3.5), text)


def _trusted_points(evidence: Evidence, *methods: str) -> Iterator[pd.DataFrame]:
    """Each trusted point that has all `methods`, by method, with each error's `low` and `high`."""
    rows = evidence.scores.query("stable and equilibrated and method in @methods and beta > 0")
    rows = rows[rows.n == rows.n.mode().max()]  # the other sizes serve only to judge exactness
    for point in groups(rows, "method"):
        if len(point) == len(methods):
            low = (point.mse - RESOLVED_AT * point.mse_stderr).clip(lower=0)
            high = upper_bound(point.mse, point.mse_stderr)
            yield point.assign(low=low, high=high).set_index("method")


def _in_words(point: pd.DataFrame) -> str:
    errors = [
        f"{method} {row.mse:.1e}" if row.low > 0 else f"{method} < {row.high:.1e}"
        for method, row in point.iterrows()
    ]
    return f"{at(point, 'epsilon', 'beta', 'theta')}: {', '.join(errors)}"
