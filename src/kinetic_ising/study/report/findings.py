"""What a study found, in a few sentences computed from its tables."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ..axes import POINT_COLUMNS
from ..figures.words import naming
from ..tables.query import Tables, error_or_bound

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_VERBS = {
    "holds": ("holds", "hold"),
    "holds in part": ("holds in part", "hold in part"),
    "fails": ("fails", "fail"),
    "undecided": ("is undecided", "are undecided"),
}


def of_claims(verdicts: Sequence[str]) -> str:
    counts = Counter(verdicts)
    said = []
    for verdict, (singular, plural) in _VERBS.items():
        if counts[verdict]:
            said.append(f"{counts[verdict]} {singular if counts[verdict] == 1 else plural}")
    return f"Of the paper's {len(verdicts)} claims, {_listed(said)}."


def of_experiment(tables: Tables) -> str:
    sentences: list[str] = []
    if "scores" in tables.files:
        sentences += _stationary(tables)
    if "transient" in tables.files:
        sentences += _transient(tables)
    if "thresholds" in tables.files:
        sentences += _thresholds(tables)
    if "recovery" in tables.files:
        sentences += _recovery(tables)
    return " ".join(sentences)


def _listed(items: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    if len(items) < 2:
        return "".join(items)
    return f"{', '.join(items[:-1])} and {items[-1]}"


def _name(method: str) -> str:
    return naming("method", method, math=False)


def _power(value: float) -> str:
    digits, exponent = f"{value:.1e}".split("e")
    return f"{digits}×10{str(int(exponent)).translate(_SUPERSCRIPTS)}"


def _accuracy(rows: pd.DataFrame, unit: str, by: list[str]) -> Iterator[str]:
    """The median errors of the two best methods and of the worst, where all can be compared.

    An unresolved error counts as its upper bound, so that no method is ranked by noise.
    """
    rows = rows.assign(error=error_or_bound(rows))
    errors = rows.groupby([*by, "method"], dropna=False).error.first().unstack().dropna()
    if errors.empty:
        yield f"There are no {unit} at which all methods can be compared."
        return
    medians = errors.median().sort_values()
    if len(medians) > 3:
        medians = medians.iloc[[0, 1, -1]]
    all_resolved = rows.groupby("method").resolved.all()
    said = []
    for method, error in medians.items():
        size = _power(error) if all_resolved[method] else f"at most {_power(error)}"
        said.append(f"{size} for {_name(method)}")
    yield f"Over {len(errors):,} {unit}, the median squared error is {_listed(said)}."


def _stationary(tables: Tables) -> Iterator[str]:
    if tables.experiment.reference:
        trusted = tables.flags().query("stable and equilibrated")
        yield from _accuracy(trusted, "trusted points", POINT_COLUMNS)
        return
    runs = tables.read("convergence")
    yield f"{runs.converged.sum():,} of {len(runs):,} runs converged."
    if not runs.converged.all():
        yield f"The first that did not is at β = {runs.beta[~runs.converged].min():g}."


def _transient(tables: Tables) -> Iterator[str]:
    if tables.experiment.reference:
        rows = tables.read("transient").query("t > 0").astype({"resolved": bool})
        yield from _accuracy(rows, "time steps", [*POINT_COLUMNS, "t"])


def _thresholds(tables: Tables) -> Iterator[str]:
    for method, rows in tables.read("thresholds").groupby("method", sort=False):
        found = rows.beta_cr[np.isfinite(rows.beta_cr)]
        under = f"Under {_name(method)}, m = 0"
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
