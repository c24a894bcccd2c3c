"""The columns of a recording's table: whether they have names, and what those stand for."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...algorithms.arrays import Indices, Vector
from ...algorithms.labels import as_label
from ..options import TableOptions
from ..source import Source
from ..tables.header import Headed, bare_name, split_header
from ..tables.numbers import ERROR, MISSING, is_number, parse_numbers, refuse_errors
from ..tables.read import read_table
from ..tables.table import SAMPLE, Table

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
    if not table.names or not columns:
        return None
    by_trial = rows_by_trial(table.body, columns)
    firsts = [rows[0] for rows in by_trial.values()]
    cells = zip(*(table.body.column(k).take(firsts).to_pylist() for k in columns), strict=True)
    return TrialKeys.of([table.names[k] for k in columns], dict(zip(by_trial, cells, strict=True)))


def is_word(cell: str) -> bool:
    is_value = is_number(cell) or cell.lower() in (*TRUTHS, *MISSING)
    return not is_value and not re.fullmatch(ERROR, cell)


def holds_words(cells: list[str]) -> bool:
    """Whether a column has words, and below its first cell no number or state."""
    has_values = any(is_number(cell) or cell in ("false", "true") for cell in cells[1:])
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


def read_columns(source: Source, options: TableOptions, what: str) -> Headed:
    """A table of numbers that goes with a recording, such as its stimulus."""
    whole = read_table(source, options, what)
    if source.format == "text" and _could_have_decimal_commas(whole) and options.decimal != ".":
        if options.decimal == ",":
            whole = read_table(source, replace(options, delimiter=";"), what)
        elif len(whole.row(0)) == 1 and is_word(whole.row(0)[0]):
            raise whole.error(
                "this heads one column, but the rows could be two. If their commas are decimal "
                "marks, set the option decimal to ','. If not, head both columns.",
                0,
            )
    table = without_titles(whole)
    if table.width == 1:  # then no delimiter can be found, and spaces split its titles and header
        heading: list[str] = []
        while len(table) > 1 and len(heading) != 1 and _is_heading(table.row(0)):
            heading, table = table.row(0), table.below(1)
        if heading:
            table.require_width(1, 1)
            return Headed([" ".join(heading)], table)
    top = table.row(0)
    from_pandas = len(table) > 1 and len(top) > 1 and top == [str(k) for k in range(len(top))]
    header = True if source.format == "Parquet" or from_pandas else None
    return split_names(table, header, lists_events=True)


def _could_have_decimal_commas(table: Table) -> bool:
    """Whether a single column with numbers such as 1,25 may have been split in two."""
    rows = [table.row(k) for k in range(min(len(table), SAMPLE))]
    rows = rows[1:] if len(rows[0]) == 1 and is_word(rows[0][0]) else rows
    are_numbers = all(re.fullmatch(r"[-−]?\d+(,\d+)?", ",".join(row)) for row in rows)
    return table.delimiter == "," and are_numbers and any(len(row) == 2 for row in rows)


def _is_heading(row: list[str]) -> bool:
    """A spoilt value is none, such as "(0.5)" or "about 0.5"."""
    has_letters = is_word(row[0]) and any(map(str.isalpha, "".join(row)))
    return has_letters and not (len(row) == 2 and is_number(row[1]) and "." in row[1])


def named_columns(table: Headed) -> list[int]:
    """All but an index, which has no heading."""
    used = table.body.used_columns(table.names)
    return [k for k in used if table.names is None or table.names[k]]


def numbers_in(table: Headed, k: int, what: str, options: TableOptions) -> Vector:
    body = table.body
    cells = with_truths_as_numbers(body.column(k))
    return parse_numbers(cells, what, body.error, options.decimal, body.delimiter)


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
