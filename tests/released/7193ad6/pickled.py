"""One of each thing that a user may have pickled. Run as a program, it writes them to a file."""

import pickle
import sys
from pathlib import Path

import kinetic_ising as ki


def things():
    J = [[0, 0.5, 0], [-0.3, 0, 0.8], [0.4, 0, 0]]
    model = ki.Model(ki.Network.from_matrix(J, ["a", "b", "c"]), 0.9, 0.2)
    made = {
        "network": model.network,
        "model": model,
        "prediction": ki.predict(model, "diamond"),
        "simulation": ki.simulate(model, 10**5, seed=1, correlations=True),
        "exact": ki.solve_exact(model),
        "trajectory": ki.evolve(model, "mc", steps=2, replicas=1000, seed=1),
    }
    made["score"] = ki.score(made["prediction"], made["simulation"])
    if hasattr(ki, "infer"):
        made["fit"] = ki.infer(ki.sample(model, 2000, seed=1))
    return made


if __name__ == "__main__":
    Path(sys.argv[1]).write_bytes(pickle.dumps(things()))
