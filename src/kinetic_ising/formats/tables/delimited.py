"""From delimited text, such as CSV, to a table."""

import re
import warnings
from collections import Counter

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...algorithms.support.arrays import Indices, Mask
from .numbers import ERROR, as_mask, is_number, matches
from .splitting import ONE_CELL, Cells, count_cells, split, split_plainly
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
    message = f"{path}: the file is empty, or holds only comments."
    empty = ValueError(message)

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


# The character between a table's cells. A space stands for any run of spaces and tabs.

_NAMES = {"tab": "\t", "\\t": "\t", "space": " "}
_USUAL = "\t;,|"


def checked_delimiter(delimiter: object) -> str:
    """The character that the option `delimiter` stands for."""
    character = _NAMES.get(str(delimiter), delimiter)
    if not isinstance(character, str) or len(character) != 1 or character in '"\n\r':
        raise ValueError(f"delimiter must be one character, 'tab' or 'space', got {delimiter!r}")
    return character


def find_delimiter(sample: list[str]) -> str:
    """The delimiter of some lines."""
    lines = [re.sub(ONE_CELL, "x", line).strip() for line in sample]
    lines = [re.sub(r"\s*([,;])\s*", r"\1", line) for line in lines]
    common = [mark for mark in _USUAL if 2 * sum(mark in line for line in lines) >= len(lines)]
    words = [word for line in lines for word in line.split()]

    one_filled_cell = sum("\t" in line and len(line.split()) == 1 for line in sample)
    if 2 * one_filled_cell >= len(lines) and any("\t" in line for line in lines):
        return "\t"  # as spaces, these tabs would hide an empty column
    spaced = all(len(line.split()) > 1 for line in lines)
    commas_are_decimal = all(is_number(word) for word in words if "," in word)
    if common == [","] and spaced and commas_are_decimal:
        return " "
    if common == ["\t"] and all(map(is_number, words)):
        has_empty_cells = any("\t\t" in line for line in lines)
        return "\t" if has_empty_cells else " "

    def regular_lines(mark: str) -> int:
        """How many lines have this mark equally often."""
        counts = Counter(re.sub(r"\d,\d", "", line).count(mark) for line in lines)
        return max((often for count, often in counts.items() if count), default=0)

    return max(common, key=regular_lines, default=" ")


# Which lines that start with # or % are comments, and which are rows.


def starts_with_mark(lines: pa.Array) -> Mask:
    """Which lines may be comments. A spreadsheet puts one in quotes, with no cell after it."""
    quoted_label = matches(lines, r'^\s*"[^"]*"[\s,;]*[^\s,;]')
    error = matches(lines, rf'^\s*"?{ERROR}"?\s*($|[,;|\s])')
    return matches(lines, r'^\s*"?[#%]') & ~quoted_label & ~error


def find_comments(
    lines: pa.Array, line_numbers: Indices, marked: Mask, delimiter: str, path: str
) -> Mask:
    """Which lines are comments: the `marked` ones that do not have the shape of a row."""
    places = np.flatnonzero(marked)
    suspects = pc.ascii_ltrim_whitespace(lines.take(places))
    firsts = pc.utf8_trim_whitespace(pc.list_element(split_plainly(suspects, delimiter, 1), 0))
    last_row = places[-1:] if marked.all() else np.flatnonzero(~marked)[-1:]
    fits = _shaped_like(suspects, lines.take(last_row), delimiter) & matches(firsts, "[^#%]")
    if not fits.any():
        return marked

    later_cells = pc.list_slice(split_plainly(lines, delimiter), 1).flatten()
    is_label = as_mask(pc.is_in(firsts, pc.utf8_trim_whitespace(later_cells)))
    space_after_mark = matches(firsts, r"^[#%]+\s")
    is_row = fits & (is_label | ~space_after_mark)
    doubtful = fits & ~is_label
    if doubtful.any():
        first = doubtful.argmax()
        warnings.warn(
            f"{path}, line {line_numbers[places[first]]}: {suspects[first].as_py()!r} could be a "
            f"comment or a row, and is read as a {'row' if is_row[first] else 'comment'}. "
            "Put such a label in double quotes, and a space after the mark of a comment.",
            stacklevel=2,
        )
    comments = marked.copy()
    comments[places[is_row]] = False
    return comments


def _shaped_like(lines: pa.Array, example: pa.Array, delimiter: str) -> Mask:
    """Which lines have as many cells as the one line in `example`, and a number if that has one."""
    (width,) = count_cells(example, delimiter)
    has_second_cell = matches(lines, r"[,;\t |][\s,;]*[^\s,;]")
    fits = (count_cells(lines, delimiter) == max(width, 2)) & has_second_cell
    cells = split_plainly(example, delimiter)[0].as_py()
    if any(is_number(cell.strip()) for cell in cells):
        fits &= matches(lines, r"[,;\t |][-+−–\".]*\d")
    return fits
