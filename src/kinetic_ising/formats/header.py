"""Where a table's titles end, and whether a header follows them."""

import re
from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..algorithms import arguments
from .cells import is_number
from .table import SAMPLE, Table
from .values import MISSING

_TITLE_ROWS = 30


def key(name: str) -> str:
    """A column's name without its letter case, spacing, punctuation and unit."""
    return re.sub(r"(?<=.)[(\[].*[)\]]$|[\W_]", "", name.casefold())


def split_header(
    table: Table, header: bool | None, recognised: Callable[[list[str]], bool]
) -> tuple[list[str] | None, Table]:
    """The name of each column if there is a header, and the rows, all of one width."""
    if header is not None:
        arguments.instance("header", header, bool)
    if header is not False:
        for k in range(min(len(table), _TITLE_ROWS)):
            row = table.row(k)
            if recognised(row):
                return _below_header(table.below(k))
            if len(row) == table.width > 2 and all(row) and any(map(is_number, row[2:])):
                break
            if len(row) == table.width == 2 and _reappears(row, table, k):
                break
    body = table if header is False else without_titles(table)
    if header is not False and (header or _heads_numbers(body)):
        return _below_header(body)
    if len(body) < len(table):
        table.warn(f"{' '.join(table.row(0))!r} is skipped as a title. Start it with '# '.", 0)
    body.require_width(body.width, body.width)
    if header is None and len(body.remark) == body.width and recognised(body.remark):
        return body.remark, body
    return None, body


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
    first, rows = table.row(0), [table.row(k) for k in range(1, min(len(table), SAMPLE))]
    if not first[0]:
        return not is_number(first[-1]) or first[1:3] == ["0", "1"]
    shift = max(table.width - len(first), 0)
    columns = zip(*(row[shift:] for row in rows if len(row) == table.width), strict=True)
    heads = [
        name for name, cells in zip(first, columns, strict=False) if all(map(is_number, cells))
    ]
    return (
        bool(heads)
        and not any(is_number(name) or name.lower() in MISSING for name in heads)
        and not _reappears(first[:2], table, 0)
    )


def _reappears(cells: list[str], table: Table, row: int) -> bool:
    """Whether any of `cells` comes again below `row`, as labels do and names of columns do not."""
    later = table.cells[table.starts[row] + table.counts[row] :]
    return bool(pc.any(pc.is_in(later, pa.array(cells, later.type))).as_py())


def _below_header(table: Table) -> tuple[list[str], Table]:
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
    return names, body
