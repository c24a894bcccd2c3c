# How far the paper's networks are from equilibrium. A symmetric one (epsilon: 1) produces no entropy.
title: Entropy production
experiments:
  entropy:
    network: {n: 300, c: 3, epsilon: {from: 0, to: 1, step: 0.25}}
    beta: {from: 0.5, to: 2.5, step: 0.5}
    theta: 0.1
    methods: [diamond, loop]
    monte_carlo: {sweeps: 1e6}
    observables: [entropy_production]
    max_iter: 1000
figures:
  entropy: {kind: observable, experiment: entropy, where: {epsilon: [0, 0.5, 0.75]}, panels: epsilon, columns: 3}
  symmetry: {kind: observable, experiment: entropy, where: {beta: [0.5, 1, 2]}, x: epsilon, panels: beta, columns: 3}
