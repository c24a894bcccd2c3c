# Textbook Glauber dynamics on a 32 × 32 square lattice, against the exact curve of an infinite one.
# It warns near the transition, where the chains are too slow to meet the target.
title: The square lattice
plugins: [onsager.py]
experiments:
  magnet:
    network: {graph: lattice, n: 1024, c: 4, epsilon: 1, couplings: ferro, scale: 1}
    updates: sequential
    beta: {from: 0.225, to: 0.675, step: 0.05}
    methods: [naive, pair, Onsager-Yang]
    monte_carlo: {stderr: 1e-3, sweeps: 4e6, start: 1}  # from all spins up, to study one well
    observables: [abs_m]
figures:
  lattice: {kind: observable, experiment: magnet, y: abs_m}
