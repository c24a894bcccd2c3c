"""Where a table's titles end, and whether a header follows them."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...algorithms.support import arguments
from .numbers import MISSING, is_number
from .table import SAMPLE, Table

_TITLE_ROWS = 30


@dataclass(frozen=True)
class Headed:
    """A table's rows, all of one width, and the name of each column if it has a header."""

    names: list[str] | None
    body: Table


def bare_name(name: str) -> str:
    """A column's name without its letter case, spacing, punctuation and unit."""
    return re.sub(r"(?<=.)[(\[].*[)\]]$|[\W_]", "", name.casefold())


def split_header(
    table: Table, header: bool | None, recognised: Callable[[list[str]], bool] = lambda row: False
) -> Headed:
    """Part the header from the rows. `header` is the user's option.

    `recognised` says whether a row is certainly a header, because it has the usual names.
    """
    if header is not None:
        arguments.instance("header", header, bool)
    body = table
    if header is not False:
        place = _recognised_row(table, recognised)
        if place is not None:
            return _below_header(table.below(place))
        body = without_titles(table)
        if header or _heads_numbers(body):
            return _below_header(body)

    if len(body) < len(table):
        table.warn(f"{' '.join(table.row(0))!r} is skipped as a title. Start it with '# '.", 0)
    body.require_width(body.width, body.width)
    if header is None and len(body.remark) == body.width and recognised(body.remark):
        return Headed(body.remark, body)
    return Headed(None, body)


def _recognised_row(table: Table, recognised: Callable[[list[str]], bool]) -> int | None:
    """The place of the header, if it comes before the first row that is plainly data."""
    for k in range(min(len(table), _TITLE_ROWS)):
        row = table.row(k)
        if recognised(row):
            return k
        if len(row) != table.width:
            continue
        has_numbers = all(row) and any(map(is_number, row[2:]))
        if has_numbers or (len(row) == 2 and _reappears(row, table, k)):
            return None
    return None


def without_titles(table: Table) -> Table:
    """The table without the rows of one cell at its top."""
    wide = table.filled[:_TITLE_ROWS] > 1
    return table.below(int(wide.argmax()))


def counts_rows(column: pa.Array) -> bool:
    """Whether a column numbers the rows, from 0 or from 1."""
    cells = column[:SAMPLE].to_pylist()
    return any(cells == [str(k + first) for k in range(len(cells))] for first in (0, 1))


def _heads_numbers(table: Table) -> bool:
    """Whether the first row has a word, or a blank corner, above a column of numbers."""
    if len(table) < 2:
        return False
    top = table.row(0)
    if not top[0]:
        return not is_number(top[-1]) or top[1:3] == ["0", "1"]

    unheaded = max(table.width - len(top), 0)  # R gives its row names no heading
    rows = [table.row(k) for k in range(1, min(len(table), SAMPLE))]
    columns = zip(*(row[unheaded:] for row in rows if len(row) == table.width), strict=True)
    above_numbers = []
    for name, cells in zip(top, columns, strict=False):
        if all(map(is_number, cells)):
            above_numbers.append(name)
    if not above_numbers:
        return False
    if any(is_number(name) or name.lower() in MISSING for name in above_numbers):
        return False
    return not _reappears(top[:2], table, 0)


def _reappears(cells: list[str], table: Table, row: int) -> bool:
    """Whether any of `cells` comes again below `row`, as labels do and names of columns do not."""
    later = table.cells[table.starts[row] + table.counts[row] :]
    return bool(pc.any(pc.is_in(later, pa.array(cells, later.type))).as_py())


def _below_header(table: Table) -> Headed:
    """Take the first row for the header."""
    names, body = table.row(0), table.below(1)
    spare = int(table.counts[0] - table.filled[0])
    # R's write.table gives the row names no heading. Bare decimal commas add a cell too.
    if body.width == len(names) + spare + 1 and (table.quoted or table.delimiter != ","):
        row_names = body.column(0)
        if len(row_names.unique()) == len(row_names):
            names = ["", *names]
            if not table.quoted:
                table.warn(
                    "the header is one cell short, so column 1 is taken for row names and "
                    "skipped. Give every column a name.",
                    0,
                )
    body.require_width(len(names), len(names) + spare)
    names += [""] * (body.width - len(names))
    again = np.flatnonzero(pc.equal(body.column(0), names[0]))
    if len(again) and body.row(again[0]) == names and not is_number(names[-1]):
        raise body.error("the header comes again. Remove it, or set the option header.", again[0])
    return Headed(names, body)
