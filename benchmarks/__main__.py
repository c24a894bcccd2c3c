"""`./run bench [measure ...]` prints a table in Markdown."""

import sys
import warnings

from kinetic_ising.algorithms.support.arguments import suggestion

from .calibration import calibration
from .dense import dense_draws, many_inputs
from .hidden_links import chance_links, hidden_links
from .inference import driven_inference, inference
from .peers import has_graph_tool
from .pipeline import dry_run, resources, short_simulations
from .prediction import hub, loop_accuracy, loop_step, methods, thresholds
from .random_bits import random_bits
from .recordings import drift, drift_alarms, rare_spikes, weak_links
from .simulation import (
    cache,
    control_variates,
    fluctuations,
    monte_carlo,
    threads,
    time_to_precision,
)
from .sizes import first_result, reading, scaling
from .slow_dynamics import critical, time_courses

MEASURES = (
    *(monte_carlo, random_bits, cache, threads, control_variates, time_to_precision, calibration),
    *(critical, time_courses, fluctuations, many_inputs, dense_draws),
    *(methods, loop_step, loop_accuracy, hub, thresholds, inference, driven_inference),
    *(rare_spikes, weak_links, hidden_links, chance_links, drift, drift_alarms),
    *(first_result, scaling, reading, resources, dry_run, short_simulations),
)
known = {measure.__name__: measure for measure in MEASURES}
for name in set(sys.argv[1:]) - set(known):
    sys.exit(f"Error: unknown measure {name!r}. {suggestion(name, known)}")
if has_graph_tool():
    print("The peer is graph-tool's IsingGlauberState: iterate_sync, or iterate_async.\n")
else:
    print("The system's Python has no graph-tool, so the peer is a parallel one in SciPy.\n")
print("| measure | result |\n| --- | --- |")
warnings.filterwarnings(
    "ignore", ".*(repeat|equilibrate|so few trials|rest on the prior|depend on|about once)"
)
for name in sys.argv[1:] or known:
    for measure, result in known[name]():
        print(f"| {measure} | {result} |", flush=True)
