"""A table from a file: delimited text, a spreadsheet or Parquet."""

import io

import pyarrow as pa

from ..options import NetworkOptions, TableOptions
from ..source import Source, check_size
from ..text import decode
from .delimited import parse_table
from .spreadsheets import sheet_as_csv
from .table import Table

TABLE_FORMATS = ("text", "SIF", "spreadsheet", "Parquet")


def read_table(source: Source, options: TableOptions, wanted: str) -> Table:
    """The file's table. What is `wanted` of it goes into the refusal of any other format.

    A sheet or a Parquet file is read as the CSV that it would be saved as, so that titles, comments
    and numbers typed as text mean the same in all of them.
    """
    if options.sheet is not None and source.format != "spreadsheet":
        raise ValueError(f"{source.path}: this is no spreadsheet, so leave out the option sheet.")
    if source.format in ("text", "SIF"):
        text = decode(source.data, source.path, options.encoding)
        return parse_table(text, source.path, options.delimiter)
    if source.format == "spreadsheet":
        is_matrix = isinstance(options, NetworkOptions) and options.layout == "matrix"
        return parse_table(sheet_as_csv(source, options.sheet, is_matrix), source.path, ",")
    if source.format == "Parquet":
        return parse_table(parquet_as_csv(source), source.path, ",")
    raise source.refusal(wanted)


# Parquet files.


def parquet_as_csv(source: Source) -> str:
    """The table, with any index first and without columns of lists or records."""
    import pyarrow.csv
    import pyarrow.parquet

    text = io.BytesIO()
    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(source.data))
        about = file.metadata
        stored = sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups))
        check_size(max(stored, 8 * about.num_rows * about.num_columns), source.path)
        pyarrow.csv.write_csv(_with_index_first(file.read()), text)
    except (pa.ArrowException, OSError, KeyError) as error:
        raise source.damaged(error) from None
    return text.getvalue().decode()


def _with_index_first(table: pa.Table) -> pa.Table:
    """pandas stores its index last, and makes up a name for one that has none."""
    stored_index = (table.schema.pandas_metadata or {}).get("index_columns", [])
    index = [name for name in stored_index if isinstance(name, str)]
    flat = [field.name for field in table.schema if not pa.types.is_nested(field.type)]
    names = index + [name for name in flat if name not in index]
    headings = ["" if name.startswith("__index_level_") else name for name in names]
    return table.select(names).rename_columns(headings)
