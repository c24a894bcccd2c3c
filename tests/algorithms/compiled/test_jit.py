"""The kernels' cache, and their code on other processors."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import kinetic_ising as ki
from kinetic_ising.algorithms.compiled.jit import processor_features

SIMULATE = """
import kinetic_ising as ki
from kinetic_ising.algorithms.montecarlo.kernel import sweep
net = ki.random_network(100, 4, 0.5, 1, couplings="gaussian")
m = ki.simulate(ki.Model(net, 1, 0.1), 20_000, seed=1).m
print(sum(sweep.stats.cache_hits.values()), *m)
"""
# Tables of every size from 2 to 32, which AVX2 reads in three ways.
EVERY_TABLE = """
import numpy as np
net = ki.Network.from_matrix(np.tri(33, k=-1) * (-1) ** np.arange(33) / 8)
print(*ki.simulate(ki.Model(net, 1, 0.1), 20_000, seed=1).m)
"""
PREDICT = """
import kinetic_ising as ki
model = ki.Model(ki.random_network(100, 4, 0.5, 1, couplings="gaussian"), 1, 0.1)
print(*ki.predict(model, "bp").m, *ki.predict(model, "gaussian").m)
"""


def start(code, **environment):
    command, environment = [sys.executable, "-c", code], os.environ | environment
    return subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True)


def numbers(process):
    output = process.communicate()[0]
    assert process.returncode == 0
    return np.array(output.split(), float)


def test_the_cache_survives_a_race_stays_out_of_the_package_and_notices_an_edit(tmp_path):
    package = tmp_path / "site" / "kinetic_ising"
    shutil.copytree(Path(ki.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    files = set(package.rglob("*"))
    place = {
        "PYTHONPATH": str(package.parent),
        "NUMBA_CACHE_DIR": str(tmp_path / "cache"),
        "PYTHONDONTWRITEBYTECODE": "1",
    }
    first, second = map(numbers, [start(SIMULATE, **place), start(SIMULATE, **place)])
    cached = numbers(start(SIMULATE, **place))
    assert cached[0] == 1
    assert list(first[1:]) == list(second[1:]) == list(cached[1:])
    assert set(package.rglob("*")) == files

    helpers = package / "algorithms" / "compiled" / "simd.py"
    helpers.write_text(helpers.read_text().replace('("xor", "xor", None)', '("xor", "add", None)'))
    edited = subprocess.run(
        [sys.executable, "-W", "ignore", "-c", SIMULATE],
        env=os.environ | place,
        capture_output=True,
    )
    assert list(map(float, edited.stdout.split()))[1] != cached[1]


def test_processors_with_fewer_vector_extensions_give_the_same_numbers():
    code = SIMULATE + EVERY_TABLE + PREDICT
    others = [start(code, NUMBA_CPU_NAME="generic")]
    if "+avx512f" in processor_features():
        others.append(start(code, NUMBA_CPU_NAME="haswell", NUMBA_CPU_FEATURES="+avx2"))
    native = numbers(start(code))[1:]
    for other in others:
        assert numbers(other)[1:] == pytest.approx(native, abs=1e-13)
