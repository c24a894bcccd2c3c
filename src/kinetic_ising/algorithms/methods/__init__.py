"""The methods that predict m without sampling: a model goes in, and a `Prediction` comes out.

A method is one time step. Read `interface.py` first, and then `closures/mean_field.py`.

    interface.py   what a method is, and what its step may read
    closures/      the built-in methods
    plugins.py     users' own methods
    registry.py    every method, by name
    flows.py       how a step becomes a sweep of time, under each update rule
    stationary.py  `predict`: iterate to a fixed point, and test its stability
    bp_starts.py   a faster way to iterate `bp` from many starts
    threshold.py   `critical_beta`: where m = 0 loses its stability
"""
