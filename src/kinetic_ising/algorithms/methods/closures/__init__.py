"""The built-in methods. Each module reads like its equations in docs/methods.md.

    mean_field.py     naive, tap, gaussian, tap3 and plefka3
    bp.py             dynamic belief propagation, as in the paper
    history_bp.py     the same on whole histories, for a few steps
    diamond.py        keeps the correlations along links
    pair.py           the same for sequential updates
    loop.py           keeps the covariances of all pairs
    gaussian_loop.py  the same for dense networks

They share `averages.py`, which averages tanh h over a spin's inputs, and `fourier.py`, which does
so where those are many.
"""
