"""Limits and defaults that a config or `--help` needs, without waiting for NumPy or Numba."""

MOST_EXACT_SPINS = 12
RHAT_LIMIT = 1.05

MAX_ITER = 2000
TOL = 1e-10
BETA_MAX = 10.0
