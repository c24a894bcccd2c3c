"""What the physics stands on.

arguments.py  checks of users' arguments and functions
arrays.py     array types
limits.py     limits and defaults, which need no NumPy
machine.py    the cores and the memory that may be used
compiled/     Numba's kernels: their cache, and explicit vectors
"""
