# Other readings of the paper's couplings: signs or a normal law, of size 1/c or 1/√c.
experiments:
  couplings:
    network: {n: 300, c: [3, 4], epsilon: 1, couplings: [binary, gaussian], scale: [1/c, 1/sqrt(c)]}
    methods: [naive, bp]
    critical_beta: {beta_max: 4}

figures:
  thresholds: {kind: threshold, experiment: couplings, x: c, curves: scale, panels: [couplings, method]}
