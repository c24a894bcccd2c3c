# Where does BP converge, and does damping help?
title: BP with and without damping
experiments:
  damped:
    network: {n: 300, c: 3, epsilon: {from: 0, to: 1, count: 6}, instances: 4}
    beta: {from: 1, to: 8, count: 10, spacing: log}
    theta: 0.1
    methods: [bp]
    damping: [0, 0.5]
    max_iter: 4000  # enough for the damped runs, whose steps are half as long
figures:
  convergence_map: {kind: map, experiment: damped, x: beta, y: epsilon, value: converged, panels: damping}
