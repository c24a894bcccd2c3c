# A method from a file, beside two built-in ones.
plugins: [explicit_tap.py]

experiments:
  mine:
    network: {n: 200, c: 3, epsilon: 0.5}
    beta: [0.5, 1]
    theta: 0.1
    methods: [naive, tap, explicit_tap]
    monte_carlo: {sweeps: 1e6}
