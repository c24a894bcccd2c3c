# Finite-size scaling on square lattices of side 8, 16 and 32, around the critical β = 0.4406868.
title: Finite-size scaling
experiments:
  scaling:
    network: {graph: lattice, n: [64, 256, 1024], c: 4, epsilon: 1, couplings: ferro, scale: 1}
    updates: sequential
    beta: [0.42, 0.43, 0.4406868, 0.45, 0.46]
    monte_carlo: {sweeps: 2e7}
    observables: [binder, susceptibility]
figures:
  binder: {kind: observable, experiment: scaling, y: binder, curves: n}
  susceptibility: {kind: observable, experiment: scaling, y: susceptibility, x: n, curves: beta, xscale: log, yscale: log}
