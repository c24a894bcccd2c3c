"""From delimited text, such as CSV, to a table."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...algorithms.arrays import Indices, Mask
from .arrow import as_mask
from .comments import find_comments, starts_with_mark
from .delimiters import checked_delimiter, find_delimiter
from .splitting import Cells, split, split_plainly
from .table import SAMPLE, Table

_EXCEL_HINT = re.compile(r'"?sep=(.)"?[,;\t ]*(?=\n)', re.IGNORECASE)


def parse_table(text: str, path: str, delimiter: str | None) -> Table:
    """The rows of `text`, without empty rows and comments."""
    if delimiter is not None:
        delimiter = checked_delimiter(delimiter)
    hint = _EXCEL_HINT.match(text)
    if hint:
        text = text[hint.end() :]
        delimiter = delimiter or hint[1]
    empty = ValueError(f"{path}: the file is empty, or holds only comments.")

    lines, line_numbers = _filled_lines(text)
    if not len(lines):
        raise empty
    marked = starts_with_mark(lines) if "#" in text or "%" in text else np.zeros(len(lines), bool)
    if delimiter is None:
        sample = lines if marked.all() else lines.take(np.flatnonzero(~marked)[:SAMPLE])
        delimiter = find_delimiter(sample[:SAMPLE].to_pylist())
    if delimiter == " " and " # " in text:  # a comment may then end a line
        lines = pc.replace_substring_regex(lines, r'(\S)\s+# [^"]*$', r"\1")

    remark = []
    if marked.any():
        comments = find_comments(lines, line_numbers, marked, delimiter, path)
        if comments.all():
            raise empty
        remark = _last_remark(lines, comments, delimiter)
        lines = lines.filter(~comments)
        line_numbers = line_numbers[~comments]

    cells = split(lines, line_numbers, delimiter, path)
    filled = _count_filled(cells)
    kept = filled > 0
    if not kept.any():
        raise empty
    return Table(
        path=path,
        delimiter=delimiter,
        cells=cells.text,
        starts=cells.offsets[:-1][kept],
        counts=np.diff(cells.offsets)[kept],
        filled=filled[kept],
        lines=cells.line_numbers[kept],
        remark=remark,
        quoted='"' in text,
        empty_lines=cells.line_numbers[~kept],
    )


def _filled_lines(text: str) -> tuple[pa.Array, Indices]:
    """The lines that are not blank, and their numbers from 1."""
    lines = pc.split_pattern(pa.array([text], pa.large_string()), "\n").flatten()
    blank = as_mask(pc.or_(pc.equal(lines, ""), pc.utf8_is_space(lines)))
    numbers = np.flatnonzero(~blank) + 1
    if blank[: len(numbers)].any():
        return lines.filter(~blank), numbers
    return lines[: len(numbers)], numbers  # only the last are blank, which spares a copy


def _last_remark(lines: pa.Array, comments: Mask, delimiter: str) -> list[str]:
    """The cells of the last comment above the rows."""
    first_row = int(comments.argmin())
    if first_row == 0:
        return []
    line = pc.utf8_ltrim(lines[first_row - 1 : first_row], "#% \t")
    return [cell.strip() for cell in split_plainly(line, delimiter)[0].as_py()]


def _count_filled(cells: Cells) -> Indices:
    """For each row, its cells up to the last that is not empty. It is at most 0 if all are."""
    starts = cells.offsets[:-1]
    ends = np.arange(1, len(cells.text) + 1, dtype=np.int32)
    ends[as_mask(pc.equal(cells.text, ""))] = 0
    return np.maximum.reduceat(ends, starts) - starts
