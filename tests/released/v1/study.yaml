# Every key of version 1 of the config. results/ holds what the release 357f108 made from it.
seed: 7
plugins: [softened.py]
experiments:
  drawn:
    network: {n: 20, c: 3, epsilon: [0, 1], couplings: [binary, gaussian], scale: 1/sqrt(c), tied: false, instances: 2}
    beta: {from: 0.4, to: 0.8, step: 0.4}
    theta: 0.2
    methods: [tap, bp]
    monte_carlo: {sweeps: 2e5, burn_in: 300, replicas: 64, jobs: 2}
  starts:
    network: {n: 20, c: 2, epsilon: 0.5, couplings: ferro, scale: 0.3}
    beta: 1
    theta: [0, 0.1]
    methods: [naive, gaussian, tap3, plefka3, diamond, softened]
    starts: 2
    max_iter: 900
    tol: 1e-12
    damping: 0.25
  own:
    network: {file: edges.csv, layout: edges, undirected: false, source: 1, target: target, weight: effect, signs: {activation: 1, repression: -1}, header: true, delimiter: ",", decimal: ".", encoding: utf-8, scale: [0.5, 1]}
    beta: 1
    theta: {file: fields.csv, default: 0.1, header: true, delimiter: ",", decimal: ".", encoding: utf-8}
    methods: [naive, diamond]
    exact: true
  course:
    network: {n: 8, c: 1.5, epsilon: 0.5}
    beta: 0.8
    theta: 0.3
    methods: [tap, diamond, history_bp]
    evolve: {steps: 3, m0: 0.5, drive: [1, -1]}
    monte_carlo: {replicas: 4000}
  thresholds:
    network: {n: 60, c: 3, epsilon: [0, 1]}
    methods: [naive, bp]
    critical_beta: {beta_max: 5}
figures:
  errors: {kind: error, experiment: drawn, where: {instance: 0}, x: beta, curves: method, panels: [couplings, epsilon], columns: 2, title: Errors, xscale: linear, yscale: log}
  spins: {kind: scatter, experiment: own}
  means: {kind: magnetization, experiment: own}
  steps: {kind: convergence, experiment: starts, x: theta}
  time: {kind: transient, experiment: course}
  edge: {kind: threshold, experiment: thresholds}
