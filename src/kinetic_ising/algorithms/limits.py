"""Limits that a config is checked against, without waiting for NumPy or Numba."""

MOST_EXACT_SPINS = 12
RHAT_LIMIT = 1.05
