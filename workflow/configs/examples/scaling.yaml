# Finite-size scaling on square lattices of side 6, 8 and 12, around the critical β = 0.4406868.
title: Finite-size scaling
experiments:
  scaling:
    network: {graph: lattice, n: [36, 64, 144], c: 4, epsilon: 1, couplings: ferro, scale: 1}
    updates: sequential
    beta: [0.42, 0.43, 0.4406868, 0.45]
    monte_carlo:
      sweeps: 1.5e7
      # Each chain must reverse its magnetisation many times, and a large or cold one seldom does.
      effort: {n: {64: 2, 144: 5}, beta: {0.42: 0.5, 0.43: 0.7, 0.45: 1.6}}
    observables: [binder, susceptibility]
figures:
  binder: {kind: observable, experiment: scaling, y: binder, curves: n}
  susceptibility: {kind: observable, experiment: scaling, y: susceptibility, x: n, curves: beta, xscale: log, yscale: log}
