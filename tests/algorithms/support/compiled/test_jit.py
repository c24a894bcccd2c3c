"""The kernels' cache, and their code on other processors."""

import os
import resource
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import kinetic_ising as ki
from kinetic_ising.algorithms.support.compiled.jit import processor_features

SIMULATE = """
import kinetic_ising as ki
for couplings in ("gaussian", "binary"):
    net = ki.random_network(100, 4, 0.5, 1, couplings=couplings)
    for updates in ("parallel", "sequential"):
        print(*ki.simulate(ki.Model(net, 0.5, 0.1, updates=updates), 2e6, seed=1).m)
"""
# Prints how many functions were compiled, and a number that needs the vector helpers.
SMALL = """
import kinetic_ising as ki
from numba.core import event
with event.install_recorder("numba:compile") as compiled:
    m = ki.evolve(ki.Model(ki.random_network(5, 3, 0.5, 1), 1, 0.1), "gaussian", steps=2).m
print(len(compiled.buffer), m.sum())
"""
# Tables of every size from 2 to 32, which AVX2 reads in three ways.
EVERY_TABLE = """
import numpy as np
net = ki.Network.from_matrix(np.tri(33, k=-1) * (-1) ** np.arange(33) / 8)
print(*ki.simulate(ki.Model(net, 1, 0.1), 20_000, seed=1).m)
print(*ki.evolve(ki.Model(net, 1, 0.1, updates="sequential"), "mc", steps=2, seed=1).m[2])
"""
PREDICT = """
import kinetic_ising as ki
model = ki.Model(ki.random_network(100, 4, 0.5, 1, couplings="gaussian"), 1, 0.1)
print(*ki.predict(model, "bp").m, *ki.predict(model, "gaussian").m, *ki.predict(model, "loop").m)
"""


def start(code, **environment):
    command, environment = [sys.executable, "-c", code], os.environ | environment
    return subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True)


def numbers(process):
    output = process.communicate()[0]
    assert process.returncode == 0
    return np.array(output.split(), float)


def test_the_cache_compiles_once_in_a_race_stays_out_of_the_package_and_notices_an_edit(tmp_path):
    package = tmp_path / "site" / "kinetic_ising"
    shutil.copytree(Path(ki.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    files = set(package.rglob("*"))
    place = {
        "PYTHONPATH": str(package.parent),
        "NUMBA_CACHE_DIR": str(tmp_path / "cache"),
        "PYTHONDONTWRITEBYTECODE": "1",
    }
    first, second = map(numbers, [start(SMALL, **place), start(SMALL, **place)])
    cached = numbers(start(SMALL, **place))
    assert min(first[0], second[0]) == cached[0] == 0 < max(first[0], second[0])
    assert first[1] == second[1] == cached[1]
    assert set(package.rglob("*")) == files

    helpers = package / "algorithms" / "support" / "compiled" / "simd.py"
    helpers.write_text(helpers.read_text().replace('"sub", "fsub"', '"sub", "fadd"'))
    assert numbers(start(SMALL, **place))[1] != cached[1]


def run_small(cache, **options):
    command, environment = [sys.executable, "-c", SMALL], os.environ | {"NUMBA_CACHE_DIR": cache}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, **options)
    compiled, m = map(float, done.stdout.split())
    return bool(compiled), m, "cannot use the kernel cache" in done.stderr


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_truncated_file_in_the_cache_gives_a_warning_and_is_replaced(tmp_path, suffix):
    _, m, _ = run_small(tmp_path)
    for file in tmp_path.rglob(f"*.{suffix}"):
        os.truncate(file, file.stat().st_size // 2)
    assert [run_small(tmp_path), run_small(tmp_path)] == [(True, m, True), (False, m, False)]


def test_a_cache_that_cannot_be_written_gives_a_warning_and_the_result(tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000))

    full = run_small(tmp_path, preexec_fn=limit)
    assert full == (True, run_small(tmp_path)[1], True)


def test_processors_with_fewer_vector_extensions_give_the_same_numbers():
    code = SIMULATE + EVERY_TABLE + PREDICT
    others = [start(code, NUMBA_CPU_NAME="generic")]
    if "+avx512f" in processor_features():
        others.append(start(code, NUMBA_CPU_NAME="haswell", NUMBA_CPU_FEATURES="+avx2"))
    native = numbers(start(code))
    for other in others:
        assert numbers(other) == pytest.approx(native, abs=1e-13)
