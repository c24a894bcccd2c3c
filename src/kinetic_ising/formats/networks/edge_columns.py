"""Which columns of an edge list hold the source, the target and the weight."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from ...algorithms.support import arguments
from ..options import NetworkOptions
from ..tables.header import bare_name, counts_rows, split_header
from ..tables.numbers import is_number
from ..tables.table import Table
from .weights import BOOKKEEPING, SIGN_WORDS, is_bookkeeping, look_up, names_a_weight

_NOUN = "(node|vertex|neuron|cell|gene|protein|spin)?(id|name|label)?"
_SOURCE = re.compile(
    f"{_NOUN}(source|src|from|pre|presynaptic|preroot|prept|origin|sender|regulator|tf|parent){_NOUN}"
)
_TARGET = re.compile(
    f"{_NOUN}(target|tgt|dst|dest|destination|to|post|postsynaptic|postroot|receiver|recipient"
    f"|child){_NOUN}"
)
# These pairs could be labels too, so they count only where they do not come again as labels.
_PAIRS = re.compile(r"(node|vertex|neuron|gene|protein|id|v)[1a],(\1)[2b]|u,v|i,j")


@dataclass(frozen=True)
class Columns:
    """The rows of an edge list, and the places in a row, counted from 0, of what is used."""

    body: Table
    source: int
    target: int
    weight: int | None
    sign: int | None  # words, whose numbers multiply the weight
    direction: int | None  # Gephi's Type: directed or undirected


def names_both_ends(row: list[str]) -> bool:
    """Whether a row has usual names for both the source and the target."""
    named = _matching(row, _SOURCE) and _matching(row, _TARGET)
    return bool(named) and not any(map(is_number, row))


def find_columns(table: Table, options: NetworkOptions) -> Columns:
    """Choose the columns by the options, then by their names, and then by their order."""
    named = (options.source, options.target, options.weight)
    asked = {bare_name(name) for name in named if isinstance(name, str)}

    def is_header(row: list[str]) -> bool:
        has_asked = len(row) > 1 and bool(asked) and asked <= set(map(bare_name, row))
        return names_both_ends(row) or has_asked or _names_a_pair(row, table)

    headed = split_header(table, options.header, is_header)
    choice = _ColumnChoice(headed.names or [], headed.body)
    choice.take_from_options(options)
    choice.take_ends_by_name()
    guessed = choice.take_ends_by_order()
    if guessed and headed.names and not options.header and not _names_a_pair(headed.names, table):
        choice.warn_of_guess(guessed)

    direction = choice.take_direction()
    sign = choice.take_sign(options.signs) if options.signs else None
    if options.weight is None or options.weight is True:
        choice.take_weight(sign)
    weight = choice.taken.get("weight")
    if options.weight is True and weight is None and sign is None:
        raise headed.body.error("there is no column of weights. Set the option weight to one.")
    if not options.signs and options.weight is not False:
        choice.warn_of_unread_signs()
    return Columns(
        body=headed.body,
        source=choice.taken["source"],
        target=choice.taken["target"],
        weight=None if weight == sign else weight,
        sign=sign,
        direction=direction,
    )


class _ColumnChoice:
    """The columns that have been `taken` for a role so far, and those that are still `free`."""

    def __init__(self, names: list[str], body: Table) -> None:
        self.names = names  # empty if there is no header
        self.body = body
        self.width = len(names) or body.width
        if self.width < 2:
            raise body.error(
                "a link needs a source and a target, but the row has one cell. "
                "Set the option delimiter if it has more.",
                0,
            )
        self.taken: dict[str, int] = {}
        self.free = body.used_columns(names)

    def _take(self, role: str, column: int) -> None:
        self.taken[role] = column
        if column in self.free:
            self.free.remove(column)

    def take_from_options(self, options: NetworkOptions) -> None:
        if options.source is not None:
            self._take("source", self._locate("source", options.source))
        if options.target is not None:
            self._take("target", self._locate("target", options.target))
        if options.weight is not None and not isinstance(options.weight, bool):
            self._take("weight", self._locate("weight", options.weight))
        if len(set(self.taken.values())) < len(self.taken):
            raise self.body.error(
                "the options source, target and weight must name different columns."
            )
        nothing_known = not self.names and not self.taken
        if nothing_known and self.width > 3 and counts_rows(self.body.column(0)):
            raise self.body.error(
                "column 1 could number the rows. Set the options source, target and weight to the "
                "numbers of their columns."
            )

    def take_ends_by_name(self) -> None:
        for role, pattern in (("source", _SOURCE), ("target", _TARGET)):
            found = [k for k in _matching(self.names, pattern) if k in self.free]
            if role not in self.taken and found:
                self._take(role, self._only(role, found))

    def take_ends_by_order(self) -> list[str]:
        """Give each end that is still missing the next free column. Returns those ends."""
        numbers_rows = self.names and bare_name(self.names[0]) in {"", *BOOKKEEPING}
        if numbers_rows and 0 in self.free:
            self.free.remove(0)
        missing = [role for role in ("source", "target") if role not in self.taken]
        candidates = [k for k in self.free if not (self.names and names_a_weight(self.names[k]))]
        if len(candidates) < len(missing):
            role = missing[-1]
            raise self.body.error(f"no column holds the {role}. Set the option {role}.")
        for role, column in zip(missing, candidates, strict=False):
            self._take(role, column)
        return missing

    def warn_of_guess(self, guessed: list[str]) -> None:
        source, target = self.names[self.taken["source"]], self.names[self.taken["target"]]
        self.body.warn(
            f"the header {', '.join(self.names)} does not name the {' and '.join(guessed)}, so "
            f"{source!r} is taken to act on {target!r}. "
            "Set the options source and target, or header."
        )

    def take_direction(self) -> int | None:
        if not self.names:
            return None
        for column in self.free:
            words = {cell.lower() for cell in self.body.sample(column)}
            if any(words) and words <= {"directed", "undirected", ""}:
                self._take("direction", column)
                return column
        return None

    def take_sign(self, signs: dict[str, float]) -> int:
        """The first column with any of these words. It may be that of the weight."""
        candidates = [self.taken["weight"], *self.free] if "weight" in self.taken else self.free
        for column in candidates:
            if np.isfinite(look_up(self.body.column(column), signs)).any():
                self._take("sign", column)
                return column
        raise self.body.error(f"no column has any word of the option signs: {', '.join(signs)}.")

    def take_weight(self, sign: int | None) -> None:
        column = self._weight_by_name(sign) if self.names else self._weight_by_order(sign)
        if column is not None:
            self._take("weight", column)

    def _weight_by_order(self, sign: int | None) -> int | None:
        if not self.free:
            return None
        first = self.free[0]
        if sign is None or (first < sign and self._starts_with_number(first)):
            return first
        return None

    def _weight_by_name(self, sign: int | None) -> int | None:
        found = [k for k in self.free if names_a_weight(self.names[k])]
        found = found or [k for k in self.free if self.names[k] == "J"]
        if found:
            return self._only("weight", found)
        others = [k for k in self.free if not is_bookkeeping(self.names[k])]
        if sign is not None:
            others = [k for k in others if self._starts_with_number(k)]
        if others:
            listed = ", ".join(repr(self.names[k] or k + 1) for k in others)
            raise self.body.error(
                f"no column is named weight. Set the option weight to one of {listed}, "
                "or to false to make every weight 1. Words need the option signs."
            )
        return None

    def warn_of_unread_signs(self) -> None:
        for column in self.free:
            words = [word for word in self.body.sample(column) if SIGN_WORDS.fullmatch(word)]
            if words:
                self.body.warn(
                    f"column {column + 1} has words such as {words[-1]!r}, which count only with "
                    "the option signs."
                )

    def _starts_with_number(self, column: int) -> bool:
        return is_number(self.body.column(column)[0].as_py())

    def _locate(self, option: str, value: str | int) -> int:
        """The column that an option gives by its name, or by its number from 1."""
        if not isinstance(value, str):
            phrase = f"{self.body.path}: the column number in {option}"
            return arguments.whole(phrase, value, 1, self.width) - 1
        exact = [k for k, name in enumerate(self.names) if name == value]
        alike = [k for k, name in enumerate(self.names) if bare_name(name) == bare_name(value)]
        if alike:
            return self._only(option, exact or alike)
        if value.isdecimal():
            return self._locate(option, int(value))
        if self.names:
            hint = arguments.suggestion(value, self.names)
        else:
            hint = "No header was found, so give the column's number, from 1."
        raise self.body.error(
            f"the option {option} names the column {value!r}, which is not there. {hint}"
        )

    def _only(self, role: str, found: list[int]) -> int:
        if len(found) > 1:
            columns_phrase = " or ".join(f"{self.names[k]!r} (column {k + 1})" for k in found)
            raise self.body.error(f"the {role} could be {columns_phrase}. Set the option {role}.")
        return found[0]


def _matching(names: list[str], pattern: re.Pattern[str]) -> list[int]:
    return [k for k, name in enumerate(names) if pattern.fullmatch(bare_name(name))]


def _names_a_pair(row: list[str], table: Table) -> bool:
    """Whether a row starts with names such as node1 and node2, which no other cell repeats."""
    pair = [name for name in row if name][:2]
    if not _PAIRS.fullmatch(",".join(map(bare_name, pair))) or any(map(is_number, row)):
        return False
    return all(pc.sum(pc.equal(table.cells, name)).as_py() <= 1 for name in pair)
