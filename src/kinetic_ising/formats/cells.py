"""Lines of text cut into cells, and the delimiter that cuts them."""

import csv
import re
from collections import Counter
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..algorithms.arrays import Indices

NUMBER = r"[-+−–]?(\d[\d.,]*|[.,]\d+)([eE][-+−–]?\d+)?"
# NetworkX ends each line with the link's attributes, as an unquoted Python dict.
ATTRIBUTES = r"\{('.*)?\}$"
_QUOTED = r'"[^"]*"'
_PADDING = " \t\n\v\f\u00a0\u2009\u200b\u202f\u3000"
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " "}


def is_number(cell: str) -> bool:
    """Whether a cell is a number, with either decimal mark."""
    return re.fullmatch(NUMBER, cell) is not None


def flags(array: pa.Array) -> Any:
    """A boolean Arrow array as a NumPy mask."""
    return array.to_numpy(zero_copy_only=False)


def checked_delimiter(delimiter: object) -> str:
    """The character that the option `delimiter` stands for."""
    character = _DELIMITER_NAMES.get(str(delimiter), delimiter)
    if not isinstance(character, str) or len(character) != 1 or character in '"\n\r':
        raise ValueError(f"delimiter must be one character, 'tab' or 'space', got {delimiter!r}")
    return character


def find_delimiter(sample: list[str]) -> str:
    """The delimiter of some lines. A space stands for any run of spaces and tabs."""
    lines = [re.sub(f"{_QUOTED}|{ATTRIBUTES}", "x", line).strip() for line in sample]
    lines = [re.sub(r"\s*([,;])\s*", r"\1", line) for line in lines]
    found = [mark for mark in "\t;,|" if 2 * sum(mark in line for line in lines) >= len(lines)]
    rows = [line.split() for line in lines]
    spaced = all(len(row) > 1 for row in rows)
    only_decimal = all(is_number(word) for row in rows for word in row if "," in word)
    if found == [","] and spaced and only_decimal:
        return " "
    if found == ["\t"] and all(is_number(word) for row in rows for word in row):
        return "\t" if any("\t\t" in line for line in lines) else " "

    def regular_lines(mark: str) -> int:
        counts = Counter(re.sub(r"\d,\d", "", line).count(mark) for line in lines)
        return max((often for count, often in counts.items() if count), default=0)

    return max(found, key=regular_lines, default=" ")


def split_plainly(lines: pa.Array, delimiter: str, most: int | None = None) -> pa.Array:
    """Each line as a list of cells, with no regard for quotes."""
    if delimiter == " ":
        return pc.ascii_split_whitespace(pc.ascii_trim_whitespace(lines), max_splits=most)
    return pc.split_pattern(lines, delimiter, max_splits=most)


def count_cells(lines: pa.Array, delimiter: str) -> Indices:
    """How many cells each line has. Unlike `split`, this accepts any use of quotes."""
    masked = pc.replace_substring_regex(lines, f"{_QUOTED}|{ATTRIBUTES}", "x")
    return pc.list_value_length(split_plainly(masked, delimiter)).to_numpy()


def split(
    lines: pa.Array, numbers: Indices, delimiter: str, path: str
) -> tuple[pa.Array, Indices, Indices]:
    """All cells without quotes or padding, the offset of each row, and the line of each row."""
    with_attributes = re.search(ATTRIBUTES, lines[0].as_py().rstrip())
    if with_attributes or not (_bytes(lines) == ord('"')).any():
        rows = split_plainly(lines, delimiter, 2 if with_attributes else None)
        return _trim(rows.flatten()), rows.offsets.to_numpy(), numbers
    mark = r"\s" if delimiter == " " else re.escape(delimiter)
    cell = rf'( *"[^"\t\v\f]*" *|[^"{mark}]*)'
    simple = pc.match_substring_regex(lines, f"^{cell}({mark}{cell})*$")
    if not delimiter.isascii() or not pc.all(simple).as_py():
        cells, offsets, numbers = _split_quoted(lines, numbers, delimiter, path)
        return _trim(cells), offsets, numbers

    # Text holds no zero bytes, so they can stand in for the delimiters within quotes.
    data = _bytes(lines)
    enclosed = np.logical_xor.accumulate(data == ord('"')) & (data == ord(delimiter))
    if enclosed.any():
        masked = pa.py_buffer(np.where(enclosed, np.uint8(0), data))
        lines = pa.Array.from_buffers(lines.type, len(lines), [*lines.buffers()[:2], masked])
    rows = split_plainly(lines, delimiter)
    cells = pc.replace_substring(rows.flatten(), "\0", delimiter) if enclosed.any() else rows.values
    return _trim(cells, '"'), rows.offsets.to_numpy(), numbers


def _trim(cells: pa.Array, also: str = "") -> pa.Array:
    """Cells without their padding. Large files mostly have none, and are spared the copy."""
    data = _bytes(cells)
    present = "".join(mark for mark in _PADDING + also if (data == mark.encode()[-1]).any())
    if not present:
        return cells
    return (pc.ascii_trim if present.isascii() else pc.utf8_trim)(cells, present)


def _bytes(lines: pa.Array) -> Any:
    """The text of an array that starts where its buffers do, without a copy."""
    _, offsets, data = lines.buffers()
    return np.frombuffer(data, np.uint8, np.frombuffer(offsets, np.int64)[len(lines)])


def _split_quoted(
    lines: pa.Array, numbers: Indices, delimiter: str, path: str
) -> tuple[pa.Array, Indices, Indices]:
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
    offsets, starts = [0], [0]
    try:
        for row in reader:
            cells += row
            offsets.append(len(cells))
            starts.append(reader.line_num)
    except csv.Error:
        raise ValueError(
            f"{path}, line {numbers[starts[-1]]}: a quote does not close at the end of its cell. "
            "Mend the line, or set the option delimiter."
        ) from None
    return pa.array(cells, pa.large_string()), np.array(offsets), numbers[starts[:-1]]
