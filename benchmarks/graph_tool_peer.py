"""Run under the system's Python: simulate the model in one file, and write results to another."""

import sys
import time

import graph_tool
import numpy as np
from graph_tool.dynamics import IsingGlauberState

graph_tool.openmp_set_num_threads(1)
graph_tool.seed_rng(1)
given = np.load(sys.argv[1])
graph = graph_tool.Graph(directed=True)
graph.add_vertex(len(given["field"]))
graph.add_edge_list(given["ends"])
couplings = graph.new_edge_property("double")
couplings.a = given["couplings"]
field = graph.new_vertex_property("double", vals=given["field"])
state = IsingGlauberState(graph, beta=1, w=couplings, h=field)  # it would not multiply h by beta
state.iterate_sync(niter=20)

sweeps, seconds = int(given["sweeps"]), []
means = np.zeros((int(given["batches"]), len(given["field"])))
for batch in means:
    began = time.perf_counter()
    if given["measure"]:
        for _ in range(sweeps):
            state.iterate_sync(niter=1)
            batch += state.get_state().a / sweeps
    elif given["updates"] == "sequential":
        state.iterate_async(niter=sweeps * graph.num_vertices())
    else:
        state.iterate_sync(niter=sweeps)
    seconds.append(time.perf_counter() - began)
np.savez(sys.argv[2], seconds=seconds, means=means)
