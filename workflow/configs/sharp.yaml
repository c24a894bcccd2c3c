# yaml-language-server: $schema=../config.schema.json
# Figure 3 with a hundred times the sweeps, to resolve what is left as bounds. It takes about 6 hours of one core:
#     ./run workflow/configs/sharp.yaml --profile slurm
title: Figure 3, with a hundred times the sweeps
experiments:
  accuracy:
    network: {n: 1000, c: 3, epsilon: [0, 0.5, 1]}
    beta: {from: 0.25, to: 3.5, step: 0.25}
    theta: 0.001
    methods: [naive, tap, bp]
    monte_carlo: {sweeps: 2e9}
figures:
  fig3: {kind: error, experiment: accuracy, curves: epsilon, panels: method}
