"""Cells as finite numbers."""

from collections.abc import Callable, Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..algorithms import arguments
from ..algorithms.arrays import Vector
from .cells import flags

MISSING = ("", "na", "n/a", "#n/a", "nan", "null", "none", "inf", "-inf", "infinity", "-infinity")

Blame = Callable[[str, int], ValueError]
"""Turns a message and the index of a cell into an error that names the line."""


def parse_numbers(
    cells: pa.Array, what: str, blame: Blame, decimal: str | None, delimiter: str, remedy: str = ""
) -> Vector:
    """The number in each cell. `what` they are, and the `remedy` for words, go into messages."""
    if decimal is not None:
        arguments.choice("decimal", decimal, (".", ","))
    text = cells
    if not pc.all(pc.string_is_ascii(text)).as_py():
        text = pc.replace_substring_regex(text, "[−–]", "-")
        text = pc.replace_substring_regex(text, "[\u00a0\u202f\u2009’](\\d{3})", r"\1")
    decimal = decimal or _decimal_mark(text, blame, delimiter)
    group = "," if decimal == "." else "."
    if (grouped := flags(pc.match_substring(text, group))).any():
        proper = rf"^[-+]?[1-9]\d{{0,2}}([{group}]\d{{3}})+([{decimal}]\d*)?$"
        _refuse(
            grouped & ~_matches(text, proper) & _matches(text, r"^[-+]?[\d.,]+([eE].*)?$"),
            cells,
            blame,
            f"does not fit the decimal mark {decimal!r}. Mend it, or set the option decimal.",
        )
        text = pc.replace_substring(text, group, "")
    if decimal == ",":
        text = pc.replace_substring(text, ",", ".")
    try:
        values = text.cast(pa.float64()).to_numpy()
    except pa.ArrowInvalid:
        plain = _matches(text, r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$")
        values = np.full(len(text), np.nan)
        values[plain] = text.filter(plain).cast(pa.float64()).to_numpy()
    if len(bad := np.flatnonzero(~np.isfinite(values))):
        cell = cells[bad[0]].as_py()
        if not cell:
            raise blame(f"the {what} is missing. Fill it in.", bad[0])
        others = [word for word in cells.take(bad).unique()[:9].to_pylist() if word != cell]
        also = f", nor {', '.join(map(repr, others))}" if others else ""
        raise blame(f"the {what} {cell!r} is not a finite number{also}. {remedy}".strip(), bad[0])
    return values


def checked_signs(signs: object) -> dict[str, float]:
    """The option `signs`, with its words in lower case."""
    if not isinstance(signs, Mapping) or not signs:
        raise ValueError(
            f"signs must map words to numbers, such as {{'activation': 1}}, got {signs!r}"
        )
    lowered: dict[str, float] = {}
    for word, value in signs.items():
        number = arguments.number(f"signs[{word!r}]", value)
        if lowered.setdefault(str(word).strip().lower(), number) != number:
            raise ValueError(f"signs ignores letter case, so it gives {word!r} two values")
    return lowered


def look_up(cells: pa.Array, signs: Mapping[str, float]) -> Vector:
    """The number for the word in each cell, or NaN."""
    coded = cells.dictionary_encode()
    meanings = [signs.get(word.lower(), np.nan) for word in coded.dictionary.to_pylist()]
    return np.array(meanings)[coded.indices.to_numpy()]


def _decimal_mark(text: pa.Array, blame: Blame, delimiter: str) -> str:
    # Semicolons mostly come from places where 1.234 is a thousand and more.
    if delimiter != ";" and not pc.any(pc.match_substring(text, ",")).as_py():
        return "."
    doubtful = _matches(text, r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$")
    for mark in ".,":
        if (_matches(text, rf"^[-+]?[\d.,]*[{mark}]\d+([eE].*)?$") & ~doubtful).any():
            repeated = _matches(text, rf"[{mark}].*[{mark}]").any()
            return ".,".replace(mark, "") if repeated else mark
    _refuse(
        doubtful,
        text,
        blame,
        "could have a decimal mark or a thousands separator. Set the option decimal to '.' or ','.",
    )
    return "."


def _matches(text: pa.Array, pattern: str) -> np.typing.NDArray[np.bool_]:
    return flags(pc.match_substring_regex(text, pattern))


def _refuse(bad: np.typing.NDArray[np.bool_], cells: pa.Array, blame: Blame, why: str) -> None:
    if bad.any():
        first = int(bad.argmax())
        raise blame(f"{cells[first].as_py()!r} {why}", first)
