"""The kernel for ±J against the drawing of its random bits, which no tuning could remove."""

from functools import partial
from typing import Any

import numpy as np
from numba import njit

from kinetic_ising.algorithms.montecarlo.kernels.lanes import Words32, xoshiro
from kinetic_ising.algorithms.support.compiled import simd

from .simulation import timed_run
from .timing import Rows, median_seconds, usual_model

_CHAINS, _DIGITS = 512, 10  # one vector's spin updates, and the random bits that decide them all


def _draw(generator: Words32, draws: int) -> None:
    a, b = simd.load(generator, 0, 8), simd.load(generator, 8, 8)
    c, d = simd.load(generator, 16, 8), simd.load(generator, 24, 8)
    mixed = a
    for _ in range(draws):
        bits, a, b, c, d = xoshiro(a, b, c, d)
        mixed ^= bits
    simd.store(generator, 0, mixed)


def random_bits() -> Rows:
    run, updates = timed_run(usual_model(1000))
    compiled: Any = njit(_draw)
    draw = partial(compiled, np.arange(1, 33, dtype=np.uint32), updates * _DIGITS // _CHAINS)
    ours, bits = median_seconds(run, draw)
    yield "spin updates with ±J, against their random bits alone", f"{ours / bits:.1f}× the time"
