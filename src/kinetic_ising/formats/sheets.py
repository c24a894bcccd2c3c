"""Spreadsheets and Parquet files, as the same tables that CSV gives."""

import csv
import io
import re
import zipfile
from typing import Any

import pyarrow as pa

from .options import TableOptions
from .source import Source, check_size
from .table import Table, parse_table
from .text import decode

_CELL_BYTES = 32


def read_table(source: Source, options: TableOptions, wanted: str) -> Table:
    if options.sheet is not None and source.format != "spreadsheet":
        raise ValueError(f"{source.path}: this is no spreadsheet, so leave out the option sheet.")
    if source.format in ("text", "SIF"):
        text = decode(source.data, source.path, options.encoding)
        return parse_table(text, source.path, options.delimiter)
    if source.format == "spreadsheet":
        return parse_table(_sheet(source, options.sheet), source.path, ",")
    if source.format == "Parquet":
        return parse_table(_parquet(source), source.path, ",")
    raise source.refusal(wanted)


def _sheet(source: Source, wanted: int | str | None) -> str:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        _check_extent(source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.data))
        names = book.sheet_names
        if wanted is None:
            chosen = [name for name in names if book.get_sheet_by_name(name).start] or names[:1]
        else:
            chosen = [name for name in names if name == str(wanted)]
            chosen = chosen or [name for k, name in enumerate(names, 1) if str(k) == str(wanted)]
        if len(chosen) != 1:
            listed = ", ".join(map(repr, chosen or names))
            raise ValueError(
                f"{source.path}: it has the sheets {listed}. Set the option sheet to one of them."
            )
        rows = book.get_sheet_by_name(chosen[0]).to_python(skip_empty_area=False)
    except (CalamineError, zipfile.BadZipFile) as error:
        raise source.damaged(f"{error}. Save the table as CSV.") from None
    margin = book.get_sheet_by_name(chosen[0]).start or (0, 0)
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows(
        map(_spelled, row[margin[1] :]) for row in rows
    )
    return text.getvalue()


def _spelled(cell: Any) -> Any:
    """A spreadsheet keeps the label 7 as the number 7.0."""
    return int(cell) if isinstance(cell, float) and cell.is_integer() else cell


def _check_extent(source: Source) -> None:
    """The reader fills the whole rectangle up to the farthest cell, and trusts the zip's sizes."""
    if not source.data.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        for name in archive.namelist():
            if cells := re.findall(rb'<c r="([A-Z]+)(\d+)"[^>/]*>', archive.read(name)):
                letters = max((column for column, _ in cells), key=lambda x: (len(x), x))
                width = sum((letter - 64) * 26**k for k, letter in enumerate(letters[::-1]))
                check_size(_CELL_BYTES * width * int(cells[-1][1]), source.path)


def _parquet(source: Source) -> str:
    import pyarrow.csv
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(source.data))
        about = file.metadata
        stored = sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups))
        check_size(max(stored, 8 * about.num_rows * about.num_columns), source.path)
        table = file.read()
        # pandas stores its index last, and perhaps without a name.
        stored_index = (table.schema.pandas_metadata or {}).get("index_columns", [])
        index = [name for name in stored_index if isinstance(name, str)]
        kept = [field.name for field in table.schema if not pa.types.is_nested(field.type)]
        names = [*index, *(name for name in kept if name not in index)]
        headings = [re.sub("^__index_level_.*", "", name) for name in names]
        table = table.select(names).rename_columns(headings)
        pyarrow.csv.write_csv(table, text := io.BytesIO())
    except (pa.ArrowException, OSError, KeyError) as error:
        raise source.damaged(error) from None
    return text.getvalue().decode()
