"""The columns of a recording's table: whether they have names, and what those stand for."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..tables.header import Headed, bare_name, split_header
from ..tables.numbers import MISSING, is_number
from ..tables.table import Table

TRUTHS = ("false", "true")
STATES = {*TRUTHS, "0", "1", "-1", "0.0", "1.0", "-1.0"}

# Patterns of usual names, as `bare_name` spells them, with the most telling first.
_NUMBERED = "s?(id|idx|index|no|nr|num|number|name|label)?"
_NOUNS = ("unit", "neuron", "cell", "(spike)?cluster", "sender", "electrode", "channel", "spin")
UNITS = (*(noun + _NUMBERED for noun in _NOUNS), "label|id|i")
TIMES = (
    "(spike|date)?(time|timestamp|t)s?(ms|us|sec|seconds)?|sec|seconds|ms",
    "(time)?(step|frame|bin|sample)s?|index",
)
TRIALS = (f"(trial|session|run|sweep|epoch|block|repeat){_NUMBERED}",)


def columns_named(names: list[str] | None, patterns: tuple[str, ...]) -> list[int]:
    """The columns whose names match these patterns, in the order of the patterns."""
    found = []
    for pattern in patterns:
        found += [k for k, name in enumerate(names or []) if re.fullmatch(pattern, bare_name(name))]
    return found


def trial_names(body: Table, columns: list[int]) -> NDArray[np.generic] | None:
    """The trial of each row, from a column of trials and perhaps one of sessions."""
    if not columns:
        return None
    space = pa.scalar(" ", body.cells.type)
    joined = pc.binary_join_element_wise(*map(body.column, columns), space)
    return joined.to_numpy(zero_copy_only=False)


def is_word(cell: str) -> bool:
    return not is_number(cell) and cell.lower() not in (*TRUTHS, *MISSING)


def holds_words(cells: list[str]) -> bool:
    """Whether a column has words, and below its first cell no number or state."""
    has_values = any(is_number(cell) or cell in TRUTHS for cell in cells[1:])
    return any(map(is_word, cells)) and not has_values


def without_titles(table: Table) -> Table:
    """The table without the short rows of words at its top."""
    while len(table) > 1 and table.filled[0] < table.width and any(map(is_word, table.row(0))):
        # R's header lacks the cell above the row names.
        lacks_one_cell = table.filled[0] == table.width - 1 > 1
        above_states = not all(is_word(cell) for cell in table.row(1)[1:] if cell)
        if lacks_one_cell and above_states:
            break
        table = table.below(1)
    return table


def split_names(table: Table, header: bool | None, lists_events: bool) -> Headed:
    """Part the names of the columns, if there are any, from the rows."""
    if header is None and len(table) > 1:
        header = _has_names(table) or (not lists_events and _has_numbered_spins(table))
    return split_header(table, bool(header))


def _has_names(table: Table) -> bool:
    """Whether the first row has a blank corner, or a word above a column that holds none."""
    top, below = table.row(0), table.below(1)
    if not top[0]:
        return True
    return any(is_word(cell) and not holds_words(below.sample(k)) for k, cell in enumerate(top))


def _has_numbered_spins(table: Table) -> bool:
    """Whether the first row has labels such as 0, 1, 2 or 4, 17, 9, where states would be."""
    top, below = table.row(0), table.below(1)
    if len(set(top)) < len(top) or not all(map(str.isdecimal, top)):
        return False
    numbers = [int(cell) for cell in top]
    cells = {cell for k in range(1, len(top)) for cell in below.sample(k)}
    if {cell.lower() for cell in cells} <= STATES:
        return max(numbers[1:], default=0) > 1

    # The rows hold counts or signals, so the first could be one of them.
    counts = [int(cell) for cell in cells if cell.isdecimal()]
    consecutive = len(top) > 2 and numbers == list(range(numbers[0], numbers[0] + len(top)))
    only_whole_row = len(counts) < len(cells)
    if consecutive or only_whole_row or max(counts) < max(numbers):
        table.warn("this row is taken for labels. Set the option header.", 0)
        return True
    return False
