"""What a study found, in a few sentences computed from its tables."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ...algorithms.scoring import upper_bound
from ..plots.words import naming
from ..tables.query import Tables
from ..tables.store import KEYS

_POINT = [key for key in KEYS if key != "method"]
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_VERBS = {
    "holds": ("holds", "hold"),
    "holds in part": ("holds in part", "hold in part"),
    "fails": ("fails", "fail"),
    "undecided": ("is undecided", "are undecided"),
}


def of_claims(verdicts: Sequence[str]) -> str:
    counts = Counter(verdicts)
    said = [
        f"{counts[verdict]} {words[counts[verdict] > 1]}"
        for verdict, words in _VERBS.items()
        if counts[verdict]
    ]
    return f"Of the paper's {len(verdicts)} claims, {_listed(said)}."


def of_experiment(tables: Tables) -> str:
    tellers = (tell for table, tell in _TELLERS.items() if table in tables.files)
    return " ".join(sentence for tell in tellers for sentence in tell(tables))


def _listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def _name(method: object) -> str:
    return naming("method", method)


def _power(value: float) -> str:
    digits, exponent = f"{value:.1e}".split("e")
    return f"{digits}×10{str(int(exponent)).translate(_SUPERSCRIPTS)}"


def _accuracy(rows: pd.DataFrame, unit: str, by: list[str]) -> Iterator[str]:
    """Unresolved errors count as their upper bounds, so a method is never ranked by noise."""
    rows = rows.assign(error=rows.mse.where(rows.resolved, upper_bound(rows.mse, rows.mse_stderr)))
    errors = rows.groupby([*by, "method"], dropna=False).error.first().unstack().dropna()
    if errors.empty:
        yield f"There are no {unit} at which all methods can be compared."
        return
    medians, exact = errors.median().sort_values(), rows.groupby("method").resolved.all()
    shown = medians if len(medians) < 4 else medians.iloc[[0, 1, -1]]
    said = [
        f"{'' if exact[method] else 'at most '}{_power(error)} for {_name(method)}"
        for method, error in shown.items()
    ]
    yield f"Over {len(errors):,} {unit}, the median squared error is {_listed(said)}."


def _stationary(tables: Tables) -> Iterator[str]:
    if tables.experiment.reference:
        yield from _accuracy(
            tables.flags().query("stable and equilibrated"), "trusted points", _POINT
        )
        return
    runs = tables.read("convergence")
    yield f"{runs.converged.sum():,} of {len(runs):,} runs converged."
    if not runs.converged.all():
        yield f"The first that did not is at β = {runs.beta[~runs.converged].min():g}."


def _transient(tables: Tables) -> Iterator[str]:
    if tables.experiment.reference:
        rows = tables.read("transient").query("t > 0").astype({"resolved": bool})
        yield from _accuracy(rows, "time steps", [*_POINT, "t"])


def _thresholds(tables: Tables) -> Iterator[str]:
    for method, rows in tables.read("thresholds").groupby("method", sort=False):
        found, under = rows.beta_cr[np.isfinite(rows.beta_cr)], f"Under {_name(method)}, m = 0"
        if found.empty:
            yield f"{under} stays stable up to β = {rows.beta_max.max():g} in every network."
        else:
            span = f"at β from {found.min():.3g} to {found.max():.3g}"
            yield f"{under} turns unstable in {len(found)} of {len(rows)} networks, {span}."


def _recovery(tables: Tables) -> Iterator[str]:
    rows = tables.read("recovery").query("steps == steps.max()")
    errors = rows.groupby("method").error.median().sort_values()
    listed = _listed([f"{error:.2g} for {_name(method)}" for method, error in errors.items()])
    yield f"From {rows.steps.max():,} steps, the couplings' median relative error is {listed}."


_TELLERS = {
    "scores": _stationary,
    "transient": _transient,
    "thresholds": _thresholds,
    "recovery": _recovery,
}
