"""A table: rows of cells of text, which remember their lines."""

import warnings
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...algorithms.support.arrays import Indices, Mask

SAMPLE = 200  # rows that are looked at to guess what a table holds


@dataclass(frozen=True, eq=False)
class Table:
    """Rows of text. Row k has `counts[k]` cells from `cells[starts[k]]` on.

    `filled` is `counts` without the empty cells at a row's end, and `remark` holds the cells of
    the last comment above the rows, where some programs put the header.
    """

    path: str
    delimiter: str
    cells: pa.Array
    starts: Indices
    counts: Indices
    filled: Indices
    lines: Indices
    remark: list[str]
    quoted: bool
    empty_lines: Indices  # those with delimiters and nothing else

    def __len__(self) -> int:
        return len(self.lines)

    @cached_property
    def width(self) -> int:
        """The most usual number of filled cells, and the largest such number in a tie."""
        often = np.bincount(self.filled)
        return int(np.flatnonzero(often == often.max())[-1])

    def row(self, k: int) -> list[str]:
        """The cells of a row, up to the last that is filled."""
        return self.cells.slice(self.starts[k], self.filled[k]).to_pylist()

    def column(self, k: int) -> pa.Array:
        """The cells of a column, which every row must have."""
        short = self.counts <= k
        if short.any():
            raise self.error(f"the row is cut off before column {k + 1}.", int(short.argmax()))
        return self.cells.take(self.starts + k)

    def padded_column(self, k: int) -> pa.Array:
        """The cells of a column, with empty ones for the rows that end before it."""
        present = self.counts > k
        return pc.if_else(present, self.cells.take(np.where(present, self.starts + k, 0)), "")

    def only(self, kept: Mask) -> "Table":
        """Some of its rows."""
        return replace(
            self,
            starts=self.starts[kept],
            counts=self.counts[kept],
            filled=self.filled[kept],
            lines=self.lines[kept],
        )

    def sample(self, k: int) -> list[str]:
        """The first cells of a column."""
        long_enough = self.counts[:SAMPLE] > k
        return self.cells.take(self.starts[:SAMPLE][long_enough] + k).to_pylist()

    def is_empty(self, k: int) -> bool:
        """Whether a column has no filled cell."""
        return not pc.any(pc.not_equal(self.column(k), "")).as_py()

    def used_columns(self, names: list[str] | None) -> list[int]:
        """The columns with a name or a filled cell, unlike the margins of a spreadsheet."""
        top = names or self.row(0)
        used = []
        for k in range(len(names) if names else self.width):
            filled_at_top = k < len(top) and top[k] != ""
            if filled_at_top or not self.is_empty(k):
                used.append(k)
        return used

    def below(self, k: int) -> "Table":
        """The table without its first `k` rows."""
        if k >= len(self):
            raise self.error("there are no rows below the header.")
        return replace(
            self,
            starts=self.starts[k:],
            counts=self.counts[k:],
            filled=self.filled[k:],
            lines=self.lines[k:],
        )

    def transposed(self) -> "Table":
        """The table with its rows as columns. Its messages then count columns as lines."""
        width = int(self.filled.max())
        if self.delimiter == " ":  # which cannot show an empty cell
            self.require_width(width, width)
        rows = np.arange(width)
        counts = np.full(width, len(self))
        places = np.add.outer(rows, self.starts).ravel()
        present = np.less.outer(rows, self.counts).ravel()
        return replace(
            self,
            path=f"{self.path}, transposed",
            cells=pc.if_else(present, self.cells.take(np.where(present, places, 0)), ""),
            starts=rows * len(self),
            counts=counts,
            filled=counts,
            lines=rows + 1,
            empty_lines=rows[:0],
        )

    def require_width(self, least: int, most: int) -> None:
        """Refuse rows with too few or too many cells."""
        bad = (self.counts < least) | (self.filled > most)
        if not bad.any():
            return
        first = int(bad.argmax())
        row = self.row(first)
        problem = f"expected {least} cells, but {self.delimiter.join(row)[:80]!r} has {len(row)}."
        if len(row) < least:
            problem = f"{problem} The row may be cut off."
        remedy = f"Mend it, or set the option delimiter if that is not {self.delimiter!r}."
        raise self.error(f"{problem} {remedy}", first)

    def error(self, message: str, row: int | None = None) -> ValueError:
        """An error that names the file, and the line of `row`."""
        return ValueError(self._located(message, row))

    def warn(self, message: str, row: int | None = None) -> None:
        """Give a warning that names the file, and the line of `row`."""
        warnings.warn(self._located(message, row), stacklevel=2)

    def _located(self, message: str, row: int | None) -> str:
        if row is None:
            return f"{self.path}: {message}"
        return f"{self.path}, line {self.lines[row]}: {message}"
