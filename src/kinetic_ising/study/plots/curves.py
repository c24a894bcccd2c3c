"""How each kind of figure finds its rows, and draws one curve in one panel.

A drawing function gets rows sorted by their column `x`, and returns the marks that it used.
"""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ...algorithms.scoring import upper_bound
from ..tables.query import Tables
from ..tables.store import KEYS
from .kinds import MOST_SCATTERED
from .style import (
    LOWER_BOUND,
    MARKS,
    MONTE_CARLO,
    NOT_CONVERGED,
    NOT_EQUILIBRATED,
    THRESHOLD,
    UNSTABLE,
    Style,
    draw_points,
)

_LEAST_SHOWN = 1e-20  # zero has no place on a logarithmic axis
_ROUNDING = 1e-24
_FLAGS = ("converged", "stable", "equilibrated")


def convergence_rows(tables: Tables) -> pd.DataFrame:
    """Runs stop once Δ is below tol², so how far below says nothing."""
    floor, rows = tables.experiment.settings["tol"] ** 2, tables.read("convergence")
    return rows.assign(delta=rows.delta.clip(lower=floor or _LEAST_SHOWN**2))


def convergence(axes: Axes, rows: pd.DataFrame, style: Style) -> set[str]:
    instances = rows.groupby(["x", "instance"]).delta.mean().groupby("x")
    mean = instances.mean()
    axes.fill_between(
        mean.index, instances.min(), instances.max(), color=style.color, alpha=0.16, lw=0
    )
    return draw_points(axes, style, mean.index, mean, converged=rows.groupby("x").converged.all())


def error_rows(tables: Tables) -> pd.DataFrame:
    return _with_bounds(tables.flags())


def transient_rows(tables: Tables) -> pd.DataFrame:
    rows = tables.read("transient")
    return _with_bounds(rows.astype({"resolved": bool})) if tables.experiment.reference else rows


def _with_bounds(rows: pd.DataFrame) -> pd.DataFrame:
    """Where a method is plainly exact, as at β = 0, its bound must not stretch the axis."""
    y = rows.mse.where(rows.resolved, upper_bound(rows.mse, rows.mse_stderr))
    telling = rows.resolved | (rows.mse_raw > _ROUNDING)
    return rows.assign(y=y.clip(lower=y[telling].min() / 30 if telling.any() else _LEAST_SHOWN))


def error(axes: Axes, rows: pd.DataFrame, style: Style, size: float = 1.0) -> set[str]:
    resolved = rows[rows.resolved]
    axes.vlines(
        resolved.x,
        resolved.mse - resolved.mse_stderr,
        resolved.mse + resolved.mse_stderr,
        style.color,
        lw=0.7,
    )
    flags = {flag: rows.get(flag, True) for flag in _FLAGS}
    return draw_points(axes, style, rows.x, rows.y, bounded=~rows.resolved, size=size, **flags)


def scatter_rows(tables: Tables) -> pd.DataFrame:
    pieces = tables.pieces("magnetizations")
    kept = (rows[rows.spin % -(-rows.n // MOST_SCATTERED) == 0] for rows in pieces)
    return tables.with_flags(pd.concat(kept))


def scatter(axes: Axes, rows: pd.DataFrame, style: Style) -> set[str]:
    if not axes.lines:
        centre = (rows.x.mean(),) * 2
        axes.axline(centre, slope=1, color="black", lw=0.5, zorder=5)
    # One broken line, since a PDF takes long to write thousands of separate bars.
    bars = np.c_[rows.x] + np.outer(rows.m_mc_stderr, [-1, 1, np.nan])
    axes.plot(bars.ravel(), rows.m.repeat(3), color=style.color, lw=0.3, alpha=0.5)
    doubts = {
        NOT_EQUILIBRATED: ~rows.equilibrated,
        NOT_CONVERGED: ~rows.converged,
        UNSTABLE: rows.converged & ~rows.stable,
    }
    looks: list[tuple[Any, Any]] = [
        (rows.equilibrated & rows.stable, {"marker": style.marker, "mew": 0}),
        (doubts[NOT_EQUILIBRATED], {"marker": "x", "mew": 0.3}),
        (doubts[NOT_CONVERGED], {"marker": style.marker, "mew": 0.3, "mfc": "none"}),
        (doubts[UNSTABLE], {"marker": "o", "mew": 0.3, "mfc": "none", "ms": 4.5}),
    ]
    for chosen, look in looks:
        axes.plot(
            rows.x[chosen], rows.m[chosen], ls="", color=style.color, alpha=0.75, **{"ms": 2} | look
        )
    return {mark for mark, chosen in doubts.items() if chosen.any()}


def _reference(axes: Axes, rows: pd.DataFrame) -> set[str]:
    if rows.m_mc.isna().all():
        return set()
    axes.plot(rows.x, rows.m_mc, zorder=1, **MARKS[MONTE_CARLO])
    axes.errorbar(
        rows.x, rows.m_mc, rows.m_mc_stderr, ls="", color="0.4", lw=0.6, capsize=1, zorder=1
    )
    frozen = rows[~np.broadcast_to(rows.get("equilibrated", True), len(rows))]
    axes.plot(frozen.x, frozen.m_mc, zorder=4, **MARKS[NOT_EQUILIBRATED])
    return {MONTE_CARLO, *[NOT_EQUILIBRATED] * bool(len(frozen))}


def magnetization_rows(tables: Tables) -> pd.DataFrame:
    return tables.with_flags(tables.spin_means())


def observable_rows(tables: Tables) -> pd.DataFrame:
    """As those of a magnetisation, with a row even for a method that has no such value."""
    values, point = tables.read("observables"), [key for key in KEYS if key != "method"]
    reference = values[values.method == tables.experiment.reference]
    reference = reference[point].assign(m_mc=reference.value, m_mc_stderr=reference.stderr)
    rows = tables.flags().merge(values[list(KEYS)].assign(m=values.value), "left", list(KEYS))
    return rows.merge(reference, "left", point)


def magnetization(axes: Axes, rows: pd.DataFrame, style: Style) -> set[str]:
    return _reference(axes, rows) | draw_points(
        axes, style, rows.x, rows.m, converged=rows.converged, stable=rows.stable
    )


def time_course(axes: Axes, rows: pd.DataFrame, style: Style) -> set[str]:
    every = math.ceil(len(rows) / 15)
    axes.plot(
        rows.x,
        rows.m,
        color=style.color,
        ls=style.line,
        marker=style.marker,
        ms=2.5,
        markevery=every,
    )
    return _reference(axes, rows)


def time_error(axes: Axes, rows: pd.DataFrame, style: Style) -> set[str]:
    return error(axes, rows[rows.x > 0], style, size=0.6)


def threshold(axes: Axes, rows: pd.DataFrame, style: Style) -> set[str]:
    capped = rows.beta_cr.clip(upper=rows.beta_max).groupby(rows.x)
    mean, stable = capped.mean(), np.isinf(rows.beta_cr).groupby(rows.x).any()
    axes.vlines(mean.index, capped.min(), capped.max(), style.color, lw=0.7)
    axes.set_ymargin(0.1)
    return draw_points(axes, style, mean.index, mean, bounded=stable, bound=LOWER_BOUND)


def onset(axes: Axes, rows: pd.DataFrame, style: Style) -> set[str]:
    """Marks the mean threshold near the bottom edge, if every instance has one."""
    if rows.empty or np.isinf(beta := rows.beta_cr.mean()):
        return set()
    axes.axvline(beta, color=style.color, lw=0.5, alpha=0.5, zorder=0)
    look: Any = MARKS[THRESHOLD] | {"color": style.color, "clip_on": False, "zorder": 5}
    axes.plot(beta, 0.03, transform=axes.get_xaxis_transform(), **look)
    return {THRESHOLD}


def recovery(axes: Axes, rows: pd.DataFrame, style: Style) -> set[str]:
    errors = rows.groupby("x").error
    axes.vlines(errors.mean().index, errors.min(), errors.max(), style.color, lw=0.7)
    axes.set_xscale("log")
    axes.set_xticks(errors.mean().index, list(map(str, errors.mean().index)))
    axes.set_xticks([], minor=True)
    return draw_points(axes, style, errors.mean().index, errors.mean())
