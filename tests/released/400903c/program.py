"""Every public name that the release 400903c added, used as its manual described."""

import json
import runpy
from pathlib import Path

import numpy as np

import kinetic_ising as ki

here = Path(__file__).parent
runpy.run_path(str(here / "energy.py"))
model = ki.Model(ki.read_network(here / "edges.csv"), 0.9, 0.2)
names = ["abs_m", "susceptibility", "binder", "energy", "magnetization"]

trains = {"a": [0.01, 0.25, 0.41], "b": [0.12, 0.26, 0.59]}
recordings = [
    ki.bin_spikes(trains=trains, bin=0.1),
    ki.bin_spikes(list(trains.values()), 0.1, start=0, stop=0.2, onsets=[0, 0.2, 0.4]),
    ki.read_spins(here / "samples.csv", bin=0.1, rate=1000, start=0, stop=0.6, groups=None),
    ki.read_spins(here / "columns.csv", bin=0.1, layout="columns", onsets=[0, 0.3], stop=0.3),
]
exact = ki.solve_exact(model, lags=2, observables=names)
closures = [ki.predict(model, method, lags=2) for method in ("loop", "gaussian_loop")]
paths = [ki.evolve(model, x, 0.5, 3, covariance=True) for x in ("exact", "loop", "gaussian_loop")]

rng = np.random.default_rng(1)
signal = np.sin(np.arange(41) / 3)[:, None]
spins = rng.random((60, 41, 3)) < 0.5
spins[:, 1:, 0] = rng.random((60, 40)) < 0.5 + 0.3 * signal[:-1, 0]
spins[:, 1:, 1] = rng.random((60, 40)) < 0.3 + 0.4 * spins[:, :-1, 2]
driven = ki.infer(list(spins), "ml", stimulus=signal)
locked = ki.infer(list(spins), locked=True)
fields = driven.model.theta + signal[:-1] @ driven.response
fixed = {
    "recordings": [each.to_numpy().ravel() for each in recordings],
    "exact": [
        exact.autocovariance.ravel(),
        exact.autocovariance_stderr.ravel(),
        exact.covariance_stderr.ravel(),
        [exact.observables[name].value for name in names],
    ],
    "closures": [x for each in closures for x in (each.m, each.autocovariance.ravel())],
    "paths": [x.ravel() for each in paths for x in (each.covariance, each.lagged_covariance)],
    "driven": [
        driven.response.ravel(),
        driven.response_stderr.ravel(),
        [ki.log_likelihood(driven.model, spins, theta=fields)],
    ],
    "locked": [locked.theta.shape, (locked.model.network.to_matrix().toarray() != 0).ravel()],
}

mc = ki.simulate(model, 10**5, seed=3, covariance=True, lags=2, observables=names)
path = ki.evolve(model, "mc", 0.5, 3, seed=3, covariance=True)
sampled = ki.sample(model, 2, 4000, seed=3, theta=[[0.5], [-0.5]])
noisy = {
    "covariance": [mc.covariance, mc.covariance_stderr],
    "lags": [mc.autocovariance, mc.autocovariance_stderr],
    "mean of lags": [mc.autocovariance.mean(axis=1), mc.mean_autocovariance_stderr],
    "observables": np.transpose([mc.observables[name] for name in names]),
    "last step": [path.covariance, path.covariance_stderr],
    "last two steps": [path.lagged_covariance, path.lagged_covariance_stderr],
    "sample": [sampled[:, -1].mean(axis=0), np.full(model.n, 4000**-0.5)],
}
labels = [[list(each), list(each.index.names)] for each in recordings]
print(json.dumps({"labels": labels, "fixed": fixed, "noisy": noisy}, default=np.ndarray.tolist))
