"""The columns of a recording's table: whether they have names, and what those stand for."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...algorithms.network.labels import as_label
from ...algorithms.support.arrays import Indices
from ..tables.header import Headed, bare_name, split_header
from ..tables.numbers import ERROR, MISSING, is_number, refuse_errors
from ..tables.table import Table

TRUTHS = {"false": "0", "true": "1", "no": "0", "yes": "1"}
STATES = {*TRUTHS, "0", "1", "-1", "0.0", "1.0", "-1.0"}

# Patterns of usual names, as `bare_name` spells them, with the most telling first.
_NUMBERED = "s?(id|idx|index|no|nr|num|number|name|label)?"
_NOUNS = ("unit", "neuron", "cell", "(spike)?cluster", "sender", "electrode", "channel", "spin")
UNITS = (*(noun + _NUMBERED for noun in _NOUNS), "label|id|i")
TIMES = (
    "(spike|date)?(time|timestamp|t)s?(ms|us|sec|seconds)?|sec|seconds|ms",
    "(time)?(step|frame|bin|sample)s?|index",
)
_TRIAL_NOUN = "trial|session|run|sweep|epoch|block|repeat"
TRIALS = (f"({_TRIAL_NOUN}){_NUMBERED}",)


@dataclass(frozen=True)
class TrialKeys:
    """What a file calls its trials, so that another file's can be matched to them."""

    nouns: list[str]  # such as session and trial
    cells: dict[str, list[str]]  # for each trial, by its name in the recording: one for each noun

    @staticmethod
    def of(headings: list[str], cells: Mapping[str, Sequence[str]]) -> "TrialKeys":
        """Trial_ID counts as trial, and both 01 and 1.0 as 1."""
        nouns = [re.findall(_TRIAL_NOUN, bare_name(heading))[0] for heading in headings]
        if len(set(nouns)) < len(nouns):
            nouns = [bare_name(heading) for heading in headings]
        plain = {
            name: [str(int(cell)) if cell.isdecimal() else as_name(cell) for cell in own]
            for name, own in cells.items()
        }
        return TrialKeys(nouns, plain)

    def under(self, nouns: list[str], trial: str) -> tuple[str, ...]:
        return tuple(self.cells[trial][self.nouns.index(noun)] for noun in nouns)


def as_name(cell: str) -> str:
    """The name in a cell. The name 1 may be saved as 1.0 or as 1.000e+00."""
    if re.fullmatch(r"-?\d+\.\d*(e[-+]\d+)?", cell) and float(cell).is_integer():
        return as_label(float(cell))
    return as_label(cell)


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
    for k in columns:
        refuse_errors(body.column(k), body.error)
    space = pa.scalar(" ", body.cells.type)
    joined = pc.binary_join_element_wise(*map(body.column, columns), space)
    return joined.to_numpy(zero_copy_only=False)


def rows_by_trial(body: Table, columns: list[int]) -> dict[str, Indices]:
    """The rows of each trial, in the order in which the trials first appear."""
    names = trial_names(body, columns)
    if names is None:
        return {"0": np.arange(len(body))}
    coded = pa.array(names).dictionary_encode()
    trials: dict[str, int] = {}
    spellings = coded.dictionary.to_pylist()
    numbers = np.array([trials.setdefault(as_name(name), len(trials)) for name in spellings])
    codes = numbers[coded.indices.to_numpy()]
    rows = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    return dict(zip(trials, rows, strict=True))


def trial_keys(table: Headed, columns: list[int]) -> TrialKeys | None:
    """What names each trial in these columns of a table, if they have names."""
    if not table.names or not columns:
        return None
    by_trial = rows_by_trial(table.body, columns)
    firsts = [rows[0] for rows in by_trial.values()]
    cells = zip(*(table.body.column(k).take(firsts).to_pylist() for k in columns), strict=True)
    return TrialKeys.of([table.names[k] for k in columns], dict(zip(by_trial, cells, strict=True)))


def is_word(cell: str) -> bool:
    """Whether a cell is text, and no number, truth value, gap or error."""
    is_value = is_number(cell) or cell.lower() in (*TRUTHS, *MISSING)
    return not is_value and not re.fullmatch(ERROR, cell)


def holds_words(cells: list[str]) -> bool:
    """Whether a column has words, and below its first cell no number or state."""
    has_values = any(is_number(cell) or cell in ("false", "true") for cell in cells[1:])
    return any(map(is_word, cells)) and not has_values


def holds_fractions(body: Table, k: int) -> bool:
    """Whether a column has numbers that are not whole, and so names no units or trials."""
    numbers = [cell.replace(",", ".") for cell in body.sample(k) if is_number(cell)]
    return any("." in number and as_name(number) == number for number in numbers)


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


def with_truths_as_numbers(cells: pa.Array) -> pa.Array:
    """False and no become 0, and true and yes become 1."""
    places = pc.index_in(pc.utf8_lower(cells), pa.array(list(TRUTHS), cells.type))
    return pc.coalesce(pa.array(list(TRUTHS.values()), cells.type).take(places), cells)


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
