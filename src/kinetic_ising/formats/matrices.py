"""Matrices as delimited text. Row j, column i is the influence of j on i."""

from collections import Counter

import numpy as np
import pyarrow.compute as pc

from ..algorithms.arrays import Matrix
from ..algorithms.labels import as_label
from .cells import is_number
from .columns import names_ends
from .header import counts_rows, without_titles
from .table import Table
from .values import MISSING, parse_numbers

# Edge lists of nothing but numbers are seldom wider than source, target, weight and time.
_WIDEST_EDGE_LIST = 4


def find_layout(table: Table) -> str:
    """'matrix' or 'edges', where the shape of the table leaves no doubt."""
    table = without_titles(table)
    top, last = table.row(0), table.row(len(table) - 1)
    if names_ends(top) or names_ends(table.remark):
        return "edges"
    if _is_labelled(table):
        return "matrix"
    if len(last) < 2 or not all(map(is_number, last[1:])):
        return "edges"
    n = len(table) - 1
    headed = not all(map(is_number, top[1:]))
    if not is_number(last[0]):
        doubtful = len(last) - 1 == len(table) - headed and len(last) > 3
    else:
        square = len(last) == len(table) - headed or (len(last) == n + 1 and not top[0])
        square = square and (headed or len(top) != 2 or len(last) == 2)  # else counts, as in Gset
        doubtful = square or (len(last) > _WIDEST_EDGE_LIST and not headed)
    if doubtful:
        raise table.error(
            "this looks like a square matrix, but could be an edge list. "
            "Set the option layout to 'matrix' or to 'edges'."
        )
    return "edges"


def _is_labelled(table: Table) -> bool:
    """Whether the first row and the first column have the same labels, around numbers or blanks."""
    top, n = table.row(0), len(table) - 1
    if n < 2 or len(top) not in (n, n + 1):
        return False
    if table.counts[1:].min() <= n or table.filled.max() > n + 1:
        return False
    labels = top[-n:]
    # Numbers alone, or pandas' numbered rows and columns, could still be a few links.
    telling = not all(map(is_number, labels)) or (n > 3 and not is_number(top[0]))
    numeric = all(is_number(cell) for cell in table.row(n)[1:] if cell)
    rows = table.below(1).column(0).to_pylist()
    return telling and numeric and set(map(as_label, labels)) == set(map(as_label, rows))


def read_matrix(
    table: Table, header: bool | None, decimal: str | None
) -> tuple[Matrix, list[str] | None]:
    """The matrix, and the labels in its header, its first column or both."""
    table = without_titles(table)
    top = table.row(0)
    if header is None:
        worded = any(not is_number(cell) and cell.lower() not in MISSING for cell in top[1:])
        first_row = table.cells[table.starts[0] :][: len(top)]
        numbered = len(table) == len(top) + 1 and counts_rows(first_row)
        corner = not is_number(top[0]) and top[0].lower() not in MISSING[1:]
        header = worded or numbered or (corner and len(table) == table.width > 1)
    body = table.below(1) if header else table
    blank_is_zero = header and _is_labelled(table)
    n, width = len(body), len(body) + 1 if blank_is_zero else body.width
    body.require_width(width, width)
    first = body.column(0)
    # Without a header, a first column of numbers more likely means that a row is lost.
    labelled = width == n + 1 and (
        len(top) in (n, n + 1) if header else not all(map(is_number, first.to_pylist()))
    )
    if width - labelled != n or (header and len(top) not in (n, width)):
        raise table.error(
            f"a matrix must be square, but this has {n} rows of {width} cells"
            f"{' below its header' if header else ''}. Mend it, or set the option header or layout."
        )

    def blame(message: str, cell: int) -> ValueError:
        return body.error(f"in column {cell % n + labelled + 1}, {message}", cell // n)

    cells = body.cells.take((body.starts[:, None] + np.arange(labelled, width)).ravel())
    cells = pc.if_else(pc.equal(cells, ""), "0", cells) if blank_is_zero else cells
    J = parse_numbers(cells, "weight", blame, decimal, body.delimiter).reshape(n, n)
    rows, columns = first.to_pylist() if labelled else None, top[-n:] if header else None
    for labels in filter(None, (rows, columns)):
        label, often = Counter(labels).most_common(1)[0]
        if often > 1 or "" in labels:
            raise table.error(
                f"the label {label!r} is repeated." if often > 1 else "a label is empty."
            )
    # R heads unnamed columns V1, V2 and so on.
    unnamed = columns == [f"V{k + 1}" for k in range(n)] and not set(columns) & set(rows or [])
    if not rows or not columns or unnamed:
        return J, rows or columns
    place = {as_label(label): k for k, label in enumerate(columns)}
    if strays := [k for k, label in enumerate(rows) if as_label(label) not in place]:
        raise body.error(
            f"the row {rows[strays[0]]!r} has no column. Rows and columns need the same labels.",
            strays[0],
        )
    return J[:, [place[as_label(label)] for label in rows]], rows
