"""What a study found, in a few sentences computed from its tables."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ..axes import POINT_COLUMNS
from ..experiments.outline import VALUES, Outline
from ..experiments.results import OF_METHOD, OF_SIMULATION, Doubt, read_doubts
from ..figures.words import naming
from ..files import counted
from ..tables.query import Tables, has_doubt
from ..values import brief, reciprocal

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_VERBS = {
    "holds": ("holds", "hold"),
    "holds in part": ("holds in part", "hold in part"),
    "fails": ("fails", "fail"),
    "undecided": ("is undecided", "are undecided"),
}


def of_claims(verdicts: Sequence[str]) -> str:
    """How many claims have each verdict, in a sentence."""
    counts = Counter(verdicts)
    said = []
    for verdict, (singular, plural) in _VERBS.items():
        if counts[verdict]:
            said.append(f"{counts[verdict]} {singular if counts[verdict] == 1 else plural}")
    return f"Of the paper's {len(verdicts)} claims, {_listed(said)}."


def _judged(experiment: Outline) -> list[str]:
    """The quantities that a study asks of Monte Carlo.

    That leaves out m, if something else is measured and no method is scored. It matters at θ = 0,
    since in a field no quantity is sound unless m is.
    """
    asked = [x for x in (*experiment.observables, "autocovariance") if x in experiment.quantities]
    return [*asked, "m"] if experiment.has_methods or not asked else asked


def simulated_points(tables: Tables) -> pd.DataFrame:
    """Each simulated point, with the doubts and the largest R-hat of all that is asked there."""
    asked, simulated = _judged(tables.experiment), tables.only({"method": ("mc",)})
    judged = [simulated.read(x) for x in ("observables", "autocovariance") if x in tables.files]
    if "m" in asked:
        judged.append(tables.read("scores"))
    rhats = pd.concat(rows[[*POINT_COLUMNS, "rhat"]] for rows in judged if not rows.empty)
    rhats = rhats.groupby(POINT_COLUMNS, dropna=False).max().reset_index()
    rows = simulated.only({"quantity": tuple(asked)}).read(VALUES)
    doubts = rows.groupby(POINT_COLUMNS, dropna=False, sort=False).doubt.agg("; ".join)
    return doubts.reset_index().merge(rhats, on=POINT_COLUMNS)


def of_simulations(tables: Tables) -> Iterator[str]:
    """How many points did not equilibrate, and how many stayed in one well, if any did."""
    if tables.experiment.reference != "mc" or "scores" not in tables.files:
        return
    points = simulated_points(tables)
    of_all = f"of {counted(len(points), 'point')}"
    asked = _judged(tables.experiment)
    judged = "" if "m" in asked else f", as judged by {_listed(asked)}"
    if count := has_doubt(points, Doubt.NOT_EQUILIBRATED).sum():
        yield (
            f"{count:,} {of_all} did not equilibrate{judged}, so do not trust Monte Carlo there. "
            "More sweeps may help."
        )
    if count := has_doubt(points, Doubt.ONE_WELL).sum():
        yield (
            f"{count:,} {of_all} stayed in one well{judged}. There Monte Carlo describes the well "
            "of its start, and not equilibrium."
        )


def of_experiment(tables: Tables) -> str:
    """What one experiment found, in a few sentences."""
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


def _span(values: pd.Series, digits: int) -> str:
    """Such as "1 to 2", or "1" if that is all."""
    return " to ".join(dict.fromkeys(f"{end:.{digits}g}" for end in (values.min(), values.max())))


def _name(method: str) -> str:
    return "the exact chain" if method == "exact" else naming("method", method)


def _power(value: float) -> str:
    digits, exponent = f"{value:.1e}".split("e")
    return f"{digits}×10{str(int(exponent)).translate(_SUPERSCRIPTS)}"


def _accuracy(tables: Tables, unit: str) -> Iterator[str]:
    """Each method's median error, over the points at which all of them can be compared.

    An unresolved error counts as its upper bound, so that no method is ranked by noise.
    """
    errors = tables.values("mse")
    by = POINT_COLUMNS
    if "t" in errors:
        errors, by = errors[errors.t > 0], [*by, "t"]  # all methods begin with the same m
    errors = errors.assign(error=errors.bound.fillna(errors.value))
    is_trusted = errors.doubt.map(lambda text: not read_doubts(text) & (OF_METHOD | OF_SIMULATION))

    for rule, of_rule in errors.groupby("updates", sort=False):
        under = f" under {rule} updates" if errors.updates.nunique() > 1 else ""
        trusted = of_rule[is_trusted[of_rule.index]]
        methods_there = trusted.groupby(by, dropna=False).method.transform("size")
        shared = trusted[methods_there == trusted.method.nunique()]
        groups = [rows for _, rows in trusted.groupby("method")] if shared.empty else [shared]
        for rows in groups:
            count = counted(len(rows) // rows.method.nunique(), unit)
            yield f"Over {count}{under}, the median squared error is {_medians(rows)}."
        without = [_name(x) for x in of_rule.method.unique() if x not in set(trusted.method)]
        if without:
            yield f"There is no {unit}{under} for {_listed(without)}."


def _medians(rows: pd.DataFrame) -> str:
    """Each method's, from the smallest up."""
    has_bounds = rows.groupby("method").bound.count() > 0
    said = []
    for method, error in rows.groupby("method").error.median().sort_values().items():
        size = f"at most {_power(error)}" if has_bounds[method] else _power(error)
        said.append(f"{size} for {_name(method)}")
    return _listed(said)


def _stationary(tables: Tables) -> Iterator[str]:
    experiment = tables.experiment
    if not experiment.has_methods:
        verb = "Monte Carlo ran" if experiment.reference == "mc" else "The exact chain was solved"
        yield f"{verb} at {counted(len(tables.read('scores')), 'point')}."
    elif experiment.reference:
        yield from _accuracy(tables, "trusted point")
    else:
        yield from _convergence(tables)
    yield from of_simulations(tables)


def _convergence(tables: Tables) -> Iterator[str]:
    runs = tables.read("convergence")
    yield f"{runs.converged.sum():,} of {counted(len(runs), 'run')} converged."
    for method, own in runs.groupby("method", sort=False):
        failed = own.beta[~own.converged]
        if failed.empty:
            yield f"For {_name(method)}, all did."
            continue
        first = f"β = {brief(failed.min())}"
        if tables.experiment.by_temperature:
            first = f"T = {brief(reciprocal(failed.min()))}"
        yield f"For {_name(method)}, {len(failed):,} of {len(own):,} did not, the first at {first}."


def _transient(tables: Tables) -> Iterator[str]:
    if "mse" in tables.experiment.quantities:
        yield from _accuracy(tables, "time step")
        return
    last = tables.values("m").query("t == t.max()")
    said = []
    for method, rows in last.groupby("method", sort=False):
        said.append(f"{_span(rows.value, digits=2)} for {_name(method)}")
    yield f"After {counted(last.t.max(), 'step')}, the mean of m is {_listed(said)}."


def _thresholds(tables: Tables) -> Iterator[str]:
    thresholds = tables.read("thresholds")
    for (rule, method), rows in thresholds.groupby(["updates", "method"], sort=False):
        found = rows.beta_cr[np.isfinite(rows.beta_cr)]
        updates = f" with {rule} updates" if thresholds.updates.nunique() > 1 else ""
        under = f"Under {_name(method)}{updates}, m = 0"
        if found.empty:
            yield f"{under} stays stable up to β = {rows.beta_max.max():g} in every network."
        else:
            networks = f"{len(found):,} of {counted(len(rows), 'network')}"
            yield f"{under} turns unstable in {networks}, at β = {_span(found, digits=3)}."


def _recovery(tables: Tables) -> Iterator[str]:
    rows = tables.read("recovery").query("steps == steps.max()")
    errors = rows.groupby("method").error.median().sort_values()
    listed = _listed([f"{error:.2g} for {_name(method)}" for method, error in errors.items()])
    yield f"From {rows.steps.max():,} steps, the couplings' median relative error is {listed}."
