"""Whole columns of cells: which are missing or match a pattern, and their numbers."""

import re
from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...algorithms.support import arguments
from ...algorithms.support.arrays import Mask, Vector

# Questions about every cell of a column at once. Arrow keeps text compactly, and is fast on it.


def as_mask(answers: pa.Array) -> Mask:
    """A boolean Arrow array as a NumPy mask."""
    return answers.to_numpy(zero_copy_only=False)


def matches(cells: pa.Array, pattern: str) -> Mask:
    """Which cells contain a regular expression."""
    return as_mask(pc.match_substring_regex(cells, pattern))


MISSING = ("", "na", "n/a", "#n/a", "nan", "null", "none", "inf", "-inf", "infinity", "-infinity")
# What a spreadsheet writes where a formula fails.
ERROR = r"#(?:N/A|NV|(?:REF|DIV/0|VALUE|NUM|NULL|SPILL|CALC|WERT|BEZUG|ZAHL)!|NAME\?)"
_NUMBER = re.compile(r"[-+−–]?(\d[\d.,]*|[.,]\d+)([eE][-+−–]?\d+)?")
_OTHER_MARK = {".": ",", ",": "."}

Blame = Callable[[str, int], ValueError]
"""Turns a message and the index of a cell into an error that names the line."""


def is_number(cell: str) -> bool:
    """Whether a cell is a number, with either decimal mark."""
    return _NUMBER.fullmatch(cell) is not None


def refuse_errors(cells: pa.Array, blame: Blame) -> None:
    """A spreadsheet's error, such as #N/A, is no name."""
    if pc.any(pc.starts_with(cells, "#")).as_py():
        problem = "is a spreadsheet's error. Mend it."
        _refuse(matches(cells, f"^{ERROR}$"), cells, blame, problem)


def are_missing(cells: pa.Array) -> Mask:
    """Which cells are empty, or hold a word for that."""
    return as_mask(pc.is_in(pc.utf8_lower(cells), pa.array(MISSING, cells.type)))


def parse_numbers(
    cells: pa.Array, what: str, blame: Blame, decimal: str | None, delimiter: str, remedy: str = ""
) -> Vector:
    """The number in each cell. `what` they are, and the `remedy` for words, go into messages."""
    if decimal is not None:
        arguments.choice("decimal", decimal, (".", ","))
    text = _without_typography(cells)
    decimal = decimal or _decimal_mark(text, blame, delimiter)

    thousands = _OTHER_MARK[decimal]
    grouped = as_mask(pc.match_substring(text, thousands))
    if grouped.any():
        proper = matches(text, rf"^[-+]?[1-9]\d{{0,2}}([{thousands}]\d{{3}})+([{decimal}]\d*)?$")
        numeric = matches(text, r"^[-+]?[\d.,]+([eE].*)?$")
        problem = f"does not fit the decimal mark {decimal!r}. Mend it, or set the option decimal."
        _refuse(grouped & numeric & ~proper, cells, blame, problem)
        text = pc.replace_substring(text, thousands, "")
    if decimal == ",":
        text = pc.replace_substring(text, ",", ".")

    values = _floats_or_nan(text)
    bad = np.flatnonzero(~np.isfinite(values))
    if len(bad):
        raise blame(_no_number_phrase(cells.take(bad), what, remedy), bad[0])
    return values


def _without_typography(cells: pa.Array) -> pa.Array:
    """With plain minus signs, and without spaces or apostrophes between thousands."""
    if pc.all(pc.string_is_ascii(cells)).as_py():
        return cells
    cells = pc.replace_substring_regex(cells, "[−–]", "-")
    return pc.replace_substring_regex(cells, "[\u00a0\u202f\u2009’](\\d{3})", r"\1")


def _decimal_mark(text: pa.Array, blame: Blame, delimiter: str) -> str:
    # Semicolons mostly come from places where 1.234 is a thousand and more.
    if delimiter != ";" and not pc.any(pc.match_substring(text, ",")).as_py():
        return "."
    doubtful = matches(text, r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$")
    for mark in ".,":
        comes_last = matches(text, rf"^[-+]?[\d.,]*[{mark}]\d+([eE].*)?$")
        if (comes_last & ~doubtful).any():
            comes_twice = matches(text, rf"[{mark}].*[{mark}]").any()
            return _OTHER_MARK[mark] if comes_twice else mark
    problem = "could have a decimal mark or a thousands separator."
    remedy = "Set the option decimal to '.' or ','."
    _refuse(doubtful, text, blame, f"{problem} {remedy}")
    return "."


def _floats_or_nan(text: pa.Array) -> Vector:
    try:
        return text.cast(pa.float64()).to_numpy()
    except pa.ArrowInvalid:
        plain = matches(text, r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$")
        values = np.full(len(text), np.nan)
        values[plain] = text.filter(plain).cast(pa.float64()).to_numpy()
        return values


def _no_number_phrase(bad_cells: pa.Array, what: str, remedy: str) -> str:
    first, *others = bad_cells.unique()[:9].to_pylist()
    if not first:
        return f"the {what} is missing. Fill it in."
    problem = f"the {what} {first!r} is not a finite number"
    if others:
        problem += f", nor {', '.join(map(repr, others))}"
    return f"{problem}. {remedy}".strip()


def _refuse(bad: Mask, cells: pa.Array, blame: Blame, why: str) -> None:
    if bad.any():
        first = int(bad.argmax())
        raise blame(f"{cells[first].as_py()!r} {why}", first)
