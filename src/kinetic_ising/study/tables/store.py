"""The tables' columns, and how they are written and read back."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from ... import __version__
from ..files import DamagedFileError, writing

FORMAT_VERSION = 1

_TEXT, _WHOLE, _REAL, _FLAG = pa.string(), pa.int64(), pa.float64(), pa.bool_()
KEYS = {
    "n": _WHOLE,
    "c": _REAL,
    "epsilon": _REAL,
    "couplings": _TEXT,
    "scale": _TEXT,
    "instance": _WHOLE,
    "beta": _REAL,
    "theta": _REAL,
    "method": _TEXT,
}
_SPINS = {"spin": _WHOLE, "label": _TEXT, "m": _REAL, "m_mc": _REAL, "m_mc_stderr": _REAL}
_ERRORS = dict.fromkeys(("mse", "mse_stderr", "mse_raw", "noise_floor"), _REAL) | {
    "resolved": _FLAG
}
_MEANS = dict.fromkeys(("m", "m_mc", "m_mc_stderr"), _REAL)
COLUMNS = {
    "convergence": KEYS
    | {"start": _WHOLE, "delta": _REAL, "iterations": _WHOLE, "converged": _FLAG},
    "magnetizations": KEYS | _SPINS,
    "scores": KEYS | {"converged": _FLAG} | _ERRORS | {"rhat": _REAL},
    "transient": KEYS | {"t": _WHOLE} | _MEANS | _ERRORS,
    "trajectories": KEYS | {"t": _WHOLE} | _SPINS,
    "thresholds": KEYS | {"beta_cr": _REAL, "beta_max": _REAL},
    "claims": dict.fromkeys(("claim", "verdict", "evidence", "rule"), _TEXT),
}
_ROWS_AT_ONCE = 200_000
_PIECES_AT_ONCE = 2000


class Writer:
    """Takes rows as they come, and holds only a bounded number of them."""

    def __init__(self, file: pq.ParquetWriter) -> None:
        self._file, self._rows = file, 0
        self._pieces: list[pa.RecordBatch] = []

    def add(self, rows: int, values: Mapping[str, Any]) -> None:
        """Each column has `rows` values or one for all. One that is not given is null."""

        def column(field: pa.Field) -> pa.Array:
            value = values.get(field.name)
            if value is None or isinstance(value, str | int | float):
                return pa.repeat(pa.scalar(value, field.type), rows)
            return pa.array(value, field.type)

        schema = self._file.schema
        self._pieces.append(pa.record_batch(list(map(column, schema)), schema=schema))
        self._rows += rows
        if self._rows >= _ROWS_AT_ONCE or len(self._pieces) >= _PIECES_AT_ONCE:
            self.flush()

    def flush(self) -> None:
        if self._pieces:
            self._file.write_table(pa.Table.from_batches(self._pieces), _ROWS_AT_ONCE * 2)
        self._pieces, self._rows = [], 0


def metadata(settings: Mapping[str, Any], seed: int | None) -> dict[str, str]:
    return {
        "format_version": str(FORMAT_VERSION),
        "settings": json.dumps(settings),
        "seed": json.dumps(seed),
        "library_version": __version__,
    }


@contextmanager
def writing_table(path: Path, settings: Mapping[str, Any], seed: int) -> Iterator[Writer]:
    """A writer for the table that `path` is named after."""
    schema = pa.schema(COLUMNS[path.stem], metadata(settings, seed))
    with (
        writing(path) as temporary,
        temporary.open("wb") as sink,
        pq.ParquetWriter(sink, schema, compression="zstd", write_page_checksum=True) as file,
    ):
        writer = Writer(file)
        yield writer
        writer.flush()


def read_pieces(path: Path, columns: Sequence[str] | None = None) -> Iterator[pa.Table]:
    """A table, a bounded number of rows at a time. An empty one gives one empty piece."""
    with path.open("rb") as source:
        try:
            file = pq.ParquetFile(source, page_checksum_verification=True)
            if file.schema_arrow.names != list(COLUMNS[path.stem]):
                raise ValueError("its columns are not this table's")
            for group in range(file.num_row_groups):
                yield file.read_row_group(group, columns, use_threads=False)
            if not file.num_row_groups:
                yield file.read(columns, use_threads=False)
        except (ValueError, OSError, pa.ArrowException) as error:
            raise DamagedFileError(path, str(error).splitlines()[0]) from error
