"""Draw, solve and simulate one large network, and print the seconds and the peak bytes."""

import sys
import time
import warnings

import kinetic_ising as ki

from .memory import peak_bytes


def job(n: int) -> None:
    model = ki.Model(ki.random_network(n, 3, 0.5, seed=1), 1, 0.1)
    if not ki.predict(model, "bp").converged:
        raise RuntimeError("bp did not converge")
    ki.simulate(model, sweeps=2000, seed=1, burn_in=50)


warnings.filterwarnings("ignore", ".*equilibrate")  # 32 sweeps a chain are too few for R-hat
job(100)  # loads the kernels
began = time.perf_counter()
job(int(sys.argv[1]))
print(time.perf_counter() - began, peak_bytes())
