"""Parquet files."""

import io

import pyarrow as pa

from ..source import Source, check_size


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
