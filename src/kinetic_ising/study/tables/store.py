"""The tables' columns, and how they are written and read back."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from ... import __version__
from ..axes import AXES, FIRST_AXES
from ..experiments import KINDS
from ..files import DamagedFileError, writing
from ..provenance import commit, versions

FORMAT_VERSION = 1
KEYS = (*AXES, "method")

_TYPES = {str: pa.string(), int: pa.int64(), float: pa.float64(), bool: pa.bool_()}
_ROWS_AT_ONCE = 200_000
_PIECES_AT_ONCE = 2000


def columns_of(kind: str, table: str) -> dict[str, type]:
    """Later axes come last, so that every column of the first release keeps its place."""
    axes = {name: axis.column for name, axis in AXES.items()}
    first = {name: axes[name] for name in FIRST_AXES}
    return {**first, "method": str, **KINDS[kind].tables[table], **axes}


class Writer:
    """Takes rows as they come, and holds only a bounded number of them."""

    def __init__(self, file: pq.ParquetWriter) -> None:
        self._file, self._rows = file, 0
        self._pieces: list[pa.RecordBatch] = []

    def add(self, values: Mapping[str, Any]) -> None:
        """Each column has a value for each row, or one for all. One that is not given is null."""
        schema = self._file.schema
        if undeclared := set(values) - set(schema.names):
            raise ValueError(f"the table declares no column {min(undeclared)!r}")
        several = {k for k, x in values.items() if not isinstance(x, str | int | float | None)}
        rows = max((len(values[name]) for name in several), default=1)
        arrays = [
            pa.array(values[field.name], field.type)
            if field.name in several
            else pa.repeat(pa.scalar(values.get(field.name), field.type), rows)
            for field in schema
        ]
        self._pieces.append(pa.record_batch(arrays, schema=schema))
        self._rows += rows
        if self._rows >= _ROWS_AT_ONCE or len(self._pieces) >= _PIECES_AT_ONCE:
            self.flush()

    def flush(self) -> None:
        if self._pieces:
            self._file.write_table(pa.Table.from_batches(self._pieces), _ROWS_AT_ONCE * 2)
        self._pieces, self._rows = [], 0


def metadata(settings: Mapping[str, Any], seed: int | None, **more: str) -> dict[str, str]:
    return {
        "format_version": str(FORMAT_VERSION),
        "settings": json.dumps(settings),
        "seed": json.dumps(seed),
        "library_version": __version__,
        "versions": json.dumps(versions()),
        **({"commit": known} if (known := commit()) else {}),
        **more,
    }


@contextmanager
def writing_table(
    path: Path, columns: Mapping[str, type], about: Mapping[str, str]
) -> Iterator[Writer]:
    schema = pa.schema({name: _TYPES[kind] for name, kind in columns.items()}, about)
    with (
        writing(path) as temporary,
        temporary.open("wb") as sink,
        pq.ParquetWriter(sink, schema, compression="zstd", write_page_checksum=True) as file,
    ):
        writer = Writer(file)
        yield writer
        writer.flush()


def read_pieces(path: Path, columns: Mapping[str, type]) -> Iterator[pa.Table]:
    """A table, a bounded number of rows at a time. An empty one gives one empty piece."""
    with path.open("rb") as source:
        try:
            file = pq.ParquetFile(source, page_checksum_verification=True)
            if file.schema_arrow.names != list(columns):
                raise ValueError("its columns are not this table's")
            for group in range(file.num_row_groups):
                yield file.read_row_group(group, use_threads=False)
            if not file.num_row_groups:
                yield file.read(use_threads=False)
        except (ValueError, OSError, pa.ArrowException) as error:
            raise DamagedFileError(path, str(error).splitlines()[0]) from error
