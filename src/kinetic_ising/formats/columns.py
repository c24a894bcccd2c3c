"""Which columns of an edge list hold the source, the target and the weight."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from ..algorithms import arguments
from .cells import is_number
from .header import counts_rows, key, split_header
from .options import NetworkOptions
from .table import Table
from .values import look_up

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
WEIGHTS = {"weight", "weights", "edgeweight", "w", "value", "strength", "coupling", "sign", "jij"}
_BOOKKEEPING = {"id", "index", "unnamed0", "label", "key", "timeset", "interval", "suid"}
_SOURCES_OF_FACTS = re.compile("(reference|pmid|pubmed|citation|literature)(id)?s?")
SIGN_WORDS = re.compile(
    r"(activat|inhibit|repress|excit|stimulat|suppress|(up|down)-?regulat)[a-z]*|positive|negative",
    re.I,
)

Column = str | int | None


@dataclass(frozen=True)
class Columns:
    """Places in a row, counted from 0. `sign` holds words whose numbers multiply the weight."""

    source: int
    target: int
    weight: int | None
    sign: int | None
    direction: int | None


def names_ends(row: list[str]) -> bool:
    """Whether a row has usual names for both the source and the target."""
    named = _matching(row, _SOURCE) and _matching(row, _TARGET)
    return bool(named) and not any(map(is_number, row))


def find_columns(table: Table, given: NetworkOptions) -> tuple[Columns, Table]:
    """The columns to use, and the rows below any header."""
    header, source, target = given.header, given.source, given.target
    weight, signs = given.weight, given.signs
    asked = {key(name) for name in (source, target, weight) if isinstance(name, str)}

    def recognised(row: list[str]) -> bool:
        has_asked = len(row) > 1 and bool(asked) and asked <= set(map(key, row))
        return names_ends(row) or has_asked or _names_a_pair(row, table)

    names, body = split_header(table, header, recognised)
    width = len(names) if names else body.width
    if width < 2:
        raise body.error(
            "a link needs a source and a target, but the row has one cell. "
            "Set the option delimiter if it has more.",
            0,
        )
    options = {"source": source, "target": target}
    options["weight"] = None if isinstance(weight, bool) else weight
    chosen = {
        option: _locate(option, value, names, width, body)
        for option, value in options.items()
        if value is not None
    }
    if len(set(chosen.values())) < len(chosen):
        raise body.error("the options source, target and weight must name different columns.")
    free = [k for k in body.used_columns(names) if k not in chosen.values()]
    if names is None and not chosen and width > 3 and counts_rows(body.column(0)):
        raise body.error(
            "column 1 could number the rows. Set the options source, target and weight to the "
            "numbers of their columns."
        )

    for option, pattern in (("source", _SOURCE), ("target", _TARGET)):
        found = [k for k in _matching(names or [], pattern) if k in free]
        if option not in chosen and found:
            chosen[option] = _only(option, found, names or [], body)
            free.remove(chosen[option])
    if names:
        free = [k for k in free if k or key(names[k]) not in {"", *_BOOKKEEPING}]
    if missing := [option for option in ("source", "target") if option not in chosen]:
        unnamed = [k for k in free if not names or key(names[k]) not in WEIGHTS]
        if len(unnamed) < len(missing):
            raise body.error(f"no column holds the {missing[-1]}. Set the option {missing[-1]}.")
        chosen.update(zip(missing, unnamed, strict=False))
        free = [k for k in free if k not in chosen.values()]
        if names and not header and not _names_a_pair(names, table):
            body.warn(
                f"the header {', '.join(names)} does not name the {' and '.join(missing)}, so "
                f"{names[chosen['source']]!r} is taken to act on {names[chosen['target']]!r}. "
                "Set the options source and target, or header."
            )

    direction = next((k for k in free if names and _holds_directions(body, k)), None)
    free = [k for k in free if k != direction]
    sign = None
    if signs:
        worded = [chosen["weight"], *free] if "weight" in chosen else free
        sign = next((k for k in worded if np.isfinite(look_up(body.column(k), signs)).any()), None)
        if sign is None:
            raise body.error(f"no column has any word of the option signs: {', '.join(signs)}.")
        free = [k for k in free if k != sign]
    if weight is None or weight is True:
        found_weight = _weight(names, free, body, sign)
        if weight is True and found_weight is None and sign is None:
            raise body.error("there is no column of weights. Set the option weight to one.")
    else:
        found_weight = chosen.get("weight")
    unread = [k for k in free if k != found_weight and not signs and weight is not False]
    for k in unread:
        if words := [word for word in body.sample(k) if SIGN_WORDS.fullmatch(word)]:
            body.warn(
                f"column {k + 1} has words such as {words[-1]!r}, which count only with "
                "the option signs."
            )
    if found_weight == sign:
        found_weight = None
    return Columns(chosen["source"], chosen["target"], found_weight, sign, direction), body


def is_bookkeeping(name: str) -> bool:
    return key(name) in _BOOKKEEPING or bool(_SOURCES_OF_FACTS.fullmatch(key(name)))


def _weight(names: list[str] | None, free: list[int], body: Table, sign: int | None) -> int | None:
    if names is None:
        first = free[0] if free else None
        if first is None or sign is None:
            return first
        return first if first < sign and is_number(body.column(first)[0].as_py()) else None
    found = [k for k in free if key(names[k]) in WEIGHTS] or [k for k in free if names[k] == "J"]
    if found:
        return _only("weight", found, names, body)
    others = [k for k in free if not is_bookkeeping(names[k])]
    if sign is not None:
        others = [k for k in others if is_number(body.column(k)[0].as_py())]
    if others:
        listed = ", ".join(repr(names[k] or k + 1) for k in others)
        raise body.error(
            f"no column is named weight. Set the option weight to one of {listed}, "
            "or to false to make every weight 1. Words need the option signs."
        )
    return None


def _locate(option: str, value: str | int, names: list[str] | None, width: int, body: Table) -> int:
    if not isinstance(value, str):
        return arguments.whole(f"{body.path}: the column number in {option}", value, 1, width) - 1
    found = [k for k, name in enumerate(names or []) if name == value] or [
        k for k, name in enumerate(names or []) if key(name) == key(value)
    ]
    if names and found:
        return _only(option, found, names, body)
    if value.isdecimal():
        return _locate(option, int(value), names, width, body)
    hint = arguments.suggestion(value, names or body.row(0))
    raise body.error(
        f"the option {option} names the column {value!r}, which is not there. "
        + (hint if names else "No header was found, so give the column's number, from 1.")
    )


def _only(option: str, found: Collection[int], names: list[str], body: Table) -> int:
    if len(found) > 1:
        listed = " or ".join(f"{names[k]!r} (column {k + 1})" for k in found)
        raise body.error(f"the {option} could be {listed}. Set the option {option}.")
    return next(iter(found))


def _matching(names: list[str], pattern: re.Pattern[str]) -> list[int]:
    return [k for k, name in enumerate(names) if pattern.fullmatch(key(name))]


def _names_a_pair(row: list[str], table: Table) -> bool:
    pair = [name for name in row if name][:2]
    return (
        _PAIRS.fullmatch(",".join(map(key, pair))) is not None
        and not any(map(is_number, row))
        and all(pc.sum(pc.equal(table.cells, name)).as_py() <= 1 for name in pair)
    )


def _holds_directions(body: Table, k: int) -> bool:
    """Whether a column is Gephi's Type."""
    words = {cell.lower() for cell in body.sample(k)}
    return any(words) and words <= {"directed", "undirected", ""}
