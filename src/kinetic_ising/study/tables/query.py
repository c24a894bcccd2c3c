"""Read the tables into pandas, for figures, claims and the report."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from ..axes import AXES, KEY_COLUMNS
from ..experiments.experiment import experiment_kinds
from ..experiments.outline import SUMMARY, VALUES, Outline
from ..experiments.results import Doubt
from ..values import Scalar
from .store import read_pieces


@dataclass(frozen=True)
class Tables:
    """One experiment's tables, cut to the rows whose columns have the values in `where`."""

    experiment: Outline
    files: Mapping[str, Path]
    where: Mapping[str, tuple[Scalar, ...]] = field(default_factory=dict)

    def only(self, where: Mapping[str, tuple[Scalar, ...]]) -> "Tables":
        """The same tables, cut further."""
        return replace(self, where={**self.where, **where})

    def pieces(self, table: str) -> Iterator[pd.DataFrame]:
        """A table, a bounded number of rows at a time."""
        columns = experiment_kinds()[self.experiment.kind].columns(table)
        for piece in read_pieces(self.files[table], columns):
            rows = piece.to_pandas(use_threads=False)
            for column, values in self.where.items():
                is_whole_axis = column in AXES and values == self.experiment.axes[column]
                if column not in rows or is_whole_axis:
                    continue
                kept = rows[column].isin(values)
                if column not in AXES:  # such as start, which most quantities do not have
                    kept |= rows[column].isna()
                rows = rows[kept]
            yield rows

    def read(self, table: str) -> pd.DataFrame:
        """A whole table."""
        return pd.concat(self.pieces(table), ignore_index=True)

    def values(self, quantity: str, averaged: bool = False) -> pd.DataFrame:
        """One quantity's `value`, `stderr`, `bound` and `doubt`, for each point and method.

        If it is `averaged`, they are those of the mean over the instances.
        """
        rows = self.only({"quantity": (quantity,)}).read(SUMMARY if averaged else VALUES)
        return rows.rename(columns={"mean": "value"})

    def first_runs(self) -> pd.DataFrame:
        """For each point and method: `converged`, `stable`, and the columns of `scores`."""
        runs = self.read("convergence").query("start == 0")[[*KEY_COLUMNS, "converged", "stable"]]
        return runs.merge(self.read("scores").drop(columns="converged"), on=KEY_COLUMNS)


def has_doubt(rows: pd.DataFrame, doubt: Doubt) -> pd.Series:
    """Which rows have this doubt."""
    return rows.doubt.str.contains(doubt, regex=False)


def open_tables(experiments: Sequence[Outline], files: Sequence[Path]) -> list[Tables]:
    """Each experiment's tables, from a list of all the files of one after another."""
    paths = iter(files)
    return [
        Tables(experiment, {table: next(paths) for table in experiment.tables})
        for experiment in experiments
    ]
