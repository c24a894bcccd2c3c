# A small study. Run it with `kinetic-ising run` and this file's name; results go to results/<name>.
seed: 1

experiments:
  first:
    # Every setting that changes a number takes a value, a list or a range.
    network: {n: 200, c: 3, epsilon: 0.5}  # or your own: {file: edges.csv}
    beta: {from: 0.5, to: 1.5, step: 0.5}
    theta: 0.1
    methods: [naive, tap, bp, diamond]  # also gaussian, loop and others
    monte_carlo: {sweeps: 1e6}  # leave it out for predictions alone

# An experiment gets the figures that suit it, unless you name some:
# figures:
#   errors: {kind: error, experiment: first, x: beta, curves: method}
