# Every key that the release 400903c added. results/ holds the tables that it made from this.
seed: 7
plugins: energy.py
style: {font.size: 7, image.cmap: cividis}
formats: [pdf, svg]
experiments:
  swept:
    network: {n: 6, c: 2, epsilon: 0.5, tied: [true, false], instances: 2}
    temperature: {from: 1, to: 2, count: 2}
    theta: 0.2
    methods: [loop, gaussian_loop]
    damping: [0, 0.5]
    tol: [1e-11]
    max_iter: [500]
    observables: [susceptibility, binder, energy]
    lags: 1
    monte_carlo: {sweeps: [1e5], start: [0, 0.5]}
  files:
    network: {file: [edges.csv, ring.csv], scale: {from: 0.25, to: 1, count: 2, spacing: log}}
    beta: 1
    theta: 0.1
    methods: [tap]
    observables: [binder]
    lags: 2
    exact: true
  course:
    network: {n: 5, c: 2, epsilon: 0.5, instances: 2}
    beta: 0.8
    theta: 0.3
    methods: [gaussian_loop]
    evolve: {steps: 2, m0: [0, 0.5]}
    exact: true
figures:
  mean:
    kind: error
    experiment: swept
    average: instance
    x: temperature
    where: {m0: 0, tied: true}
    xlim: [0.5, 2.5]
    ylim: [1e-14, 1]
    xlabel: T in $
    ylabel: error
  chart: {kind: map, experiment: swept, x: temperature, y: damping, value: iterations, where: {m0: 0}}
  memory: {kind: autocovariance, experiment: swept, where: {m0: 0, tied: true, damping: 0, instance: 0}}
  mine: {kind: observable, experiment: swept, y: energy, curves: tied, where: {m0: 0, damping: 0}}
