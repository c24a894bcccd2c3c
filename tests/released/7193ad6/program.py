"""Every public name that the release 7193ad6 added, used as its manual described."""

import json
import runpy
from pathlib import Path

import numpy as np

import kinetic_ising as ki
from kinetic_ising.study.files import PIPELINE  # as in the example that imports the workflow

here = Path(__file__).parent
runpy.run_path(str(here / "lagging.py"))
own = ki.read_network(path=here / "edges.csv", order="sorted", sheet=None, array=None)
events = ki.read_spins(here / "events.csv", bin=0.1, header=True, delimiter=",", decimal=".")
raster = ki.read_spins(path=here / "raster.csv", threshold=0.5, transpose=True, encoding="utf-8")
theta = {"10": 0.3, "1": -0.1, "2": 0.2, "3": 0}
model, glauber = ki.Model(own, 0.9, theta), ki.Model(own, 0.9, theta, updates="sequential")
graphs = [ki.random_network(16, 4, 0.5, 1, graph=x) for x in ("regular", "lattice", "scale_free")]

loop, pair, exact = ki.predict(model, "loop"), ki.predict(glauber), ki.solve_exact(glauber)
recording = np.random.default_rng(1).random((3, 200, 4)) < 0.4
recording[:, 1:, 1] &= recording[:, :-1, 0]
fixed = {
    "graphs": [network.to_matrix().toarray().ravel() for network in (own, *graphs)],
    "links": [own.sources, own.targets, own.reverses, own.weights, own.offsets, model.couplings],
    "recordings": [events.to_numpy().ravel(), raster.to_numpy().ravel()],
    "loop": [loop.m, loop.covariance.ravel(), [loop.entropy_production, loop.stable]],
    "pair": [pair.m, pair.covariance.toarray().ravel(), [pair.entropy_production]],
    "exact": [exact.m, exact.covariance.ravel(), [exact.abs_m, exact.entropy_production]],
    "plugin": [ki.predict(each, "lagging").m for each in (model, glauber)],
    "course": ki.evolve(glauber, m0=0.5, steps=2).m,
    "threshold": [[ki.critical_beta(graphs[0], "naive", updates="sequential")]],
    "files": [[(PIPELINE / "Snakefile").exists()]],
}
for method in ("sparse", "ml", "naive"):
    fit = ki.infer(spins=list(recording), method=method)
    fixed[f"infer {method}"] = [
        fit.model.network.to_matrix().toarray().ravel(),
        fit.stderr.toarray().ravel(),
        fit.model.theta,
        fit.theta_stderr,
        [ki.log_likelihood(model=fit.model, spins=recording)],
    ]

mc = ki.simulate(glauber, seed=3, stderr=2e-3, correlations=True)
spins = ki.sample(model=model, steps=2, trials=4000, seed=3, start=0.5, burn_in=20)
fixed["runs"] = [[mc.one_well], spins.shape]
noisy = {
    "m": [mc.m, mc.stderr],
    "abs_m": [[mc.abs_m], [mc.abs_m_stderr]],
    "entropy": [[mc.entropy_production], [mc.entropy_production_stderr]],
    "sample": [spins[:, -1].mean(axis=0), np.full(model.n, 4000**-0.5)],
}
tabled = (loop, exact, mc, fit, ki.evolve(model, steps=1), ki.score(pair, mc))
labels = [own.labels, list(events), *(list(result.to_frame()) for result in tabled)]
print(json.dumps({"labels": labels, "fixed": fixed, "noisy": noisy}, default=np.ndarray.tolist))
