"""Read the tables into pandas, for figures, claims and the report."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from ...algorithms import upper_bound
from ...algorithms.limits import RHAT_LIMIT
from ..axes import KEY_COLUMNS
from ..experiments.outline import SUMMARY, Outline
from ..values import Value
from .store import columns_of, read_pieces


@dataclass(frozen=True)
class Tables:
    """One experiment's tables, cut to the rows whose columns have the values in `where`."""

    experiment: Outline
    files: Mapping[str, Path]
    where: Mapping[str, tuple[Value, ...]] = field(default_factory=dict)

    def only(self, where: Mapping[str, tuple[Value, ...]]) -> "Tables":
        """The same tables, cut further."""
        return replace(self, where={**self.where, **where})

    def pieces(self, table: str) -> Iterator[pd.DataFrame]:
        """A table, a bounded number of rows at a time."""
        for piece in read_pieces(self.files[table], columns_of(self.experiment.kind, table)):
            rows = piece.to_pandas(use_threads=False)
            for column, values in self.where.items():
                if column not in rows or values == self.experiment.axes.get(column):
                    continue
                if column == "method":  # the reference stands among the methods, and always stays
                    values = (*values, self.experiment.reference)
                rows = rows[rows[column].isin(values)]
            yield rows

    def read(self, table: str) -> pd.DataFrame:
        return pd.concat(self.pieces(table), ignore_index=True)

    def flags(self) -> pd.DataFrame:
        """For each point and method: `converged`, `stable`, `equilibrated` and any scores."""
        runs = self.read("convergence").query("start == 0")[[*KEY_COLUMNS, "converged", "stable"]]
        if not self.experiment.reference:
            return runs.assign(equilibrated=True)
        scores = self.read("scores").drop(columns="converged")
        # The exact chain has no R-hat, and always passes.
        return runs.merge(scores.assign(equilibrated=~(scores.rhat > RHAT_LIMIT)), on=KEY_COLUMNS)

    def with_flags(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Some rows, with the columns `converged`, `stable` and `equilibrated`."""
        flags = self.flags()[[*KEY_COLUMNS, "converged", "stable", "equilibrated"]]
        return rows.merge(flags, on=KEY_COLUMNS)

    def spin_means(self) -> pd.DataFrame:
        """For each point and method, the means over spins of m, m_mc, its square and its error."""
        columns = ["m", "m_mc", "m_mc_squared", "m_mc_stderr"]
        varying = [key for key in KEY_COLUMNS if len(self.experiment.axes[key]) > 1] or ["method"]
        sums = []
        keys = []
        for rows in self.pieces("magnetizations"):
            groups = rows.assign(m_mc_squared=rows.m_mc**2).groupby(varying)
            sums.append(groups[columns].sum(min_count=1))
            keys.append(rows.loc[rows.spin == 0, KEY_COLUMNS])
        totals = pd.concat(sums).groupby(varying).sum(min_count=1).reset_index()
        means = pd.concat(keys).merge(totals, on=varying)
        means[columns] = means[columns].div(means.n, axis="index")
        return means

    def summary(self, quantity: str) -> pd.DataFrame:
        """The rows of the table `summary` for one quantity."""
        return self.only({"quantity": (quantity,)}).read(SUMMARY)


def open_tables(experiments: Sequence[Outline], files: Sequence[Path]) -> list[Tables]:
    """From a rule's input, which lists all tables of one experiment after another."""
    paths = iter(files)
    return [
        Tables(experiment, {table: next(paths) for table in experiment.tables})
        for experiment in experiments
    ]


def error_or_bound(scores: pd.DataFrame) -> pd.Series:
    """Each mean squared error, or its upper bound where it is not resolved."""
    return scores.mse.where(scores.resolved, upper_bound(scores.mse, scores.mse_stderr))
