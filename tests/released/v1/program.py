"""Every public name of the release 357f108, used as its manual described. Prints the results."""

import json
from pathlib import Path

import networkx as nx
import numpy as np

import kinetic_ising as ki

here = Path(__file__).parent
text = {"header": True, "delimiter": ",", "decimal": ".", "encoding": "utf-8"}
own = ki.read_network(
    here / "edges.csv",
    layout="edges",
    undirected=False,
    source="source",
    target=2,
    weight="effect",
    signs={"activation": 1, "repression": -1},
    scale=0.5,
    **text,
)
fields = ki.read_fields(here / "fields.csv", own, default=0.1, **text)
drawn = ki.random_network(40, 3, 1, 5, couplings="gaussian", scale="1/sqrt(c)", tied=False)
pair = ki.Network.from_matrix(J=[[0, 2], [0, 0]], labels=["a", "b"])
ring = ki.Network.from_networkx(graph=nx.cycle_graph(3), weight="weight")
model = ki.Model(network=own, beta=0.9, theta=fields)


@ki.register_method(name="mine")
def mine(model: ki.Model, past: ki.Past):
    memory = 0.1 * model.input_sum(past.m_before, power=2) * (past.t > 1)
    return np.tanh(model.mean_field(past.m) - model.field_variance(past.m) * past.m + memory)


exact = ki.solve_exact(model=model)
fixed = {
    "networks": [net.to_matrix().toarray().ravel() for net in (own, drawn, pair, ring)],
    "model": [[model.n, model.network.n, model.beta], model.theta, model.field],
    "exact": [exact.m, exact.delayed.toarray().ravel()],
    "threshold": [[ki.critical_beta(network=drawn, method="naive", beta_max=8)]],
}
for method in ("naive", "tap", "gaussian", "tap3", "plefka3", "bp", "diamond", "mine"):
    p = ki.predict(model, method, start=0.1, max_iter=500, tol=1e-12, damping=0.1)
    s = ki.score(prediction=p, reference=exact)
    fixed[method] = [
        p.m,
        [p.converged, p.iterations > 2, p.delta, s.mse, s.mse_stderr, s.mse_raw, s.noise_floor],
        [s.resolved, *([] if p.delayed is None else p.delayed.data)],
    ]
pulse, rows = np.array([[0.5], [0], [-0.2]]), [(0, 1, 1, 3)]
for method in ("diamond", "history_bp", "exact", "mine"):
    fixed[f"evolve {method}"] = ki.evolve(model, method, 0.2, 3, theta=pulse).m
fixed["correlations"] = [ki.evolve(model, "exact", m0=0, steps=3, correlations=rows).correlations]
fixed["defaults"] = [ki.predict(model).m, ki.evolve(model).m[-1]]

mc = ki.simulate(model, 2e5, 3, burn_in=100, start=0, threads=1, correlations=True, replicas=64)
path = ki.evolve(model, "mc", 0.2, 3, theta=pulse, replicas=5000, seed=3, correlations=rows)
fixed["runs"] = [[mc.equilibrated, mc.sweeps], mc.batches.shape, path.batches.shape]
noisy = {
    "m": [mc.m, mc.stderr],
    "rhat": [mc.rhat, np.full(model.n, 0.01)],
    "delayed": [mc.delayed.data, mc.delayed_stderr.data],
    "course": [path.m.ravel(), path.stderr.ravel()],
    "correlations": [path.correlations, path.correlations_stderr],
}
results = {"labels": [own.labels, pair.labels, ring.labels], "fixed": fixed, "noisy": noisy}
print(json.dumps(results, default=np.ndarray.tolist))
