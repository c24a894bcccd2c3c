"""Delimited text as rows of cells that remember their lines."""

import re
import warnings
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..algorithms.arrays import Indices
from .cells import checked_delimiter, find_delimiter, flags, split, split_plainly
from .comments import find_comments, starts_with_mark

SAMPLE = 200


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
        if len(short := np.flatnonzero(self.counts <= k)):
            raise self.error(f"the row is cut off before column {k + 1}.", short[0])
        return self.cells.take(self.starts + k)

    def sample(self, k: int) -> list[str]:
        """The first cells of a column."""
        return self.cells.take(self.starts[:SAMPLE][self.counts[:SAMPLE] > k] + k).to_pylist()

    def used_columns(self, names: list[str] | None) -> list[int]:
        """The columns with a name or a filled cell, unlike the margins of a spreadsheet."""
        top = names or self.row(0)
        return [
            k
            for k in range(len(top) if names else self.width)
            if any(top[k : k + 1]) or pc.any(pc.not_equal(self.column(k), "")).as_py()
        ]

    def below(self, k: int) -> "Table":
        """The table without its first `k` rows."""
        if k >= len(self):
            raise self.error("there are no rows below the header.")
        rows = {name: getattr(self, name)[k:] for name in ("starts", "counts", "filled", "lines")}
        return replace(self, **rows)

    def require_width(self, least: int, most: int) -> None:
        """Refuse rows with too few or too many cells."""
        if len(bad := np.flatnonzero((self.counts < least) | (self.filled > most))):
            row = self.row(bad[0])
            shown = self.delimiter.join(row)[:80]
            raise self.error(
                f"expected {least} cells, but {shown!r} has {len(row)}. "
                + ("The row may be cut off. " if len(row) < least else "")
                + f"Mend it, or set the option delimiter if that is not {self.delimiter!r}.",
                bad[0],
            )

    def error(self, message: str, row: int | None = None) -> ValueError:
        """An error that names the file, and the line of `row`."""
        return ValueError(self._located(message, row))

    def warn(self, message: str, row: int | None = None) -> None:
        """Give a warning that names the file, and the line of `row`."""
        warnings.warn(self._located(message, row), stacklevel=2)

    def _located(self, message: str, row: int | None) -> str:
        return f"{self.path}{'' if row is None else f', line {self.lines[row]}'}: {message}"


def parse_table(text: str, path: str, delimiter: str | None) -> Table:
    """The rows of `text`, without empty rows and comments."""
    if delimiter is not None:
        delimiter = checked_delimiter(delimiter)
    if declared := re.match(r'"?sep=(.)"?[,;\t ]*(?=\n)', text, re.IGNORECASE):
        text, delimiter = text[declared.end() :], delimiter or declared[1]
    lines = pc.split_pattern(pa.array([text], pa.large_string()), "\n").flatten()
    blank = flags(pc.or_(pc.equal(lines, ""), pc.utf8_is_space(lines)))
    numbers: Indices = np.flatnonzero(~blank) + 1
    lines = lines.filter(~blank) if blank[: len(numbers)].any() else lines[: len(numbers)]
    empty = ValueError(f"{path}: the file is empty, or holds only comments.")
    if not len(lines):
        raise empty

    marked = starts_with_mark(lines) if "#" in text or "%" in text else np.zeros(len(lines), bool)
    if delimiter is None:
        sample = lines if marked.all() else lines.take(np.flatnonzero(~marked)[:SAMPLE])
        delimiter = find_delimiter(sample[:SAMPLE].to_pylist())
    if delimiter == " " and " # " in text:
        lines = pc.replace_substring_regex(lines, r'(\S)\s+# [^"]*$', r"\1")
    remark = []
    if marked.any():
        comments = find_comments(lines, numbers, marked, delimiter, path)
        if comments.all():
            raise empty
        if first := int(comments.argmin()):
            last = pc.utf8_ltrim(lines[first - 1 : first], "#% \t")
            remark = [cell.strip() for cell in split_plainly(last, delimiter)[0].as_py()]
        lines, numbers = lines.filter(~comments), numbers[~comments]

    cells, offsets, numbers = split(lines, numbers, delimiter, path)
    starts, counts = offsets[:-1], np.diff(offsets)
    ends = np.where(flags(pc.not_equal(cells, "")), np.arange(1, len(cells) + 1, dtype=np.int32), 0)
    filled = np.maximum.reduceat(ends, starts) - starts
    if not (kept := filled > 0).any():
        raise empty
    rows = starts[kept], counts[kept], filled[kept], numbers[kept]
    return Table(path, delimiter, cells, *rows, remark, quoted='"' in text)
