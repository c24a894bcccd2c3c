# yaml-language-server: $schema=workflow/config.schema.json
# Aurell and Mahmoudi (2012), and the checks that we add. docs/config.md lists every key.
title: Dynamic mean-field and cavity methods for diluted Ising systems, reproduced
caption: >-
  Aurell and Mahmoudi (2012) compared ways to predict each spin's magnetisation in a sparse kinetic Ising model: naive
  mean field, the Thouless-Anderson-Palmer (TAP) correction and dynamic belief propagation (BP). This study repeats their
  four figures, tests their claims, and adds further methods.
seed: 1

# An experiment is every combination of its networks, beta, theta and methods.
# Every setting that changes a number takes a value, a list or a range.
experiments:
  convergence:
    network: &converging {n: 1000, c: [2, 3, 4], epsilon: [0, 0.5, 1], instances: 3}
    beta: {from: 0.25, to: 6, step: 0.25}  # both ends included
    theta: 0
    methods: [bp]
    starts: 10  # random initial conditions
    max_iter: 500

  onset:  # the thresholds of those same networks, to mark in Figures 1 and 2
    network: *converging
    methods: [bp]
    critical_beta: {beta_max: 6}

  accuracy:
    network: {n: 1000, c: 3, epsilon: [0, 0.5, 1]}  # couplings are ±1/c unless you say otherwise
    beta: {from: 0.25, to: 3.5, step: 0.25}
    theta: 0.001
    methods: [naive, tap, bp]
    monte_carlo:  # leave it out for predictions alone
      sweeps: 2e7
      # BP is exact on trees at ε = 0 and 1, so its error needs the most sweeps there. The factors average 1.
      effort: {epsilon: {0: 2, 0.5: 0.25, 1: 0.75}}

  scatter:
    network: {n: 1000, c: 3, epsilon: [0, 1]}
    beta: [0.4, 1, 2.5, 3.5]
    theta: 0.1  # the paper gives no field; this one spreads the magnetisations
    methods: [naive, tap, bp]
    monte_carlo: {sweeps: 5e6}

  methods:
    network: {n: 1000, c: 3, epsilon: [0, 0.5, 1]}
    beta: {from: 0.25, to: 2.5, step: 0.25}
    theta: 0.1
    methods: [naive, tap, gaussian, tap3, plefka3, bp, diamond, loop]
    monte_carlo: {sweeps: 5e6}

  size:  # the error of an exact method falls as 1/N
    network: {n: [125, 250, 500, 1000, 2000], c: 3, epsilon: 0, instances: 8}
    beta: 2
    theta: 0.1
    methods: [tap, gaussian, bp, diamond, loop]
    monte_carlo: {sweeps: 2e6}

  phase_diagram:
    network: {n: 10_000, c: [2, 3, 4], epsilon: {from: 0, to: 1, step: 0.25}, instances: 8}
    methods: [naive, tap, bp]
    critical_beta: {beta_max: 6}  # thresholds, in place of stationary states

  transient:
    network: {n: 1000, c: 3, epsilon: 0.5, couplings: [binary, ferro]}
    beta: 1.2
    theta: 0.1
    methods: [naive, tap, gaussian, plefka3, bp, diamond, loop]
    # Time courses. The field is theta times the drive, which repeats.
    evolve: {m0: 0.6, steps: 30, drive: [1, 1, 1, 1, 1, 1, 1, 1, 1, 1, -1, -1, -1, -1, -1]}
    monte_carlo: {replicas: 100_000}

  order:  # how each error falls with the couplings
    network: {n: 8, c: 3, epsilon: 0.5, scale: [0.01, 0.02, 0.04], instances: 12}
    beta: 1
    theta: 0.5
    methods: [naive, tap, tap3, plefka3, diamond, loop]
    exact: true  # the whole Markov chain, in place of Monte Carlo
    tol: 1e-14

# Any of those columns, and method, can be a figure's x, curves or panels.
# An experiment that no figure names gets the figures that suit it.
figures:
  fig1:
    title: "Figure 1: where BP stops converging"
    caption: Above a threshold β_cr, BP's magnetisations keep changing from one step to the next.
    kind: convergence
    experiment: convergence
    thresholds: onset
    where: {epsilon: [0.5, 1]}
    curves: c
    panels: epsilon
  fig2:
    title: "Figure 2: convergence and asymmetry"
    caption: The same runs, arranged to compare fully asymmetric (ε = 0) with symmetric (ε = 1) networks.
    kind: convergence
    experiment: convergence
    thresholds: onset
    curves: epsilon
    panels: c
  fig3:
    title: "Figure 3: errors in a weak field"
    caption: How far each method's magnetisations are from those of the simulated dynamics.
    kind: error
    experiment: accuracy
    curves: epsilon
    panels: method
  fig4:
    title: "Figure 4: spin by spin"
    caption: Each spin's predicted magnetisation against its simulated one.
    kind: scatter
    experiment: scatter
    curves: method
    panels: [beta, epsilon]
  phase_diagram:
    title: "Where each method loses stability"
    caption: The thresholds themselves, from the growth of a small disturbance.
    kind: threshold
    experiment: phase_diagram
    x: epsilon
    curves: c
    panels: method
    columns: 3
  methods:
    title: "The errors of all methods"
    caption: In a stronger field than Figure 3's, with the methods that the paper does not have.
    kind: error
    experiment: methods
    curves: method
    panels: epsilon
    columns: 3
  size:
    title: "Error against the size of the network"
    caption: An exact method's error falls as 1/N, and any other's levels off.
    kind: error
    experiment: size
    x: n
    curves: method
    average: instance
  transient:
    title: "Time courses"
    caption: The response to a field that reverses.
    kind: transient
    experiment: transient
    curves: method
    panels: couplings
  order:
    title: "Error against the strength of the couplings"
    caption: The slope shows the order at which each method first goes wrong.
    kind: error
    experiment: order
    x: scale
    curves: method
    average: instance
