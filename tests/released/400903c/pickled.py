"""Results with all that the release 400903c added. Run as a program, it writes them to a file."""

import pickle
import sys
from pathlib import Path

import numpy as np

import kinetic_ising as ki


def things():
    J = [[0, 0.5, 0], [-0.3, 0, 0.8], [0.4, 0, 0]]
    model = ki.Model(ki.Network.from_matrix(J, ["a", "b", "c"]), 0.9, 0.2)
    wanted = {"lags": 2, "observables": ["binder"]}
    signal = np.sin(np.arange(21))[:, None]
    spins = ki.sample(model, 20, 100, seed=1, theta=signal[:-1])
    return {
        "model": model,
        "prediction": ki.predict(model, "gaussian_loop", lags=2),
        "simulation": ki.simulate(model, 10**5, seed=1, covariance=True, **wanted),
        "exact": ki.solve_exact(model, **wanted),
        "trajectory": ki.evolve(model, "mc", steps=2, replicas=1000, seed=1, covariance=True),
        "locked": ki.infer(spins, locked=True),
        "driven": ki.infer(spins, stimulus=signal),
    }


if __name__ == "__main__":
    Path(sys.argv[1]).write_bytes(pickle.dumps(things()))
