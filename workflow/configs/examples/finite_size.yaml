# How the errors change with the size of the network.
experiments:
  sizes:
    network: {n: [100, 400, 1600], c: 3, epsilon: 0}
    beta: 2
    theta: 0.1
    methods: [tap, bp, diamond]
    monte_carlo: {sweeps: 2e6}

figures:
  finite_size: {kind: error, experiment: sizes, x: n, curves: method}
