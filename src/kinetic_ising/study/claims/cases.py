"""What a claim is judged on, and what all its rules share."""

from dataclasses import dataclass

import pandas as pd
from scipy.special import ndtr, stdtrit

from ...algorithms import RESOLVED_AT
from ..axes import KEY_COLUMNS, Role, axes_with

# A claim is on models and methods, however they were solved.
_SETTINGS = {axis.name for axis in axes_with(Role.SETTING)}
CASE_COLUMNS = [column for column in KEY_COLUMNS if column not in _SETTINGS]
_SYMBOLS = {"epsilon": "ε", "beta": "β", "theta": "θ"}


@dataclass(frozen=True)
class Evidence:
    """The rows of all experiments on which the claims are judged."""

    thresholds: pd.DataFrame
    scores: pd.DataFrame  # against Monte Carlo, with `stable` and `m_mc_squared`
    exact_scores: pd.DataFrame


@dataclass(frozen=True)
class Case:
    """One comparison that speaks for a claim, against it, or leaves it open."""

    supports: bool | None  # None leaves it open
    text: str
    reading: str = ""  # where a claim can be read in several ways
    aside: bool = False  # reported beside the verdict, and no part of it


def outcome(pro: bool, contra: bool) -> bool | None:
    """Whether a case supports its claim. It is open if nothing speaks for it or against it."""
    if pro:
        return True
    if contra:
        return False
    return None


def student(freedom: float) -> float:
    """The multiple of an estimated standard error that is as rare as three known ones."""
    return float(stdtrit(freedom, ndtr(RESOLVED_AT)))


def groups(rows: pd.DataFrame, *over: str) -> list[pd.DataFrame]:
    """The rows that differ only in the columns `over`."""
    alike = [column for column in CASE_COLUMNS if column not in over]
    return [group for _, group in rows.groupby(alike, dropna=False)]


def at(rows: pd.DataFrame, *columns: str) -> str:
    """Where some rows lie, as in "c=3 ε=0.5"."""
    first = rows.iloc[0]
    return " ".join(f"{_SYMBOLS.get(column, column)}={first[column]:g}" for column in columns)
