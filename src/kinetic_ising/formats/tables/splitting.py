"""Cut lines of text into cells."""

import csv
import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...algorithms.support.arrays import Indices

# NetworkX ends each line with the link's attributes, as an unquoted Python dict.
ATTRIBUTES = r"\{('.*)?\}$"
ONE_CELL = f'"[^"]*"|{ATTRIBUTES}'  # whatever delimiters it holds
_PADDING = " \t\n\v\f\u00a0\u2009\u200b\u202f\u3000"


@dataclass(frozen=True)
class Cells:
    """The cells of all rows, one after another, without quotes or padding."""

    text: pa.Array
    offsets: Indices  # where each row begins, and where the last one ends
    line_numbers: Indices  # for each row


def split_plainly(lines: pa.Array, delimiter: str, most: int | None = None) -> pa.Array:
    """Each line as a list of cells, with no regard for quotes."""
    if delimiter == " ":
        return pc.ascii_split_whitespace(pc.ascii_trim_whitespace(lines), max_splits=most)
    return pc.split_pattern(lines, delimiter, max_splits=most)


def count_cells(lines: pa.Array, delimiter: str) -> Indices:
    """How many cells each line has. Unlike `split`, this accepts any use of quotes."""
    masked = pc.replace_substring_regex(lines, ONE_CELL, "x")
    return pc.list_value_length(split_plainly(masked, delimiter)).to_numpy()


def split(lines: pa.Array, line_numbers: Indices, delimiter: str, path: str) -> Cells:
    """Cut the lines into cells, in the fastest way that their quotes allow."""
    with_attributes = re.search(ATTRIBUTES, lines[0].as_py().rstrip())
    if with_attributes or not (_bytes(lines) == ord('"')).any():
        rows = split_plainly(lines, delimiter, most=2 if with_attributes else None)
        return Cells(_trim(rows.flatten()), rows.offsets.to_numpy(), line_numbers)
    if delimiter.isascii() and _quotes_are_simple(lines, delimiter):
        return _split_simply_quoted(lines, line_numbers, delimiter)
    return _split_quoted(lines, line_numbers, delimiter, path)


def _quotes_are_simple(lines: pa.Array, delimiter: str) -> bool:
    """Whether each pair of quotes encloses a whole cell, with no further quote or line break."""
    mark = r"\s" if delimiter == " " else re.escape(delimiter)
    cell = rf'( *"[^"\t\v\f]*" *|[^"{mark}]*)'
    return pc.all(pc.match_substring_regex(lines, f"^{cell}({mark}{cell})*$")).as_py()


def _split_simply_quoted(lines: pa.Array, line_numbers: Indices, delimiter: str) -> Cells:
    """Split on all delimiters but those within quotes, for which zero bytes stand in meanwhile."""
    data = _bytes(lines)
    within_quotes = np.logical_xor.accumulate(data == ord('"'))
    enclosed = within_quotes & (data == ord(delimiter))
    if enclosed.any():
        validity, offsets, _ = lines.buffers()
        masked = pa.py_buffer(np.where(enclosed, np.uint8(0), data))
        lines = pa.Array.from_buffers(lines.type, len(lines), [validity, offsets, masked])
    rows = split_plainly(lines, delimiter)
    cells = pc.replace_substring(rows.flatten(), "\0", delimiter) if enclosed.any() else rows.values
    return Cells(_trim(cells, also='"'), rows.offsets.to_numpy(), line_numbers)


def _split_quoted(lines: pa.Array, line_numbers: Indices, delimiter: str, path: str) -> Cells:
    """The slower way, for quotes that enclose quotes or line breaks, or lie within a cell."""
    if delimiter == " ":
        lines = pc.replace_substring(pc.ascii_trim_whitespace(lines), "\t", " ")
    else:
        # The strict reader, which alone notices an unclosed quote, refuses padding after one.
        # A cell that closes on its line is taken whole, so that the text inside it is left alone.
        mark = re.escape(delimiter)
        padded = f'((?:^|{mark}) *"(?:[^"]|"")*") *|(") +({mark}|$)'
        lines = pc.replace_substring_regex(lines, padded, r"\1\2\3")
    ended = (f"{line}\n" for line in lines.to_numpy(zero_copy_only=False))
    reader = csv.reader(ended, delimiter=delimiter, skipinitialspace=True, strict=True)
    cells: list[str] = []
    offsets = [0]
    first_lines = [0]
    try:
        for row in reader:
            cells += row
            offsets.append(len(cells))
            first_lines.append(reader.line_num)
    except csv.Error:
        raise ValueError(
            f"{path}, line {line_numbers[first_lines[-1]]}: a quote does not close at the end of "
            "its cell. Mend the line, or set the option delimiter."
        ) from None
    text = _trim(pa.array(cells, pa.large_string()))
    return Cells(text, np.array(offsets), line_numbers[first_lines[:-1]])


def _trim(cells: pa.Array, also: str = "") -> pa.Array:
    """Cells without their padding. Large files mostly have none, and are spared the copy."""
    data = _bytes(cells)
    present = "".join(mark for mark in _PADDING + also if (data == mark.encode()[-1]).any())
    if not present:
        return cells
    if present.isascii():
        return pc.ascii_trim(cells, present)
    return pc.utf8_trim(cells, present)


def _bytes(lines: pa.Array) -> NDArray[np.uint8]:
    """The text of an array that starts where its buffers do, without a copy."""
    _, offsets, data = lines.buffers()
    return np.frombuffer(data, np.uint8, np.frombuffer(offsets, np.int64)[len(lines)])
