"""Draw, solve and simulate one large network, and print the seconds and the peak bytes."""

import resource
import sys
import time

import kinetic_ising as ki


def job(n: int) -> None:
    model = ki.Model(ki.random_network(n, 3, 0.5, seed=1), 1, 0.1)
    if not ki.predict(model, "bp").converged:
        raise RuntimeError("bp did not converge")
    ki.simulate(model, sweeps=2000, seed=1, burn_in=50)


job(100)  # loads the kernels
began = time.perf_counter()
job(int(sys.argv[1]))
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
    1 if sys.platform == "darwin" else 1024
)
print(time.perf_counter() - began, peak)
