# yaml-language-server: $schema=../config.schema.json
# The figures of config.yaml from small networks: a check that all works, and no basis for a claim.
title: A quick check of the whole study
caption: The networks are small, so these results are no basis for a claim.
experiments:
  convergence:
    network: &converging {n: 200, c: [2, 3, 4], epsilon: [0, 0.5, 1], instances: 2}
    beta: {from: 0.5, to: 6, step: 0.5}
    methods: [bp]
    starts: 3
    max_iter: 300
  onset:
    network: *converging
    methods: [bp]
    critical_beta: {beta_max: 6}
  accuracy:
    network: &one {n: 200, c: 3, epsilon: [0, 0.5, 1]}
    beta: [0.5, 1, 1.5, 2.5, 3.5]
    theta: 0.001
    methods: [naive, tap, bp]
    monte_carlo: {sweeps: 2e6}
  scatter:
    network: {n: 200, c: 3, epsilon: [0, 1]}
    beta: [0.4, 1, 2.5, 3.5]
    theta: 0.1
    methods: [naive, tap, bp]
    monte_carlo: {sweeps: 2e6}
  methods:
    network: *one
    beta: [0.4, 1, 1.5, 2.5]
    theta: 0.1
    methods: [naive, tap, gaussian, tap3, plefka3, bp, diamond, loop]
    monte_carlo: {sweeps: 2e6}
  size:
    network: {n: [50, 100, 200, 400], c: 3, epsilon: 0, instances: 2}
    beta: 2
    theta: 0.1
    methods: [tap, gaussian, bp, diamond, loop]
    monte_carlo: {sweeps: 1e6}
  phase_diagram:
    network: {n: 200, c: [2, 3, 4], epsilon: [0, 0.5, 1], instances: 2}
    methods: [naive, tap, bp]
    critical_beta: {beta_max: 6}
  transient:
    network: {n: 200, c: 3, epsilon: 0.5, couplings: [binary, ferro]}
    beta: 1.2
    theta: 0.1
    methods: [naive, tap, gaussian, plefka3, bp, diamond, loop]
    evolve: {m0: 0.6, steps: 20, drive: [1, 1, 1, 1, 1, 1, 1, 1, 1, 1, -1, -1, -1, -1, -1]}
    monte_carlo: {replicas: 30_000}
  order:
    network: {n: 8, c: 3, epsilon: 0.5, scale: [0.01, 0.02, 0.04], instances: 3}
    beta: 1
    theta: 0.5
    methods: [naive, tap, tap3, plefka3, diamond, loop]
    exact: true
    tol: 1e-14

figures:
  fig1: {kind: convergence, experiment: convergence, thresholds: onset, where: {epsilon: [0.5, 1]}, curves: c, panels: epsilon}
  fig2: {kind: convergence, experiment: convergence, thresholds: onset, curves: epsilon, panels: c}
  fig3: {kind: error, experiment: accuracy, curves: epsilon, panels: method}
  fig4: {kind: scatter, experiment: scatter, curves: method, panels: [beta, epsilon]}
  phase_diagram: {kind: threshold, experiment: phase_diagram, x: epsilon, curves: c, panels: method, columns: 3}
  methods: {kind: error, experiment: methods, curves: method, panels: epsilon, columns: 3}
  size: {kind: error, experiment: size, x: n, curves: method, average: instance}
  transient: {kind: transient, experiment: transient, curves: method, panels: couplings}
  order: {kind: error, experiment: order, x: scale, curves: method, average: instance}
