"""Limits and defaults that a config or `--help` needs, without waiting for NumPy or Numba."""

MOST_EXACT_SPINS = 12
RHAT_LIMIT = 1.05

MAX_ITER = 2000
TOL = 1e-10
BETA_MAX = 10.0
SWEEPS = 10**6
MOST_SWEEPS_FOR_TARGET = 10**8
MOST_SWEEPS = 2e11  # beyond which Monte Carlo's sums of probabilities would overflow
MOST_LAGS = 100_000
