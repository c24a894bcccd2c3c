"""A table of numbers that goes with a recording: its stimulus, or its onsets."""

import re
from dataclasses import replace

from ...algorithms.support.arrays import Vector
from ..options import TableOptions
from ..source import Source
from ..tables.header import Headed
from ..tables.numbers import is_number, parse_numbers
from ..tables.read import read_table
from ..tables.table import SAMPLE, Table
from .columns import (
    TIMES,
    TRIALS,
    columns_named,
    is_word,
    split_names,
    with_truths_as_numbers,
    without_titles,
)


def read_columns(source: Source, options: TableOptions, what: str) -> Headed:
    """The table without its titles, and with its names. It may have a single column."""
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
            has_empty_columns = table.counts.max() >= len(heading)
            names = heading if has_empty_columns else [" ".join(heading)]
            table.require_width(len(names), len(names))
            return Headed(names, table)
    top = table.row(0)
    from_pandas = len(table) > 1 and len(top) > 1 and top == [str(k) for k in range(len(top))]
    header = True if source.format == "Parquet" or from_pandas else None
    if not header and not any(table.sample(0)) and all(is_number(cell) for cell in top if cell):
        header = False  # its blank corner is only part of a margin
    headed = split_names(table, header, lists_events=True)
    remark = whole.remark  # where numpy.savetxt puts a header
    if not headed.names and len(remark) == table.width and columns_named(remark, TIMES + TRIALS):
        return Headed(remark, headed.body)
    return headed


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


def trial_columns(table: Headed) -> list[int]:
    """The columns of a table that name trials."""
    return [k for k in columns_named(table.names, TRIALS) if not table.body.is_empty(k)]


def numbers_in(table: Headed, k: int, what: str, options: TableOptions) -> Vector:
    """The numbers in column k of a table. `what` names them in an error."""
    body = table.body
    cells = with_truths_as_numbers(body.column(k))
    return parse_numbers(cells, what, body.error, options.decimal, body.delimiter)
