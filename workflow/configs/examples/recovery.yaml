# Sample spins from known networks, infer the couplings from them, and compare.
# It warns that tap has no solution for some spins, since the shortest recordings are too noisy.
title: How long a recording must be
experiments:
  recovery:
    network: {n: 60, c: 3, epsilon: 0.5, instances: 3}
    beta: 0.5
    infer: {steps: [2000, 8000, 32_000]}
    methods: [naive, tap, ml, sparse]
figures:
  recovery: {kind: recovery, experiment: recovery}
