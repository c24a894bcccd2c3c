"""What the Numba kernels stand on: a safe cache and explicit vectors."""
