"""Read the tables into pandas, for figures, claims and the report."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from ...algorithms.limits import RHAT_LIMIT
from ..experiments import KINDS
from ..work import ExperimentPlan
from .store import KEYS, columns_of, read_pieces

_REFERENCES = ("mc", "exact")  # stand among the methods in the table of observables


@dataclass(frozen=True)
class Tables:
    """One experiment's tables, cut to the rows whose columns have the values in `where`."""

    experiment: ExperimentPlan
    files: Mapping[str, Path]
    where: Mapping[str, tuple[Any, ...]] = field(default_factory=dict)

    def pieces(self, table: str) -> Iterator[pd.DataFrame]:
        for piece in read_pieces(self.files[table], columns_of(self.experiment.kind, table)):
            rows = piece.to_pandas(use_threads=False)
            for column, values in self.where.items():
                if column in rows and values != self.experiment.axes.get(column):
                    rows = rows[rows[column].isin([*values, *_REFERENCES * (column == "method")])]
            yield rows

    def read(self, table: str) -> pd.DataFrame:
        return pd.concat(self.pieces(table), ignore_index=True)

    def flags(self) -> pd.DataFrame:
        """For each point and method: `converged`, `stable`, `equilibrated` and any scores."""
        runs = self.read("convergence").query("start == 0")[[*KEYS, "converged", "stable"]]
        if not self.experiment.reference:
            return runs.assign(equilibrated=True)
        scores = self.read("scores").drop(columns="converged")
        # The exact chain has no R-hat, and always passes.
        return runs.merge(scores.assign(equilibrated=~(scores.rhat > RHAT_LIMIT)), on=list(KEYS))

    def with_flags(self, rows: pd.DataFrame) -> pd.DataFrame:
        return rows.merge(
            self.flags()[[*KEYS, "converged", "stable", "equilibrated"]], on=list(KEYS)
        )

    def spin_means(self) -> pd.DataFrame:
        """For each point and method, the means over spins of m, m_mc, its square and its error."""
        columns = ["m", "m_mc", "m_mc_squared", "m_mc_stderr"]
        sums = pd.concat(
            rows.assign(m_mc_squared=rows.m_mc**2)
            .groupby(list(KEYS), dropna=False)[columns]
            .sum(min_count=1)
            for rows in self.pieces("magnetizations")
        )
        means = sums.groupby(list(KEYS), dropna=False).sum(min_count=1).reset_index()
        return means.assign(**{column: means[column] / means.n for column in columns})


def open_tables(experiments: Sequence[Mapping[str, Any]], files: Sequence[Path]) -> list[Tables]:
    """From a rule's params, and its input: all tables of one experiment after another."""
    paths, plans = iter(files), [ExperimentPlan(**experiment) for experiment in experiments]
    return [Tables(plan, {name: next(paths) for name in KINDS[plan.kind].tables}) for plan in plans]
