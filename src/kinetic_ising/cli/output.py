"""How the commands write their tables."""

import csv
import json
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

import pyarrow as pa
import pyarrow.parquet as pq

from ..study.files import as_text, writing
from ..study.tables.store import metadata


@contextmanager
def table_writer(
    path: Path | None, inputs: Sequence[Path | None]
) -> Iterator[Callable[[pa.Table], None]]:
    """The function that writes a table to `path`, or prints it.

    A path that cannot be written is refused before the table is made, so that no work is lost.
    """
    if path is None:
        yield lambda table: _write_csv(table, sys.stdout)
        return
    refuse_to_overwrite(path, [path], inputs)
    suffix = path.suffix.lower()
    if suffix not in (".csv", ".parquet") or path.is_dir():
        raise ValueError(f"--output must name a .csv or .parquet file, got {str(path)!r}")
    write = _write_csv if suffix == ".csv" else _write_parquet
    with writing(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        yield lambda table: write(table, file)


def stop_printing() -> None:
    """After a pipe has closed, as with `| head`, send whatever else is printed nowhere."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def refuse_to_overwrite(
    output: Path, written: Sequence[Path], inputs: Sequence[Path | None]
) -> None:
    """Raise a ValueError if a file that is to be `written` is one of the inputs."""
    if {path.resolve() for path in written} & {path.resolve() for path in inputs if path}:
        raise ValueError(f"--output {output} would overwrite an input. Choose another.")


def _write_parquet(table: pa.Table, file: TextIO) -> None:
    about = metadata(json.dumps({"command": sys.argv[1:]}), seed=None)
    pq.write_table(table.replace_schema_metadata(about), file.buffer)


def _write_csv(table: pa.Table, file: TextIO) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(table.column_names)
    for batch in table.to_batches(10_000):
        for row in batch.to_pylist():
            writer.writerow(as_text(x) if isinstance(x, str) else x for x in row.values())
    file.flush()
