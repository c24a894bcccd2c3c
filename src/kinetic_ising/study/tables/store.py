"""Write and read one parquet file, a bounded number of rows at a time."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import ArrayLike

from ... import __version__
from ..files import DamagedFileError, writing
from ..storage.provenance import commit, versions

FORMAT_VERSION = 1

_TYPES = {str: pa.string(), int: pa.int64(), float: pa.float64(), bool: pa.bool_()}
_SEVERAL = (np.ndarray, list, tuple)  # what holds a value for each row
_ROWS_AT_ONCE = 200_000
_PIECES_AT_ONCE = 2000


class Writer:
    """Takes rows as they come, and holds only a bounded number of them."""

    def __init__(self, file: pq.ParquetWriter) -> None:
        self._file = file
        self._names = set(file.schema.names)
        self._pieces: list[Mapping[str, ArrayLike | None]] = []
        self._lengths: list[int] = []
        self._rows = 0

    def add(self, values: Mapping[str, ArrayLike | None]) -> None:
        """Add rows. Each column has a value for each, or one for all. One left out is null."""
        undeclared = set(values) - self._names
        if undeclared:
            raise ValueError(f"the table declares no column {min(undeclared)!r}")
        length = max((len(x) for x in values.values() if isinstance(x, _SEVERAL)), default=1)
        self._pieces.append(values)
        self._lengths.append(length)
        self._rows += length
        if self._rows >= _ROWS_AT_ONCE or len(self._pieces) >= _PIECES_AT_ONCE:
            self.flush()

    def flush(self) -> None:
        if self._pieces:
            schema = self._file.schema
            columns = [self._column(field) for field in schema]
            self._file.write_table(pa.table(columns, schema=schema), _ROWS_AT_ONCE * 2)
        self._pieces = []
        self._lengths = []
        self._rows = 0

    def _column(self, field: pa.Field) -> pa.Array:
        values = [piece.get(field.name) for piece in self._pieces]
        if not any(isinstance(value, _SEVERAL) for value in values):
            piece_of_row = np.repeat(np.arange(len(values)), self._lengths)
            return pa.array(values, field.type).take(piece_of_row)
        parts = []
        for value, length in zip(values, self._lengths, strict=True):
            for_each_row = value if isinstance(value, _SEVERAL) else [value] * length
            parts.append(pa.array(for_each_row).cast(field.type))
        return pa.concat_arrays(parts)


def metadata(settings: str, seed: int | None, fingerprint: str | None = None) -> dict[str, str]:
    """What made a table. `settings` is JSON."""
    about = {
        "format_version": str(FORMAT_VERSION),
        "settings": settings,
        "seed": json.dumps(seed),
        "library_version": __version__,
        "versions": json.dumps(versions()),
        "commit": commit(),
        "fingerprint": fingerprint,
    }
    return {name: text for name, text in about.items() if text is not None}


@contextmanager
def writing_table(
    path: Path, columns: Mapping[str, type], about: Mapping[str, str]
) -> Iterator[Writer]:
    """A writer for a table with these columns, and the metadata `about`."""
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
