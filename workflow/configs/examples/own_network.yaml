# A made-up gene circuit, with words for weights and a field for each gene.
experiments:
  circuit:
    network: {file: circuit.csv, signs: {activation: 1, repression: -1}, scale: 0.5}
    beta: [0.5, 1, 1.5]
    theta: {file: circuit_fields.csv, default: 0}
    methods: [naive, tap, bp, diamond]
    exact: true  # for more than 12 spins: monte_carlo: {sweeps: 1e6}
