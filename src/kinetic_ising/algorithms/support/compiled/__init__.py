"""What the Numba kernels stand on.

jit.py           the decorators `kernel` and `helper`, and their cache
simd.py          explicit vectors, for use inside kernels
instructions.py  the processor's instructions behind those
"""
