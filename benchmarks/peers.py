"""Other simulators of the same dynamics, on one core."""

import subprocess
import tempfile
import time
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

import kinetic_ising as ki
from kinetic_ising.algorithms.support.arrays import Matrix, Vector

_SYSTEM_PYTHON = "/usr/bin/python3"
_SCIPY_CHAINS = 64


@dataclass(frozen=True)
class PeerRun:
    seconds: Vector  # for each batch
    sweeps: int  # in each batch, of all chains together
    means: Matrix  # each batch's mean of each spin, if it was measured


@cache
def has_graph_tool() -> bool:
    check = [_SYSTEM_PYTHON, "-I", "-c", "import graph_tool"]
    return (
        Path(_SYSTEM_PYTHON).exists() and not subprocess.run(check, capture_output=True).returncode
    )


def run_peer(model: ki.Model, sweeps: int, batches: int, measure: bool = False) -> PeerRun:
    return (_graph_tool if has_graph_tool() else _scipy)(model, sweeps, batches, measure)


def _graph_tool(model: ki.Model, sweeps: int, batches: int, measure: bool) -> PeerRun:
    ends = np.column_stack([model.network.sources, model.network.targets])
    with tempfile.TemporaryDirectory() as folder:
        given, result = Path(folder, "given.npz"), Path(folder, "result.npz")
        np.savez(
            given,
            ends=ends,
            couplings=model.couplings,
            field=model.field,
            sweeps=sweeps,
            batches=batches,
            measure=measure,
            updates=model.updates,
        )
        script = Path(__file__).with_name("graph_tool_peer.py")
        subprocess.run([_SYSTEM_PYTHON, "-I", "-W", "ignore", script, given, result], check=True)
        with np.load(result) as arrays:
            return PeerRun(arrays["seconds"], sweeps, arrays["means"])


def _scipy(model: ki.Model, sweeps: int, batches: int, measure: bool) -> PeerRun:
    rng, K = np.random.default_rng(1), (model.beta * model.network.to_matrix()).T.tocsr()
    spins, steps = rng.choice([-1.0, 1.0], (model.n, _SCIPY_CHAINS)), -(-sweeps // _SCIPY_CHAINS)
    seconds, means = np.zeros(batches + 1), np.zeros((batches + 1, model.n))
    for batch in range(batches + 1):  # the first is the burn-in
        began = time.perf_counter()
        for _ in range(steps):
            spins = np.sign(
                np.tanh(K @ spins + model.field[:, None]) - rng.uniform(-1, 1, spins.shape)
            )
            if measure:
                means[batch] += spins.mean(axis=1) / steps
        seconds[batch] = time.perf_counter() - began
    return PeerRun(seconds[1:], steps * _SCIPY_CHAINS, means[1:])
