"""What the commands on one network compute, and how their tables are written."""

import csv
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ..algorithms.methods.registry import PLUGINS, method_names
from ..algorithms.methods.stationary import Prediction, predict
from ..algorithms.model import Model
from ..algorithms.montecarlo.stationary import simulate
from ..algorithms.scoring import score, upper_bound
from ..study.files import writing
from ..study.plugins import load_plugin
from ..study.tables.store import metadata

Table = dict[str, Any]
_MOST_FOR_LOOP = 3000


def load(plugins: list[Path] | None) -> None:
    for path in plugins or ():
        load_plugin(path.resolve())


def _predict(model: Model, method: str, **options: Any) -> Prediction:
    result = predict(model, method, **options)
    if not result.converged:
        warnings.warn(
            f"{method} did not converge: delta is {result.delta:.2g} after {result.iterations} "
            "steps, and m is its last iterate. Try --damping 0.5, or a larger --max-iter.",
            stacklevel=1,
        )
    return result


def _spins(model: Model) -> Table:
    return {"spin": np.arange(model.n), "label": model.network.labels}


def prediction(model: Model, method: str | None, **options: Any) -> Table:
    result = _predict(model, method or model.rule.stationary_method, **options)
    flags = {name: [getattr(result, name)] * model.n for name in ("converged", "stable")}
    return _spins(model) | {"m": result.m} | flags


def simulation(model: Model, **options: Any) -> Table:
    result = simulate(model, **options)
    return _spins(model) | {"m": result.m, "stderr": result.stderr, "rhat": result.rhat}


def _usual_methods(model: Model) -> list[str]:
    names = method_names(model.updates)
    for name in sorted(set(PLUGINS) - set(names)):
        warnings.warn(f"{name} is left out, as it is not for {model.updates} updates", stacklevel=1)
    if "loop" in names and "loop" not in PLUGINS and model.n > _MOST_FOR_LOOP:
        warnings.warn(
            f"loop is slow above {_MOST_FOR_LOOP:,} spins, so it needs --method loop", stacklevel=1
        )
        names.remove("loop")
    return names


def comparison(model: Model, methods: list[str] | None, sampling: Table, **options: Any) -> Table:
    """Ranked by the upper bound of the error, since an unresolved estimate is only noise."""
    for method in (methods := list(dict.fromkeys(methods or _usual_methods(model)))):
        predict(model, method, **options | {"max_iter": 1})  # keeps compilation out of the times
    reference = simulate(model, **sampling)
    rows: list[Table] = []
    for method in methods:
        began = time.perf_counter()
        result = _predict(model, method, **options)
        seconds, error = time.perf_counter() - began, score(result, reference)
        rows.append(
            {
                "method": method,
                "mse": error.mse,
                "mse_stderr": error.mse_stderr,
                "resolved": error.resolved,
                "upper_bound": float(upper_bound(error.mse, error.mse_stderr)),
                "converged": result.converged,
                "equilibrated": reference.equilibrated,
                "seconds": round(seconds, 6),
                "stable": result.stable,
            }
        )
    rows.sort(key=lambda row: row["upper_bound"])
    unresolved = [row["method"] for row in rows if not row["resolved"]]
    if unresolved and reference.equilibrated:
        warnings.warn(
            f"the error is within the Monte Carlo noise for {', '.join(unresolved)}, so it is only "
            "bounded and the rank is uncertain. More --sweeps may resolve it.",
            stacklevel=1,
        )
    return {column: [row[column] for row in rows] for column in rows[0]}


@contextmanager
def table_to(path: Path | None) -> Iterator[Table]:
    """A table to fill. A path that cannot be written is refused first, so that no work is lost."""
    table: Table = {}
    if path is None:
        yield table
        _write_csv(pa.table(table), sys.stdout)
        return
    if path.suffix.lower() not in (".csv", ".parquet") or path.is_dir():
        raise ValueError(f"--output must name a .csv or .parquet file, got {str(path)!r}")
    with writing(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        yield table
        if path.suffix.lower() == ".csv":
            _write_csv(pa.table(table), file)
        else:
            about = metadata({"command": sys.argv[1:]}, None)
            pq.write_table(pa.table(table, metadata=about), file.buffer)


def _write_csv(table: pa.Table, file: TextIO) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(table.column_names)
    for batch in table.to_batches(10_000):
        writer.writerows(map(as_text, row.values()) for row in batch.to_pylist())
    file.flush()


def as_text(value: Any) -> Any:
    """An apostrophe keeps a spreadsheet from running a label as a formula."""
    formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if formula and not value[1:].isdigit() else value
