"""The smallest job, and some large ones."""

import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import kinetic_ising as ki

from .timing import Rows, median_seconds, once


def first_result() -> Rows:
    def python(code: str) -> Callable[[], object]:
        return partial(subprocess.run, [sys.executable, "-c", code], check=True)

    code = (
        "import kinetic_ising as ki; ki.predict(ki.Model(ki.random_network(1000, 3, 0.5), 1, 0.1))"
    )
    seconds, imports = median_seconds(python(code), python("import numba, numpy"))
    yield "from starting Python to a first prediction", f"{seconds:.2f} s"
    yield "that against importing NumPy and Numba", f"{seconds / imports:.1f}× the time"


def scaling() -> Rows:
    def job(n: int) -> list[float]:
        command = [sys.executable, "-m", "benchmarks.large_job", str(n)]
        runs = [subprocess.check_output(command).split() for _ in range(3)]
        return list(np.median(np.array(runs, float), axis=0))

    (small_time, small_peak), (seconds, peak) = job(10**5), job(10**6)
    yield (
        "N=1,000,000: draw, solve `bp`, simulate 2,000 sweeps",
        f"{seconds:.1f} s, {peak / 1e9:.2f} GB",
    )
    yield (
        "that job against N=100,000",
        f"{peak / small_peak:.1f}× the memory, {seconds / small_time:.1f}× the time",
    )


def reading() -> Rows:
    rng, links = np.random.default_rng(1), 5_000_000
    rows = zip(
        *rng.integers(10**6, size=(2, links)).tolist(), rng.normal(size=links).tolist(), strict=True
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "edges.csv")
        path.write_text(
            "source,target,weight\n" + "".join(f"n{j},n{i},{J:.6f}\n" for j, i, J in rows)
        )
        yield "reading five million links", f"{once(partial(ki.read_network, path)):.1f} s"
