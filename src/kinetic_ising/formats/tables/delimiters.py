"""The character between a table's cells. A space stands for any run of spaces and tabs."""

import re
from collections import Counter

from .numbers import is_number
from .splitting import ONE_CELL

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
