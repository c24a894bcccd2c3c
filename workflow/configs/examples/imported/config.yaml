beta: 1  # for the rule best_method

ising:  # all that kinetic-ising gets to see
  seed: 5
  experiments:
    sweep:
      network: {n: 100, c: 3, epsilon: 0.5}
      beta: [0.5, 1]
      theta: 0.1
      methods: [naive, tap]
      monte_carlo: {sweeps: 2e5}
