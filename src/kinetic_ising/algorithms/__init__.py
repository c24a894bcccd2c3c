"""The physics: arrays in, arrays out. Read `model/` first.

    network/        `Network`, its labels and random ensembles
    model/          `Model`: a network, a temperature, fields and an update rule
    methods/        `predict` and `critical_beta`, by mean field and the other closures
    montecarlo/     `simulate` and `sample`
    exact.py        `solve_exact`, on the whole chain of a few spins
    evolution.py    `evolve`, by any of those three
    results.py      what they return
    observables.py  functions of the spins whose means are wanted
    scoring.py      `score`: a prediction against a reference
    inference/      `infer`: from a recording back to a model
    costs.py        the time and memory that all this takes
    support/        checks of arguments, array types, the machine and compiling

`__init__.pyi` lists all that `study/` and `cli/` may use, beside `support/`. Each name is imported
on first use. Write `algorithms.evolve(...)` where you call it, so that planning needs no Numba.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
