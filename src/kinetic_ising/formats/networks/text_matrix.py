"""Matrices as tables. Row j, column i is the influence of j on i."""

from collections import Counter

import numpy as np
import pyarrow.compute as pc

from ...algorithms.network.labels import as_label
from ...algorithms.support.arrays import Matrix
from ..arrays.read import LabelledArray
from ..tables.header import counts_rows, without_titles
from ..tables.numbers import MISSING, is_number, parse_numbers
from ..tables.table import Table
from .edge_columns import names_both_ends

# Edge lists of nothing but numbers are seldom wider than source, target, weight and time.
_WIDEST_EDGE_LIST = 4


def find_layout(table: Table) -> str:
    """'matrix' or 'edges', where the shape of the table leaves no doubt."""
    table = without_titles(table)
    if names_both_ends(table.row(0)) or names_both_ends(table.remark):
        return "edges"
    if _is_labelled(table):
        return "matrix"
    if _could_be_a_matrix(table):
        raise table.error(
            "this looks like a square matrix, but could be an edge list. "
            "Set the option layout to 'matrix' or to 'edges'."
        )
    return "edges"


def _could_be_a_matrix(table: Table) -> bool:
    top, last = table.row(0), table.row(len(table) - 1)
    if len(last) < 2 or not all(map(is_number, last[1:])):
        return False
    has_header = not all(map(is_number, top[1:]))
    rows = len(table) - 1 if has_header else len(table)
    has_row_labels = not is_number(last[0])
    if has_row_labels:
        return len(last) - 1 == rows and len(last) > 3
    if len(last) > _WIDEST_EDGE_LIST and not has_header:
        return True
    starts_with_counts = not has_header and len(top) == 2 and len(last) != 2  # as in Gset
    has_blank_corner = len(last) == len(table) and not top[0]
    return (len(last) == rows or has_blank_corner) and not starts_with_counts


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


def read_matrix(table: Table, header: bool | None, decimal: str | None) -> LabelledArray:
    """The matrix, and the labels in its header, its first column or both."""
    table = without_titles(table)
    top = table.row(0)
    if header is None:
        header = _has_header(table)
    body = table.below(1) if header else table
    n = len(body)
    blank_is_zero = header and _is_labelled(table)
    width = n + 1 if blank_is_zero else body.width
    body.require_width(width, width)

    first_cells = body.column(0).to_pylist()
    if width != n + 1:
        has_row_labels = False
    elif header:
        has_row_labels = len(top) in (n, n + 1)
    else:  # a first column of numbers more likely means that a row is lost
        has_row_labels = not all(map(is_number, first_cells))
    first_column = 1 if has_row_labels else 0
    if width - first_column != n or (header and len(top) not in (n, width)):
        raise table.error(
            f"a matrix must be square, but this has {n} rows of {width} cells"
            f"{' below its header' if header else ''}. Mend it, or set the option header or layout."
        )

    def blame(message: str, cell: int) -> ValueError:
        row, column = divmod(cell, n)
        problem = f"in column {first_column + column + 1}, {message}"
        return body.error(problem, row)

    cells = body.cells.take((body.starts[:, None] + np.arange(first_column, width)).ravel())
    if blank_is_zero:
        cells = pc.if_else(pc.equal(cells, ""), "0", cells)
    J = parse_numbers(cells, "weight", blame, decimal, body.delimiter).reshape(n, n)
    row_labels = first_cells if has_row_labels else []
    column_labels = top[-n:] if header else []
    return _with_labels(J, row_labels, column_labels, body)


def _has_header(table: Table) -> bool:
    top = table.row(0)
    if any(not is_number(cell) and cell.lower() not in MISSING for cell in top[1:]):
        return True
    top_cells = table.cells[table.starts[0] :][: len(top)]
    if len(table) == len(top) + 1 and counts_rows(top_cells):
        return True
    corner = top[0]
    heads_labels = corner == "" or not (is_number(corner) or corner.lower() in MISSING)
    return heads_labels and len(table) == table.width > 1


def _with_labels(J: Matrix, rows: list[str], columns: list[str], body: Table) -> LabelledArray:
    """The matrix with its columns in the order of its rows. Either may have no labels."""
    _check_labels(rows, body)
    _check_labels(columns, body)
    # R heads unnamed columns V1, V2 and so on.
    unnamed = columns == [f"V{k + 1}" for k in range(len(J))] and not set(columns) & set(rows)
    if not rows or not columns or unnamed:
        return LabelledArray(J, rows or columns or None)

    place = {as_label(label): k for k, label in enumerate(columns)}
    for k, label in enumerate(rows):
        if as_label(label) not in place:
            raise body.error(
                f"the row {label!r} has no column. Rows and columns need the same labels.", k
            )
    return LabelledArray(J[:, [place[as_label(label)] for label in rows]], rows)


def _check_labels(labels: list[str], table: Table) -> None:
    for label, count in Counter(labels).most_common(1):
        if count > 1:
            raise table.error(f"the label {label!r} is repeated.")
    if "" in labels:
        raise table.error("a label is empty.")
