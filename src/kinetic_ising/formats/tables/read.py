"""A table from a file: delimited text, a spreadsheet or Parquet."""

from ..options import NetworkOptions, TableOptions
from ..source import Source
from ..text import decode
from .delimited import parse_table
from .parquet import parquet_as_csv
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
