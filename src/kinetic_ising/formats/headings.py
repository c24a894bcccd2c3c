"""The headings of a recording's columns: whether there are any, and what they stand for."""

import re

from .cells import is_number
from .header import key, split_header
from .table import Table
from .values import MISSING

TRUTHS = ("false", "true")
STATES = {*TRUTHS, "0", "1", "-1", "0.0", "1.0", "-1.0"}

# Patterns of usual names, as `key` spells them, with the most telling first.
_NUMBERED = "s?(id|idx|index|no|nr|num|number|name|label)?"
_NOUNS = ("unit", "neuron", "cell", "(spike)?cluster", "sender", "electrode", "channel", "spin")
UNITS = (*(noun + _NUMBERED for noun in _NOUNS), "label|id|i")
TIMES = (
    "(spike|date)?(time|timestamp|t)s?(ms|us|sec|seconds)?|sec|seconds|ms",
    "(time)?(step|frame|bin|sample)s?|index",
)
TRIALS = (f"(trial|session|run|sweep|epoch|block|repeat){_NUMBERED}",)


def headed(names: list[str] | None, patterns: tuple[str, ...]) -> list[int]:
    """The columns with such names."""
    keys = [key(name) for name in names or []]
    return [k for usual in patterns for k, name in enumerate(keys) if re.fullmatch(usual, name)]


def is_word(cell: str) -> bool:
    return not is_number(cell) and cell.lower() not in (*TRUTHS, *MISSING)


def holds_words(cells: list[str]) -> bool:
    return any(map(is_word, cells)) and not any(is_number(x) or x in TRUTHS for x in cells[1:])


def without_titles(table: Table) -> Table:
    """R's header may lack a cell, but any other short row at the top is a title."""
    while len(table) > 1 and table.filled[0] < table.width and any(map(is_word, table.row(0))):
        heads_states = not all(map(is_word, filter(None, table.row(1)[1:])))
        if table.filled[0] == table.width - 1 > 1 and heads_states:
            break
        table = table.below(1)
    return table


def split_headings(
    table: Table, header: bool | None, events: bool
) -> tuple[list[str] | None, Table]:
    if header is None and len(table) > 1:
        top, below = table.row(0), table.below(1)
        words = (is_word(x) and not holds_words(below.sample(k)) for k, x in enumerate(top))
        header = not top[0] or any(words) or (not events and _has_numbered_spins(table))
    return split_header(table, bool(header), lambda row: False)


def _has_numbered_spins(table: Table) -> bool:
    """Whether the first row has labels such as 0, 1, 2 or 4, 17, 9, where states would be."""
    top, below = table.row(0), table.below(1)
    if len(set(top)) < len(top) or not all(map(str.isdecimal, top)):
        return False
    numbers, cells = list(map(int, top)), {x for k in range(1, len(top)) for x in below.sample(k)}
    if {x.lower() for x in cells} <= STATES:
        return max(numbers[1:], default=0) > 1
    counting = len(top) > 2 and numbers == list(range(numbers[0], numbers[0] + len(top)))
    counts = [int(x) for x in cells if x.isdecimal()]
    if len(top) < 2 or not (counting or len(counts) < len(cells) or max(counts) < max(numbers)):
        return False
    table.warn("this row is taken for labels. Set the option header.", 0)
    return True
