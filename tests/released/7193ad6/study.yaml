# Every key that the release 7193ad6 added. results/ holds the tables that it made from this.
title: A released study
caption: With every new key.
seed: 7
plugins: lagging.py
experiments:
  rules:
    network: {graph: [regular, lattice], n: 16, c: 4, epsilon: 0.5}
    updates: [parallel, sequential]
    beta: [0.5, 1]
    theta: 0.2
    theta_std: 0.1
    methods: [loop, pair, lagging]
    observables: [abs_m, entropy_production]
    monte_carlo: {sweeps: 2e5, effort: {beta: {1: 2}}}
  target:
    network: {graph: scale_free, n: 20, c: 2, epsilon: 1, couplings: ferro}
    beta: 0.6
    theta: 0.1
    methods: [bp]
    monte_carlo: {stderr: 1e-3, start: 1}
  own:
    network: {file: edges.csv, order: sorted}
    beta: [0.5, 1]
    theta: 0.1
    methods: [diamond]
    observables: abs_m
    exact: true
  onset:
    network: {graph: [regular, lattice], n: 16, c: 4, epsilon: 0.5}
    updates: [parallel, sequential]
    methods: [lagging]
    critical_beta: {beta_max: 4}
  course:
    network: {n: 8, c: 2, epsilon: 0.5}
    updates: sequential
    beta: 0.8
    theta: 0.3
    methods: [pair]
    evolve: {steps: 3, m0: 0.5}
    exact: true
  recovered:
    network: {n: 8, c: 2, epsilon: 0.5}
    beta: 0.6
    infer: {steps: [2000, 8000]}
    methods: [naive, tap, ml, sparse]
figures:
  entropy: {kind: observable, experiment: rules, y: entropy_production, thresholds: onset, panels: [graph, updates], caption: Marked.}
  lengths: {kind: recovery, experiment: recovered}
