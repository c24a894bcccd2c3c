# yaml-language-server: $schema=workflow/config.schema.json
# Aurell and Mahmoudi (2012), and the checks that we add. docs/config.md lists every key.
seed: 1

# An experiment is every combination of its networks, beta, theta and methods.
# Each of n, c, epsilon, couplings, scale, beta and theta takes a value, a list or a range.
experiments:
  convergence:
    network: {n: 1000, c: [2, 3, 4], epsilon: [0, 0.5, 1], instances: 3}
    beta: {from: 0.25, to: 6, step: 0.25}  # both ends included
    theta: 0
    methods: [bp]
    starts: 10  # random initial conditions
    max_iter: 500

  accuracy:
    network: {n: 1000, c: 3, epsilon: [0, 0.5, 1]}  # couplings are ±1/c unless you say otherwise
    beta: {from: 0.25, to: 3.5, step: 0.25}
    theta: 0.001
    methods: [naive, tap, bp]
    monte_carlo: {sweeps: 2e7}  # leave it out for predictions alone

  scatter:
    network: {n: 1000, c: 3, epsilon: [0, 1]}
    beta: [0.4, 1, 2.5, 3.5]
    theta: 0.1  # the paper gives no field; this one spreads the magnetisations
    methods: [naive, tap, bp]
    monte_carlo: {sweeps: 1e7}  # experiments share the simulations of the points that they share

  methods:
    network: {n: 1000, c: 3, epsilon: [0, 0.5, 1]}
    beta: {from: 0.25, to: 2.5, step: 0.25}
    theta: 0.1
    methods: [naive, tap, gaussian, tap3, plefka3, bp, diamond]
    monte_carlo: {sweeps: 1e7}

  phase_diagram:
    network: {n: 10_000, c: [2, 3, 4], epsilon: {from: 0, to: 1, step: 0.25}, instances: 3}
    methods: [naive, tap, bp]
    critical_beta: {beta_max: 6}  # thresholds, in place of stationary states

  transient:
    network: {n: 1000, c: 3, epsilon: 0.5, couplings: [binary, ferro]}
    beta: 1.2
    theta: 0.1
    methods: [naive, tap, gaussian, plefka3, bp, diamond]
    # Time courses. The field is theta times the drive, which repeats.
    evolve: {m0: 0.6, steps: 30, drive: [1, 1, 1, 1, 1, 1, 1, 1, 1, 1, -1, -1, -1, -1, -1]}
    monte_carlo: {replicas: 200_000}

  order:  # how each error falls with the couplings
    network: {n: 8, c: 3, epsilon: 0.5, scale: [0.01, 0.02, 0.04], instances: 3}
    beta: 1
    theta: 0.5
    methods: [naive, tap, tap3, plefka3]
    exact: true  # the whole Markov chain, in place of Monte Carlo
    tol: 1e-14

# Any of those columns, and method, can be a figure's x, curves or panels.
# An experiment that no figure names gets the figures that suit it.
figures:
  fig1: {kind: convergence, experiment: convergence, where: {epsilon: [0.5, 1]}, curves: c, panels: epsilon}
  fig2: {kind: convergence, experiment: convergence, curves: epsilon, panels: c}
  fig3: {kind: error, experiment: accuracy, curves: epsilon, panels: method}
  fig4: {kind: scatter, experiment: scatter, curves: method, panels: [beta, epsilon]}
  phase_diagram: {kind: threshold, experiment: phase_diagram, x: epsilon, curves: c, panels: method, columns: 3}
  methods: {kind: error, experiment: methods, curves: method, panels: epsilon, columns: 3}
  transient: {kind: transient, experiment: transient, curves: method, panels: couplings}
  order: {kind: error, experiment: order, x: scale, curves: method, panels: instance, columns: 3}
