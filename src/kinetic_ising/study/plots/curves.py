"""How each kind of figure finds its rows, and draws one curve in one panel.

A drawing function gets rows sorted by their column `x`, and returns the marks that it used.
"""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ...algorithms.scoring import upper_bound
from ..tables.query import Tables, judged
from .kinds import MOST_SCATTERED
from .style import (
    LOWER_BOUND,
    MARKS,
    MONTE_CARLO,
    NOT_CONVERGED,
    NOT_EQUILIBRATED,
    Style,
    draw_points,
)

_LEAST_SHOWN = 1e-20  # zero has no place on a logarithmic axis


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
    return judged(tables.read("scores"))


def error(axes: Axes, rows: pd.DataFrame, style: Style, size: float = 1.0) -> set[str]:
    resolved = rows[rows.resolved]
    axes.vlines(
        resolved.x,
        resolved.mse - resolved.mse_stderr,
        resolved.mse + resolved.mse_stderr,
        style.color,
        lw=0.7,
    )
    bounds = np.maximum(upper_bound(rows.mse, rows.mse_stderr), _LEAST_SHOWN)
    flags = {flag: rows.get(flag, True) for flag in ("converged", "equilibrated")}
    y = np.where(rows.resolved, rows.mse, bounds)
    return draw_points(axes, style, rows.x, y, bounded=~rows.resolved, size=size, **flags)


def scatter_rows(tables: Tables) -> pd.DataFrame:
    pieces = tables.pieces("magnetizations")
    kept = (rows[rows.spin % -(-rows.n // MOST_SCATTERED) == 0] for rows in pieces)
    return tables.with_flags(pd.concat(kept))


def scatter(axes: Axes, rows: pd.DataFrame, style: Style) -> set[str]:
    if not axes.lines:
        centre = (rows.x.mean(),) * 2
        axes.axline(centre, slope=1, color="black", lw=0.5, zorder=5)
    axes.hlines(
        rows.m, rows.x - rows.m_mc_stderr, rows.x + rows.m_mc_stderr, style.color, lw=0.3, alpha=0.5
    )
    converged = rows.converged.all()
    face = style.color if converged else "none"
    edge = 0 if converged else 0.3
    axes.plot(rows.x, rows.m, style.marker, color=style.color, mfc=face, mew=edge, ms=2, alpha=0.75)
    if not rows.equilibrated.all() and NOT_EQUILIBRATED not in axes.get_title():
        axes.set_facecolor("0.9")
        axes.set_title(f"{axes.get_title()}\n{NOT_EQUILIBRATED}".strip())
    return set() if converged else {NOT_CONVERGED}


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


def magnetization(axes: Axes, rows: pd.DataFrame, style: Style) -> set[str]:
    return _reference(axes, rows) | draw_points(
        axes, style, rows.x, rows.m, converged=rows.converged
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
    return error(axes, rows[rows.x > 0].astype({"resolved": bool}), style, size=0.6)


def threshold(axes: Axes, rows: pd.DataFrame, style: Style) -> set[str]:
    capped = rows.beta_cr.clip(upper=rows.beta_max).groupby(rows.x)
    mean, stable = capped.mean(), np.isinf(rows.beta_cr).groupby(rows.x).any()
    axes.vlines(mean.index, capped.min(), capped.max(), style.color, lw=0.7)
    axes.set_ymargin(0.1)
    return draw_points(axes, style, mean.index, mean, bounded=stable, bound=LOWER_BOUND)
